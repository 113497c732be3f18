package statespace

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/numeric/lsq"
)

// Integrator is a System with outputs that go on rising or falling under constant inputs, as a
// level does. Its Rest has all else settled, and those outputs at their usual start.
type Integrator interface {
	// Integrates tells whether an output is one of those.
	Integrates(output int) bool
	// Rise returns how far such an output goes in each period, once all else has settled.
	Rise(output int, u []float64) float64
	// Raise changes x so that such an output is higher by some amount.
	Raise(x []float64, output int, by float64)
}

// Integrates tells whether an output of a system does.
func Integrates(s datasets.System, output int) bool {
	integrator, ok := s.(Integrator)
	return ok && integrator.Integrates(output)
}

const (
	// balanceIterations can be few, since the rises are linear in the inputs, or nearly so.
	balanceIterations = 20
	// stillShare of an output's range in each period counts as standing still.
	stillShare = 1e-9
)

// Balance returns the inputs near u at which the outputs that integrate stand still, and whether
// there are any. It moves only those that are free, and none if no output integrates.
func Balance(s datasets.System, card *datasets.Card, u []float64, free func(input int) bool) ([]float64, bool) {
	integrator, ok := s.(Integrator)
	if !ok {
		return u, true
	}

	moved := slices.Clone(u)
	rises := func(r, shifts []float64) {
		for i, input := range card.Inputs {
			if free(i) {
				moved[i] = u[i] + shifts[i]*width(input)
			}
		}
		for i, output := range card.Outputs {
			r[i] = 0
			if integrator.Integrates(i) {
				r[i] = integrator.Rise(i, moved) / width(output) / stillShare
			}
		}
	}

	problem := lsq.Problem{Residuals: rises, Size: len(card.Outputs), Iterations: balanceIterations}
	shifts := make([]float64, len(u))
	problem.Minimise(shifts)

	left := make([]float64, problem.Size)
	rises(left, shifts) // the last trial need not have been the best
	return moved, floats.Norm(left, 2) < 1
}

// width is that of a signal's range, or one where a model that was made by hand gives none.
func width(s datasets.Signal) float64 {
	if s.Max > s.Min {
		return s.Max - s.Min
	}
	return 1
}
