package identify

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/statespace"
)

const (
	// maxShift bounds the memory that a file can ask for, since each row of delay is a state.
	maxShift = 1_000_000
	// gainRounding, as a share of the size of a filter's coefficients, is far above the
	// rounding error of their sums and far below the effect of losing one.
	gainRounding = 1e-12
	// delayRounding, in periods, lets a delay that is whole but for rounding fall on either side.
	delayRounding = 1e-6
)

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
	case len(r.Paths) != len(m.Inputs):
		return fmt.Errorf("there are %d paths for %d inputs", len(r.Paths), len(m.Inputs))
	}

	for i, path := range r.Paths {
		if err := path.validate(m.Sampling.Period); err != nil {
			return fmt.Errorf("input %s: %w", m.Inputs[i].Name, err)
		}
	}
	return r.Map.validate()
}

func (p Path) validate(period float64) error {
	if err := p.Map.validate(); err != nil {
		return err
	}
	if err := p.Filter.validate(); err != nil {
		return err
	}
	if p.Form == "" {
		return nil // a path that was put together by hand need not describe its filter
	}

	// A filter that has lost a coefficient or its shift still runs. Only its description shows the loss.
	b, a := p.Filter.B, p.Filter.A
	gain := p.Gain.Value
	size := floats.Norm(b, 1) + math.Abs(gain)*floats.Norm(a, 1)
	gainAgrees := math.Abs(gain*floats.Sum(a)-floats.Sum(b)) <= gainRounding*size
	if !gainAgrees {
		return fmt.Errorf("the gain is given as %g, but the filter's is %g", gain, p.Filter.gain(1))
	}

	fraction := p.Delay.Value/period - float64(p.Filter.Shift)
	delayAgrees := fraction >= -delayRounding && fraction <= 1+delayRounding
	if !delayAgrees {
		return fmt.Errorf("the delay is given as %g, but the filter's shift is %d periods of %g",
			p.Delay.Value, p.Filter.Shift, period)
	}
	return nil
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
