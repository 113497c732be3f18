// Package lsq minimises sums of squares by the Levenberg-Marquardt method, with
// derivatives by finite differences. Parameters should be of about unit size.
package lsq

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/parallel"
)

// Problem is a least-squares task.
type Problem struct {
	// Residuals writes the residuals at p into r. NaN or Inf rejects the point.
	Residuals func(r, p []float64)
	// Size is the number of residuals.
	Size int
	// Iterations is the most to make.
	Iterations int
	// Tolerance ends the search once two iterations in a row each lower the sum of
	// squares by less than this share. The default is 1e-4.
	Tolerance float64
	// Step is that of the finite differences. The default is 1e-6.
	Step float64
	// Concurrent says that Residuals may be called from several goroutines.
	Concurrent bool
}

// defaultStep trades the error of a one-sided difference, which grows with the step,
// against the rounding errors of the residuals, which are divided by it.
const defaultStep = 1e-6

// Jacobian returns the derivatives of the residuals r at p, one column for each
// parameter. It reuses the columns that it is given, which may be nil.
func (q *Problem) Jacobian(columns [][]float64, p, r []float64) [][]float64 {
	columns, _ = q.JacobianContext(context.Background(), columns, p, r) // only the context can fail
	return columns
}

// JacobianContext is Jacobian, which returns the context's error before the next column once ctx ends.
func (q *Problem) JacobianContext(ctx context.Context, columns [][]float64, p, r []float64) ([][]float64, error) {
	for len(columns) < len(p) {
		columns = append(columns, make([]float64, q.Size))
	}

	fill := func(i int) {
		if ctx.Err() == nil {
			q.differentiate(columns[i], p, r, i)
		}
	}
	if q.Concurrent {
		parallel.Each(len(p), fill)
	} else {
		for i := range p {
			fill(i)
		}
	}

	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return columns, nil
}

// differentiate writes the derivatives by one parameter. If a step forwards is
// rejected, as at a boundary, it steps backwards. If both are, the column is zero.
func (q *Problem) differentiate(column, p, r []float64, parameter int) {
	step := cmp.Or(q.Step, defaultStep)
	for _, h := range []float64{step, -step} {
		moved := slices.Clone(p)
		moved[parameter] += h

		q.Residuals(column, moved)
		floats.Sub(column, r)
		floats.Scale(1/h, column)
		if finite.Is(floats.Sum(column)) {
			return
		}
	}
	clear(column)
}
