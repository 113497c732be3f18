package train

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/neural"
	"calcine/train/internal/sane"
)

// weightTolerance is how far the sum of the members' weights may be from 1. It is far
// more than rounding, so that a file still loads after a tool has cut its digits.
const weightTolerance = 1e-6

// Validate tells whether a sensor that was read from a file can be run.
func (s *Sensor) Validate() error {
	checks := []func() error{s.checkSignals, s.checkFeatures, s.checkFilling, s.checkMembers, s.checkAssessment}
	for _, check := range checks {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sensor) checkSignals() error {
	switch {
	case len(s.Outputs) != 1:
		return fmt.Errorf("the sensor has %d outputs instead of 1", len(s.Outputs))
	case len(s.Inputs) == 0:
		return errors.New("the sensor has no inputs")
	case s.Sampling != nil && !sane.Positive(s.Sampling.Period):
		return errors.New("the sampling period is not a number above 0")
	}

	if err := sane.Scaling(s.Mean, s.Scale); err != nil {
		return fmt.Errorf("the output: %w", err)
	}
	for _, input := range s.Inputs {
		if ordered := input.Min <= input.Max; !ordered {
			return fmt.Errorf("the range of input %q ends before it starts", input.Name)
		}
	}
	if err := s.checkDerivation(); err != nil {
		return err
	}
	return sane.Window(s.Window)
}

func (s *Sensor) checkFeatures() error {
	type source struct {
		input, lag int
		label      string
	}
	seen := map[source]bool{}
	used := make([]bool, len(s.Inputs))

	for i, f := range s.Features {
		from := source{input: f.Input, lag: f.Lag, label: f.Label}
		switch {
		case f.Input < 0 || f.Input >= len(s.Inputs):
			return fmt.Errorf("feature %d takes input %d, which the sensor does not have", i, f.Input)
		case f.Lag < 0:
			return fmt.Errorf("feature %d has a negative lag", i)
		case (f.Label != "" || s.Inputs[f.Input].Category != nil) && (s.labelOf(f) < 0 || s.Filling == nil):
			return fmt.Errorf("feature %d has no label of its input, or the sensor no filling", i)
		case f.Sign != "" && f.Sign.factor() == 0:
			return fmt.Errorf("feature %d has the unknown sign %q", i, f.Sign)
		case seen[from]:
			return fmt.Errorf("feature %d has the same input and lag as an earlier one", i)
		}
		if err := sane.Scaling(f.Mean, f.Scale); err != nil {
			return fmt.Errorf("feature %d: %w", i, err)
		}

		seen[from] = true
		used[f.Input] = true
	}

	for i, input := range s.Inputs {
		if !used[i] && (!slices.Contains(s.Idle, i) || len(s.Features) == 0) {
			return fmt.Errorf("input %q has no feature", input.Name)
		}
	}
	return nil
}

func (s *Sensor) checkFilling() error {
	if s.Filling == nil {
		return nil
	}
	if err := s.Filling.check(len(s.Inputs), len(s.Features)); err != nil {
		return fmt.Errorf("the filling: %w", err)
	}

	for i, input := range s.Inputs {
		if input.Category != nil && s.Filling.Inputs[i] != credible(input) {
			return fmt.Errorf("the filling: the range of input %q is not that of its labels", input.Name)
		}
	}
	return nil
}

func (s *Sensor) checkMembers() error {
	total := 0.0
	for _, m := range s.Members {
		if err := m.check(len(s.Features)); err != nil {
			return fmt.Errorf("member %q: %w", m.Name, err)
		}
		total += m.Weight
	}

	if math.Abs(total-1) > weightTolerance {
		return fmt.Errorf("the weights of the members add up to %g instead of 1", total)
	}
	return nil
}

func (m Member) check(features int) error {
	// A file leaves out the part that a member does not have, so only the name shows that one was lost.
	needsLinear := m.Name == EnsembleMember || m.Name != NetworkMember && len(m.Networks) == 0
	needsNetworks := m.Name == EnsembleMember || m.Name == NetworkMember

	switch {
	case !sane.NonNegative(m.Weight):
		return errors.New("its weight is not a number of 0 or more")
	case needsNetworks && len(m.Networks) == 0:
		return errors.New("it has no networks")
	case (needsLinear || m.Linear != nil) && len(m.Linear) != features+1:
		return fmt.Errorf("it has %d coefficients instead of %d", len(m.Linear), features+1)
	case !finite.All(m.Linear):
		return errors.New("a coefficient is not a finite number")
	}

	for _, n := range m.Networks {
		if err := neural.Network(n).Check(features); err != nil {
			return err
		}
	}
	return nil
}

// checkAssessment checks what the sensor says about its estimates.
func (s *Sensor) checkAssessment() error {
	switch {
	case !sane.NonNegative(s.Interval.HalfWidth):
		return errors.New("the half width of the interval is not a number of 0 or more")
	case !sane.NonNegative(s.BiasGain) || s.BiasGain > 1:
		return errors.New("the bias gain is not a number from 0 to 1")
	case len(s.Importance) != len(s.Inputs):
		return fmt.Errorf("the sensor gives an importance for %d of %d inputs", len(s.Importance), len(s.Inputs))
	}

	for _, loss := range s.Losses {
		if len(loss.Inputs) == 0 || slices.Min(loss.Inputs) < 0 || slices.Max(loss.Inputs) >= len(s.Inputs) {
			return errors.New("a loss is that of an input which the sensor does not have")
		}
	}
	return s.Envelope.check(len(s.leading()))
}

func (e *Envelope) check(inputs int) error {
	if !sane.NonNegative(e.Radius) {
		return errors.New("the radius of the envelope is not a number of 0 or more")
	}
	if len(e.Whitening) != inputs {
		return fmt.Errorf("the envelope has %d rows for %d inputs", len(e.Whitening), inputs)
	}

	for i, row := range e.Whitening {
		if err := sane.Vector(row, inputs); err != nil {
			return fmt.Errorf("row %d of the envelope: %w", i, err)
		}
	}
	return nil
}
