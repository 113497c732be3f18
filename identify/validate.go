package identify

import (
	"errors"
	"fmt"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/statespace"
)

// maxShift bounds the memory that a file can ask for, since each row of delay is a state.
const maxShift = 1_000_000

// Validate tells whether a model that was read from a file can be run, and whether its parts agree.
func (m *Model) Validate() error {
	if err := statespace.Validate(&m.Card, m.Sampling); err != nil {
		return err
	}

	switch {
	case len(m.Inputs) == 0:
		return errors.New("the model has no input")
	case len(m.Operating) != len(m.Inputs):
		return fmt.Errorf("the operating point has %d values for %d inputs", len(m.Operating), len(m.Inputs))
	case !finite.All(m.Operating):
		return errors.New("the operating point is not finite")
	case len(m.Responses) != len(m.Outputs):
		return fmt.Errorf("there are %d responses for %d outputs", len(m.Responses), len(m.Outputs))
	}

	for i, response := range m.Responses {
		if err := m.validateResponse(response); err != nil {
			return fmt.Errorf("output %s: %w", m.Outputs[i].Name, err)
		}
	}
	return nil
}

func (m *Model) validateResponse(r Response) error {
	switch {
	case !finite.Is(r.Level):
		return errors.New("the level is not finite")
	case !finite.Is(r.Ramp):
		return errors.New("the ramp is not finite")
	case r.Ramp != 0 && !r.integrates():
		return errors.New("there is a ramp, but no path integrates")
	case r.Map != nil && r.integrates():
		return errors.New("an output that integrates cannot have a map")
	case len(r.Paths) != len(m.Inputs):
		return fmt.Errorf("there are %d paths for %d inputs", len(r.Paths), len(m.Inputs))
	}

	for i, path := range r.Paths {
		if err := path.validate(); err != nil {
			return fmt.Errorf("input %s: %w", m.Inputs[i].Name, err)
		}
	}
	return r.Map.validate()
}

// validate looks only at what runs. The gain, delay and lags merely describe the filter,
// and a program that changes the filter need not keep them true.
func (p Path) validate() error {
	if err := p.Map.validate(); err != nil {
		return err
	}
	return p.Filter.validate()
}

func (f Filter) validate() error {
	switch {
	case f.Shift < 0 || f.Shift >= maxShift:
		return fmt.Errorf("the filter's shift is %d, and must be 0 to %d", f.Shift, maxShift-1)
	case len(f.B) == 0:
		return errors.New("the filter's b is empty")
	case !finite.All(f.B):
		return errors.New("the filter's b is not finite")
	case len(f.A) == 0 || f.A[0] != 1:
		return errors.New("the filter's a does not start with 1")
	case !stable(f.A, 1):
		return errors.New("the filter is unstable")
	}
	return nil
}

func (c *Curve) validate() error {
	switch {
	case c == nil:
		return nil
	case len(c.Values) < 2:
		return errors.New("the map has fewer than two values")
	case !finite.All(c.Values):
		return errors.New("the map's values are not finite")
	case !statespace.IsScale(c.To - c.From):
		return fmt.Errorf("the map's range, %g to %g, does not rise", c.From, c.To)
	}
	return nil
}
