package reduce

import (
	"errors"
	"fmt"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/statespace"
)

// Validate tells whether a model that was read from a file can be run, and whether its parts agree.
func (m *Model) Validate() error {
	if err := statespace.Validate(&m.Card, m.Sampling); err != nil {
		return err
	}
	if err := m.validateSpace(); err != nil {
		return err
	}
	if err := m.validateSizes(); err != nil {
		return err
	}

	// Terms take the signals by position, so signals in another order would give other numbers.
	if names := m.variableNames(len(m.Equations)); !slices.Equal(m.Variables, names) {
		return fmt.Errorf("the variables are not those of the signals: %s", fault.List(names))
	}

	for i, output := range m.Outputs {
		// A state's range is its scale when the model picks its steps and looks for rest.
		if isState := i < len(m.Equations); isState && !statespace.IsScale(output.Max-output.Min) {
			return fmt.Errorf("the range of %s, %g to %g, does not rise", output.Name, output.Min, output.Max)
		}

		terms, ok := m.terms(i)
		if !ok {
			return fmt.Errorf("the equation of %s is missing", output.Name)
		}
		for _, t := range terms {
			if err := t.validate(m.Variables, len(m.Equations)+len(m.Inputs)); err != nil {
				return fmt.Errorf("the equation of %s, term %q: %w", output.Name, t.Term, err)
			}
		}
	}
	return nil
}

func (m *Model) validateSpace() error {
	s := m.Space
	switch {
	case s == nil:
		return nil
	case s.Name == "":
		return errors.New("the grid has no name")
	case s.Derivatives < 1 || s.Derivatives > maxDerivative:
		return fmt.Errorf("the grid's highest derivative is %d, and must be 1 to %d", s.Derivatives, maxDerivative)
	case s.Points < minPoints:
		return fmt.Errorf("the grid has %d points, and needs at least %d", s.Points, minPoints)
	case !finite.Is(s.From):
		return errors.New("the grid's first position is not finite")
	case !statespace.IsScale(s.Step):
		return fmt.Errorf("the grid's step is %g, and must be above zero", s.Step)
	case len(m.Readings) > 0:
		return errors.New("a model with a grid cannot have readings")
	}
	return nil
}

func (m *Model) validateSizes() error {
	states := len(m.Equations)
	points := 1
	if m.Space != nil {
		points = m.Space.Points
	}

	switch {
	case states == 0:
		return errors.New("the model has no equation")
	case len(m.Outputs) != states+len(m.Readings):
		return fmt.Errorf("there are %d equations and %d readings for %d outputs",
			states, len(m.Readings), len(m.Outputs))
	case len(m.Initial)/states != points || len(m.Initial)%states != 0: // a product could overflow
		return fmt.Errorf("there are %d initial values, and each of %d states needs %d", len(m.Initial), states, points)
	case !finite.All(m.Initial):
		return errors.New("an initial value is not finite")
	case m.Substeps < 1 || m.Substeps > maxSubsteps:
		return fmt.Errorf("there are %d substeps, and there must be 1 to %d", m.Substeps, maxSubsteps)
	}
	return nil
}

// validate takes how many of the variables are states or inputs.
func (t Term) validate(variables []string, plain int) error {
	if err := t.Function.validate(plain); err != nil {
		return err
	}

	switch {
	case !finite.Is(t.Coefficient):
		return errors.New("the coefficient is not finite")
	case len(t.Powers) != len(variables):
		return fmt.Errorf("there are %d powers for %d variables", len(t.Powers), len(variables))
	case slices.Min(t.Powers) < 0 || slices.Max(t.Powers) > maxDegree:
		return fmt.Errorf("a power is not within 0 to %d", maxDegree)
	}

	// The powers are what runs, and the text is what people read. A term made by hand may have none.
	if name := t.term().name(variables); t.Term != "" && t.Term != name {
		return fmt.Errorf("its powers give %s", name)
	}
	return nil
}
