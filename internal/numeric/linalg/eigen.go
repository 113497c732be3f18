package linalg

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/parallel"
)

// Eigen returns the eigenvalues of a in rising order, and their vectors as columns.
// If ctx ends, the factorisation goes on in the background, and a must not be changed.
func Eigen(ctx context.Context, a *mat.SymDense) (values []float64, vectors *mat.Dense, err error) {
	var eigen mat.EigenSym
	converged, err := parallel.Await(ctx, func() bool { return eigen.Factorize(a, true) })
	if err != nil {
		return nil, nil, err
	}
	if !converged {
		return nil, nil, errors.New("the principal components of the data cannot be found")
	}

	vectors = &mat.Dense{}
	eigen.VectorsTo(vectors)
	return eigen.Values(nil), vectors, nil
}
