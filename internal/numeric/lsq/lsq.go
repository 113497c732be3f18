// Package lsq minimises sums of squares by the Levenberg-Marquardt method, with
// derivatives by finite differences. Parameters should be of about unit size.
package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/parallel"
)

// Problem is a least-squares task.
type Problem struct {
	// Residuals writes the Size residuals at p. NaN or Inf rejects the point.
	Residuals func(r, p []float64)
	Size      int
	// Iterations is the most to make. Tolerance is the relative fall of the sum
	// below which two in a row end the search; the default is 1e-4.
	Iterations int
	Tolerance  float64
	// Step is that of the finite differences; the default is 1e-6.
	Step float64
	// Concurrent says that Residuals may be called from several goroutines.
	Concurrent bool
}

// Jacobian returns the derivatives of the residuals r at p, one slice for each parameter.
func (q *Problem) Jacobian(columns [][]float64, p, r []float64) [][]float64 {
	for len(columns) < len(p) {
		columns = append(columns, make([]float64, q.Size))
	}
	step := q.Step
	if step == 0 {
		step = 1e-6
	}
	column := func(i int) {
		for _, h := range []float64{step, -step} { // the other way at a boundary
			moved := slices.Clone(p)
			moved[i] += h
			q.Residuals(columns[i], moved)
			floats.Sub(columns[i], r)
			if floats.Scale(1/h, columns[i]); !math.IsNaN(0 * floats.Sum(columns[i])) {
				return
			}
		}
		clear(columns[i])
	}
	if q.Concurrent {
		parallel.Each(len(p), column)
		return columns
	}
	for i := range p {
		column(i)
	}
	return columns
}

// Gram returns the inner products of columns.
func Gram(columns [][]float64) *mat.SymDense {
	gram := mat.NewSymDense(len(columns), nil)
	for i, a := range columns {
		for j := i; j < len(columns); j++ {
			gram.SetSym(i, j, floats.Dot(a, columns[j]))
		}
	}
	return gram
}

// solve returns the x of (gram + damping·diag(gram))x = columnsᵀy, or nil.
func solve(gram *mat.SymDense, cross []float64, damping float64) []float64 {
	n := len(cross)
	damped := mat.NewSymDense(n, nil)
	damped.CopySym(gram)
	floor := 1e-9*mat.Trace(gram)/float64(n) + 1e-300 // for a parameter with no effect
	for i := range n {
		damped.SetSym(i, i, gram.At(i, i)+damping*max(gram.At(i, i), floor))
	}
	var factor mat.Cholesky
	if !factor.Factorize(damped) {
		return nil
	}
	x := mat.NewVecDense(n, nil)
	_ = factor.SolveVecTo(x, mat.NewVecDense(n, cross)) // a poor condition still gives a usable step
	return x.RawVector().Data
}

func project(columns [][]float64, y []float64) []float64 {
	cross := make([]float64, len(columns))
	for i, c := range columns {
		cross[i] = floats.Dot(c, y)
	}
	return cross
}

// Linear returns the weights of columns that come nearest to y, and the sum of
// squares left.
func Linear(columns [][]float64, y []float64) (weights []float64, squares float64) {
	cross := project(columns, y)
	if weights = solve(Gram(columns), cross, 1e-10); weights == nil {
		weights = make([]float64, len(columns))
	}
	return weights, floats.Dot(y, y) - floats.Dot(weights, cross)
}

// Correlation returns how many residuals in a row tell as much as one that is
// independent: the integrated autocorrelation time, summed until it turns negative.
func Correlation(r []float64) float64 {
	total, sum := floats.Dot(r, r), 1.0
	for lag, step := 1, 1; lag < len(r)/4 && total > 0; lag, step = lag+step, 1+lag/16 {
		rho := floats.Dot(r[lag:], r[:len(r)-lag]) / total
		if rho <= 0 {
			break
		}
		sum += 2 * rho * float64(step)
	}
	return sum
}

// Covariance returns that of the parameters at the minimum p, widened for
// residuals that follow each other. A parameter that the data cannot determine
// gets a very large variance.
func (q *Problem) Covariance(p []float64) *mat.SymDense {
	r := make([]float64, q.Size)
	q.Residuals(r, p)
	gram := Gram(q.Jacobian(nil, p, r))
	variance := floats.Dot(r, r) / float64(max(1, q.Size-len(p))) * Correlation(r)
	covariance := mat.NewSymDense(len(p), nil)
	for i := range p {
		unit := make([]float64, len(p))
		unit[i] = variance
		for j, x := range solve(gram, unit, 1e-11) {
			covariance.SetSym(i, j, x)
		}
	}
	return covariance
}
