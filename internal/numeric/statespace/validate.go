package statespace

import (
	"errors"
	"fmt"
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/finite"
)

// IsScale tells whether x is finite and above zero, as a width, a step or a time constant must be.
func IsScale(x float64) bool { return x > 0 && finite.Is(x) }

// Validate checks what all dynamic models have in common: their signals and their sampling.
func Validate(card *datasets.Card, sampling datasets.Sampling) error {
	if len(card.Outputs) == 0 {
		return errors.New("the model has no output")
	}

	seen := map[string]bool{}
	for _, s := range slices.Concat(card.Inputs, card.Outputs) {
		if seen[s.Name] {
			return fmt.Errorf("the signal %s is listed twice", s.Name)
		}
		seen[s.Name] = true

		// A model that was made by hand may leave the range at zero.
		if ordered := s.Min <= s.Max; !ordered {
			return fmt.Errorf("the range of %s, %g to %g, ends before it starts", s.Name, s.Min, s.Max)
		}
	}

	if !IsScale(sampling.Period) {
		return fmt.Errorf("the sampling period is %g, and must be above zero", sampling.Period)
	}
	if !slices.Contains([]string{"s", "sample", ""}, sampling.Unit) {
		return fmt.Errorf(`the sampling unit is %q, and must be "s", "sample" or empty`, sampling.Unit)
	}
	return nil
}
