package train

import (
	"errors"
	"fmt"
	"slices"

	"calcine/internal/numeric/neural"
)

// Validate tells whether a sensor that was read from a file can be run.
func (s *Sensor) Validate() error {
	if len(s.Outputs) != 1 || len(s.Features) == 0 || len(s.Members) == 0 || len(s.Importance) != len(s.Inputs) || !s.Envelope.fits(len(s.Inputs)) {
		return errors.New("a sensor needs one output, features, members, and an importance and an envelope for its inputs")
	}
	for _, f := range s.Features {
		if f.Input < 0 || f.Input >= len(s.Inputs) || f.Lag < 0 || !(f.Scale > 0) {
			return errors.New("a feature's input, lag or scale is out of range")
		}
	}
	for _, m := range s.Members {
		if m.Linear != nil && len(m.Linear) != len(s.Features)+1 {
			return fmt.Errorf("member %q has the wrong number of coefficients", m.Name)
		}
		for _, n := range m.Networks {
			if err := neural.Network(n).Check(len(s.Features)); err != nil {
				return err
			}
		}
	}
	return nil
}
func (e *Envelope) fits(inputs int) bool {
	return len(e.Whitening) == inputs && !slices.ContainsFunc(e.Whitening, func(row []float64) bool { return len(row) != inputs })
}
