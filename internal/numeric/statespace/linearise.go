package statespace

import (
	"math"
	"slices"

	"calcine/datasets"
)

// Linearise returns the derivatives of a system at state x and inputs u, by
// central differences, which are exact for a linear one.
func Linearise(s datasets.System, outputs int, x, u []float64) datasets.StateSpace {
	n := len(x)
	matrix := func(rows, cols int) [][]float64 {
		m := make([][]float64, rows)
		for i := range m {
			m[i] = make([]float64, cols)
		}
		return m
	}
	l := datasets.StateSpace{U0: slices.Clone(u), Y0: make([]float64, outputs), A: matrix(n, n), B: matrix(n, len(u)), C: matrix(outputs, n), D: matrix(outputs, len(u))}
	s.Output(l.Y0, x, u)
	point, y, moved := slices.Concat(x, u), make([]float64, outputs), make([]float64, n+len(u))
	for j := range point {
		dynamics, sensing, column := l.A, l.C, j
		if j >= n {
			dynamics, sensing, column = l.B, l.D, j-n
		}
		h := 1e-5 * (1 + math.Abs(point[j]))
		for _, sign := range []float64{1, -1} {
			copy(moved, point)
			moved[j] += sign * h
			s.Output(y, moved[:n], moved[n:])
			s.Step(moved[:n], moved[n:])
			for i := range n {
				dynamics[i][column] += sign * moved[i] / (2 * h)
			}
			for i := range y {
				sensing[i][column] += sign * y[i] / (2 * h)
			}
		}
	}
	return l
}

// StepResponse returns, for each output, its change over some periods after one
// input steps by size from rest at u.
func StepResponse(s datasets.System, outputs int, u []float64, input int, size float64, periods int) [][]float64 {
	x, u := s.Rest(u), slices.Clone(u)
	base, y, response := make([]float64, outputs), make([]float64, outputs), make([][]float64, outputs)
	s.Output(base, x, u)
	u[input] += size
	for range periods {
		s.Output(y, x, u)
		s.Step(x, u)
		for i := range y {
			response[i] = append(response[i], y[i]-base[i])
		}
	}
	return response
}

// Middle returns the centre of each signal's range.
func Middle(signals []datasets.Signal) []float64 {
	u := make([]float64, len(signals))
	for i, s := range signals {
		u[i] = (s.Min + s.Max) / 2
	}
	return u
}
