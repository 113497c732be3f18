package lsq

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// linearDamping keeps columns that depend on each other solvable. It moves the
	// weights of independent ones only in about the tenth digit.
	linearDamping = 1e-10

	// A parameter with no effect has zero on the diagonal, which damping would leave at zero.
	// It is damped as if it had idleShare of the mean diagonal, plus idleFloor in case all are zero.
	idleShare = 1e-9
	idleFloor = 1e-300
)

// Linear returns the weights of columns that come nearest to y, and the sum of
// squares left. The weights are zero if there is no solution.
func Linear(columns [][]float64, y []float64) (weights []float64, squares float64) {
	weights, squares, _ = LinearContext(context.Background(), columns, y) // only the context can fail
	return weights, squares
}

// LinearContext is Linear, which returns the context's error once ctx ends.
func LinearContext(ctx context.Context, columns [][]float64, y []float64) ([]float64, float64, error) {
	gram, err := gramContext(ctx, columns)
	if err != nil {
		return nil, 0, err
	}

	cross := project(columns, y)
	weights := solve(gram, cross, linearDamping)
	if weights == nil {
		weights = make([]float64, len(columns))
	}
	return weights, floats.Dot(y, y) - floats.Dot(weights, cross), nil
}

// Gram returns the inner products of columns.
func Gram(columns [][]float64) *mat.SymDense {
	gram, _ := gramContext(context.Background(), columns) // only the context can fail
	return gram
}

// gramContext is Gram, which returns the context's error once ctx ends.
func gramContext(ctx context.Context, columns [][]float64) (*mat.SymDense, error) {
	gram := mat.NewSymDense(len(columns), nil)
	for i, column := range columns {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j := i; j < len(columns); j++ {
			gram.SetSym(i, j, floats.Dot(column, columns[j]))
		}
	}
	return gram, nil
}

// project returns the inner product of each column with y.
func project(columns [][]float64, y []float64) []float64 {
	cross := make([]float64, len(columns))
	for i, column := range columns {
		cross[i] = floats.Dot(column, y)
	}
	return cross
}

// solve returns the x of (gram + damping·diag(gram))·x = cross, or nil if that matrix is singular.
func solve(gram *mat.SymDense, cross []float64, damping float64) []float64 {
	factor := factorise(gram, damping)
	if factor == nil {
		return nil
	}

	n := len(cross)
	x := mat.NewVecDense(n, nil)
	_ = factor.SolveVecTo(x, mat.NewVecDense(n, cross)) // a poor condition still gives a usable step
	return x.RawVector().Data
}

// factorise returns the factor of gram + damping·diag(gram), or nil if that matrix is singular.
func factorise(gram *mat.SymDense, damping float64) *mat.Cholesky {
	n := gram.SymmetricDim()
	idle := idleShare*mat.Trace(gram)/float64(n) + idleFloor

	damped := mat.NewSymDense(n, nil)
	damped.CopySym(gram)
	for i := range n {
		diagonal := gram.At(i, i)
		damped.SetSym(i, i, diagonal+damping*max(diagonal, idle))
	}

	var factor mat.Cholesky
	if !factor.Factorize(damped) {
		return nil
	}
	return &factor
}

// Remainder is what a linear regression leaves of its target. It tries many further columns quickly.
type Remainder struct {
	basis [][]float64 // orthonormal
	left  []float64
}

// NewRemainder takes out of y what the columns explain.
func NewRemainder(columns [][]float64, y []float64) *Remainder {
	r := &Remainder{}
	for _, column := range columns {
		own := r.beyond(column)
		if squares := floats.Dot(own, own); squares > linearDamping*floats.Dot(column, column) {
			floats.Scale(1/math.Sqrt(squares), own)
			r.basis = append(r.basis, own)
		}
	}

	r.left = r.beyond(y)
	return r
}

// beyond returns the part of a column that the regression's own do not explain.
func (r *Remainder) beyond(column []float64) []float64 {
	own := slices.Clone(column)
	for _, unit := range r.basis {
		floats.AddScaled(own, -floats.Dot(own, unit), unit)
	}
	return own
}

// Squares is the sum of squares that is left.
func (r *Remainder) Squares() float64 { return floats.Dot(r.left, r.left) }

// Explained returns how much one more column would lower it, with a weight from low to high.
func (r *Remainder) Explained(column []float64, low, high float64) float64 {
	own := floats.Dot(column, column)*(1+linearDamping) + idleFloor
	for _, unit := range r.basis {
		shared := floats.Dot(column, unit)
		own -= shared * shared
	}

	cross := floats.Dot(column, r.left)
	weight := min(max(cross/own, low), high)
	return weight * (2*cross - weight*own)
}
