package lsq

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/finite"
)

const (
	// covarianceDamping makes the variance of an undetermined parameter very large instead of infinite.
	covarianceDamping = 1e-11
	// Where rounding defeats the factorisation, the damping rises. Beyond the most, it would hide real doubt.
	covarianceDampingRise = 100
	maxCovarianceDamping  = 1e-6

	// Lags are summed up to one part in rowsPerLag of the residuals. Longer ones rest on too few pairs.
	rowsPerLag = 4
	// The step to the next lag grows by one every lagsPerStride, so that a long memory costs few products.
	lagsPerStride = 16
)

// Correlation returns how many residuals in a row tell as much as one that is
// independent: the integrated autocorrelation time, summed until it turns negative.
func Correlation(r []float64) float64 {
	total := floats.Dot(r, r)
	sum := 1.0

	stride := 1
	for lag := 1; lag < len(r)/rowsPerLag && total > 0; {
		rho := floats.Dot(r[lag:], r[:len(r)-lag]) / total
		if rho < 0 {
			break
		}
		sum += 2 * rho * float64(stride)

		next := lag + stride
		stride = 1 + lag/lagsPerStride
		lag = next
	}
	return sum
}

// Linearised is a problem near a point, where its residuals are taken to be straight lines.
type Linearised struct {
	// Variance is that of a residual, widened for residuals that follow each other.
	Variance float64

	observations int
	correlation  float64
	residuals    []float64
	columns      [][]float64
	gram         *mat.SymDense
	covariance   *mat.SymDense // for a variance of one
	// move leads to the least sum of squares, which is lower by fall.
	move []float64
	fall float64
}

// Linearise returns the problem near p. observations is how many of the residuals come from data.
// The only error is the context's, once ctx ends.
func (q *Problem) Linearise(ctx context.Context, p []float64, observations int) (*Linearised, error) {
	r := make([]float64, q.Size)
	q.Residuals(r, p)

	columns, err := q.JacobianContext(ctx, nil, p, r)
	if err != nil {
		return nil, err
	}

	return linearised(columns, r, observations), ctx.Err()
}

// Regression returns the problem of bringing weighted columns near y, at some weights.
func Regression(columns [][]float64, y, weights []float64) *Linearised {
	r := floats.ScaleTo(make([]float64, len(y)), -1, y)
	for i, column := range columns {
		floats.AddScaled(r, weights[i], column)
	}
	return linearised(columns, r, len(y))
}

func linearised(columns [][]float64, r []float64, observations int) *Linearised {
	l := (&Linearised{residuals: r, observations: observations}).With(columns...)
	l.measureNoise()
	return l
}

// With returns the problem with more parameters, which are zero at the point. Each column
// holds the derivatives of the residuals by one of them.
func (l *Linearised) With(columns ...[]float64) *Linearised {
	wider := *l
	wider.columns = slices.Concat(l.columns, columns)
	n := len(wider.columns)

	wider.gram = mat.NewSymDense(n, nil)
	if l.gram != nil {
		wider.gram.CopySym(l.gram)
	}
	for i := len(l.columns); i < n; i++ {
		for j := range i + 1 {
			wider.gram.SetSym(i, j, floats.Dot(wider.columns[i], wider.columns[j]))
		}
	}
	wider.covariance = invert(wider.gram)

	cross := project(wider.columns, l.residuals)
	wider.move = times(wider.covariance, cross)
	wider.fall = floats.Dot(wider.move, cross)
	floats.Scale(-1, wider.move)
	return &wider
}

// Solved returns the problem with the doubt that is left at its least sum of squares, and not that at the point.
func (l *Linearised) Solved() *Linearised {
	solved := *l
	solved.residuals = slices.Clone(l.residuals)
	for i, column := range l.columns {
		floats.AddScaled(solved.residuals, l.move[i], column)
	}

	solved.measureNoise()
	return &solved
}

func (l *Linearised) measureNoise() {
	l.correlation = Correlation(l.residuals)
	l.Variance = floats.Dot(l.residuals, l.residuals) / float64(max(1, l.observations-len(l.columns))) * l.correlation
}

// Size is the number of residuals.
func (l *Linearised) Size() int { return len(l.residuals) }

// Evidence is the chi-square for the parameters that l has beyond those of a narrower problem.
func (l *Linearised) Evidence(narrower *Linearised) float64 {
	return (l.fall - narrower.fall) / (l.Variance + idleFloor)
}

// Estimate returns how far a function of the parameters, with the given derivatives, moves on the way to
// the least sum of squares, and its standard deviation there. That is very large if the data cannot
// determine the function, and infinite if the derivatives of the residuals are not finite.
func (l *Linearised) Estimate(slope []float64) (move, deviation float64) {
	weights := times(l.covariance, slope)
	even := l.Variance * floats.Dot(weights, slope)
	if !finite.Is(even) {
		return 0, math.Inf(1)
	}

	// The residuals may be largest in just the rows that matter (White 1980).
	influence := make([]float64, len(l.residuals))
	for i, column := range l.columns {
		floats.AddScaled(influence, weights[i], column)
	}
	floats.Mul(influence, l.residuals)
	uneven := l.correlation * floats.Dot(influence, influence)

	return floats.Dot(l.move, slope), math.Sqrt(max(even, uneven))
}

// invert returns the inverse of a Gram matrix, damped as little as its factorisation allows.
// If there is none, the inverse is all NaN: zeros would pass for certainty.
func invert(gram *mat.SymDense) *mat.SymDense {
	n := gram.SymmetricDim()
	inverse := mat.NewSymDense(n, slices.Repeat([]float64{math.NaN()}, n*n))

	for damping := covarianceDamping; damping <= maxCovarianceDamping; damping *= covarianceDampingRise {
		if factor := factorise(gram, damping); factor != nil {
			_ = factor.InverseTo(inverse) // a poor condition is what a large variance says
			break
		}
	}
	return inverse
}

func times(m *mat.SymDense, x []float64) []float64 {
	product := mat.NewVecDense(len(x), nil)
	product.MulVec(m, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}
