package train

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/train/internal/sane"
)

// Filling lets a sensor go on where inputs are missing. It takes the standardised features for
// Centre, plus Loadings times some common factors of unit variance, plus a noise of their own. A missing
// feature gets the value that is then expected, given the others that have no fixed Sign.
type Filling struct {
	// Inputs has the credible values of each input. Any other, such as -9999, counts as missing.
	Inputs []Bounds `json:"inputs"`
	// Results has those of the output, for bias update.
	Results Bounds `json:"results"`

	// Centre, Loadings and Noise have an entry for each feature. Noise is a variance.
	Centre   []float64   `json:"centre"`
	Loadings [][]float64 `json:"loadings"`
	Noise    []float64   `json:"noise"`

	// Slopes has the usual effect of each feature on the standardised estimate. It turns the
	// doubt about filled values into a variance of the estimate, which widens the interval.
	Slopes []float64 `json:"slopes"`
	// MostVariance is the largest such variance with which there is an estimate.
	MostVariance float64 `json:"most_variance"`
}

// Bounds are the ends of a range, which belong to it.
type Bounds struct {
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

// Holds tells whether x is a number within the bounds.
func (b Bounds) Holds(x float64) bool { return b.Min <= x && x <= b.Max }

// filler fills the holes of one row after another. It is not for concurrent use.
type filler struct {
	*Filling
	// trust is 1/Noise, or zero for a feature that others are not filled from.
	trust []float64
	// whole is the precision of the factors in a row without holes.
	whole *mat.SymDense

	// The features that the present row lacks, and the precision of its factors.
	holes     []int
	precision mat.Cholesky
}

// newFiller takes the features for their signs alone, and so they may be nil.
func newFiller(filling *Filling, features []Feature) *filler {
	factors := len(filling.Loadings[0])
	f := &filler{Filling: filling, trust: make([]float64, len(filling.Noise)), whole: mat.NewSymDense(factors, nil)}
	for i := range factors {
		f.whole.SetSym(i, i, 1)
	}

	for j, noise := range filling.Noise {
		// By way of a filled value, an input could move the estimate against its sign.
		if features == nil || features[j].Sign == "" {
			f.trust[j] = 1 / noise
			f.whole.SymRankOne(f.whole, f.trust[j], vector(f.Loadings[j]))
		}
	}

	f.precision.Factorize(f.whole)
	return f
}

func vector(values []float64) *mat.VecDense { return mat.NewVecDense(len(values), values) }

// holesOf lists the places at which z is missing.
func holesOf(z []float64) []int {
	var holes []int
	for j, x := range z {
		if math.IsNaN(x) {
			holes = append(holes, j)
		}
	}
	return holes
}

// lack prepares for a row without some features.
func (f *filler) lack(holes []int) {
	if slices.Equal(holes, f.holes) {
		return // as it is all through an outage
	}
	f.holes = holes

	precision := mat.NewSymDense(f.whole.SymmetricDim(), nil)
	precision.CopySym(f.whole)
	for _, j := range holes {
		precision.SymRankOne(precision, -f.trust[j], vector(f.Loadings[j]))
	}
	f.precision.Factorize(precision) // at least the identity is left, so this does not fail
}

// solve returns the covariance of the present row's factors, times v.
func (f *filler) solve(v []float64) []float64 {
	solution := make([]float64, len(v))
	_ = f.precision.SolveVecTo(vector(solution), vector(v)) // a poor condition still gives the solution
	return solution
}

// factors returns those that are expected of z, which becomes the present row.
func (f *filler) factors(z []float64) []float64 {
	f.lack(holesOf(z))

	evidence := make([]float64, f.whole.SymmetricDim())
	for j, x := range z {
		if !math.IsNaN(x) {
			floats.AddScaled(evidence, f.trust[j]*(x-f.Centre[j]), f.Loadings[j])
		}
	}
	return f.solve(evidence)
}

// fill puts the expected values into the holes of z, which becomes the present row.
func (f *filler) fill(z []float64) {
	if !slices.ContainsFunc(z, math.IsNaN) {
		f.lack(nil)
		return
	}

	factors := f.factors(z)
	for _, j := range f.holes {
		z[j] = f.Centre[j] + floats.Dot(f.Loadings[j], factors)
	}
}

// variance returns what the holes of the present row add to that of an estimate with some slopes.
func (f *filler) variance(slopes []float64) float64 {
	if len(f.holes) == 0 {
		return 0
	}

	own := 0.0
	common := make([]float64, f.whole.SymmetricDim())
	for _, j := range f.holes {
		own += slopes[j] * slopes[j] * f.Noise[j]
		floats.AddScaled(common, slopes[j], f.Loadings[j])
	}
	return own + floats.Dot(common, f.solve(common))
}

// mostLoading bounds a feature's squared loadings over its noise. Beyond it, a fill would drown in rounding.
const mostLoading = 1e12

func (f *Filling) check(inputs, features int) error {
	if len(f.Inputs) != inputs || len(f.Loadings) != features || len(f.Loadings[0]) == 0 {
		return errors.New("it does not have bounds for each input and loadings for each feature")
	}
	for _, values := range [][]float64{f.Centre, f.Noise, f.Slopes} {
		if err := sane.Vector(values, features); err != nil {
			return err
		}
	}

	for j, loadings := range f.Loadings {
		if err := sane.Vector(loadings, len(f.Loadings[0])); err != nil {
			return fmt.Errorf("the loadings of feature %d: %w", j, err)
		}
		if !sane.Positive(f.Noise[j]) || floats.Dot(loadings, loadings) > mostLoading*f.Noise[j] {
			return fmt.Errorf("the noise of feature %d is too small", j)
		}
	}

	reversed := func(b Bounds) bool { return !b.Holds(b.Min) }
	if reversed(f.Results) || slices.ContainsFunc(f.Inputs, reversed) {
		return errors.New("a range ends before it starts")
	}
	if !sane.NonNegative(f.MostVariance) {
		return errors.New("its largest variance is not a number of 0 or more")
	}
	return nil
}
