package calibrate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/lsq"
)

// Margins and steps here are in shares of a parameter's bounds.
const (
	// deviations95 is the half-width of a normal distribution's 95 % interval.
	deviations95 = 1.96
	// A parameter is not determined if fewer than marginsInBounds of its margins fit within its
	// bounds, so that its interval covers half of them. Nor is it if the interval is
	// inflation times wider than it would be with all others known.
	marginsInBounds = 4
	inflation       = 100
	// atBound is the distance from the middle beyond which a parameter counts as at its bound.
	atBound = 0.495

	// shareStep, of the finite differences, is what angleStep comes to in the middle of the bounds.
	shareStep = 5e-4
	// The ridges keep the Gram matrix invertible: the relative one where two parameters
	// have the same effect, the absolute one where a parameter has none.
	relativeRidge = 1e-9
	absoluteRidge = 1e-6
)

const (
	noteAtBound      = "at its bound: widen that, or look for another cause of the misfit"
	noteUndetermined = "not determined, and left as it was: "
)

// judge fills in the margins, and tells whether every free parameter is determined.
// If not, it puts the worst one back to its old value.
func (f *fitter) judge(ctx context.Context, shares []float64) bool {
	gram := f.information(ctx, shares)
	var covariance mat.Dense
	_ = covariance.Inverse(gram) // a poor condition is what is looked for

	free := f.free()
	worst := -1
	worstExcess := 1.0
	for i, q := range free {
		margin := deviations95 * math.Sqrt(covariance.At(i, i))
		q.Margin = margin * (q.Max - q.Min)
		q.Note = ""
		if math.Abs(shares[i]-0.5) > atBound {
			q.Note = noteAtBound
		}

		widening := math.Sqrt(covariance.At(i, i) * gram.At(i, i))
		excess := max(marginsInBounds*margin, widening/inflation)
		if excess <= worstExcess {
			continue // a NaN never passes, so it counts as the worst
		}
		worst = i
		worstExcess = excess
	}
	if worst < 0 {
		return true
	}

	q := free[worst]
	q.After = q.Before
	q.Margin = 0
	q.Determined = false
	q.Note = noteUndetermined + whyUndetermined(free, worst, gram, &covariance)
	return false
}

// information returns JᵀJ at the shares, with the ridges added.
func (f *fitter) information(ctx context.Context, shares []float64) *mat.SymDense {
	problem := lsq.Problem{
		Residuals:  func(r, shares []float64) { f.residuals(ctx, r, shares) },
		Size:       f.size,
		Step:       shareStep,
		Concurrent: true,
	}
	r := make([]float64, f.size)
	problem.Residuals(r, shares)

	gram := lsq.Gram(problem.Jacobian(nil, shares, r))
	for i := range shares {
		gram.SetSym(i, i, gram.At(i, i)*(1+relativeRidge)+absoluteRidge)
	}
	return gram
}

// whyUndetermined blames the most closely correlated of the other parameters, if the
// worst one would be determined with all others known.
func whyUndetermined(free []*Parameter, worst int, gram, covariance mat.Matrix) string {
	why := "the data hardly responds to it"
	determinedAlone := marginsInBounds*deviations95 < math.Sqrt(gram.At(worst, worst))
	if !determinedAlone {
		return why
	}

	closest := 0.0
	for i, other := range free {
		likeness := math.Abs(covariance.At(i, worst)) / math.Sqrt(covariance.At(i, i))
		if i != worst && likeness > closest {
			closest = likeness
			why = "the data cannot tell it from " + other.Key
		}
	}
	return why
}
