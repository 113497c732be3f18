package lsq

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// covarianceDamping makes the variance of an undetermined parameter very large instead of infinite.
	covarianceDamping = 1e-11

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
		if rho <= 0 {
			break
		}
		sum += 2 * rho * float64(stride)

		next := lag + stride
		stride = 1 + lag/lagsPerStride
		lag = next
	}
	return sum
}

// Covariance returns that of the parameters at the minimum p, widened for
// residuals that follow each other. A parameter that the data cannot determine
// gets a very large variance. The only error is the context's, once ctx ends.
func (q *Problem) Covariance(ctx context.Context, p []float64) (*mat.SymDense, error) {
	r := make([]float64, q.Size)
	q.Residuals(r, p)

	columns, err := q.JacobianContext(ctx, nil, p, r)
	if err != nil {
		return nil, err
	}
	gram, err := gramContext(ctx, columns)
	if err != nil {
		return nil, err
	}

	freedom := max(1, q.Size-len(p))
	variance := floats.Dot(r, r) / float64(freedom) * Correlation(r)

	// The covariance is the variance times the inverse of the Gram matrix, found row by row.
	covariance := mat.NewSymDense(len(p), nil)
	for i := range p {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		unit := make([]float64, len(p))
		unit[i] = variance
		for j, x := range solve(gram, unit, covarianceDamping) {
			covariance.SetSym(i, j, x)
		}
	}
	return covariance, nil
}
