package statespace

import (
	"math"
	"slices"

	"calcine/datasets"
)

// relativeStep is near the cube root of the machine's precision, where a central
// difference loses as much to rounding as to the bend of the function.
const relativeStep = 1e-5

// Linearise returns the derivatives of a system at state x and inputs u, by
// central differences, which are exact for a linear one.
func Linearise(s datasets.System, outputs int, x, u []float64) datasets.StateSpace {
	n := len(x)
	linear := datasets.StateSpace{
		U0: slices.Clone(u),
		Y0: make([]float64, outputs),
		A:  zeros(n, n),
		B:  zeros(n, len(u)),
		C:  zeros(outputs, n),
		D:  zeros(outputs, len(u)),
	}
	s.Output(linear.Y0, x, u)

	point := slices.Concat(x, u)
	moved := make([]float64, len(point))
	y := make([]float64, outputs)

	// differentiate fills one column of two matrices with the effects of entry j of the point.
	differentiate := func(j int, onState, onOutput [][]float64, column int) {
		h := relativeStep * (1 + math.Abs(point[j]))
		for _, sign := range []float64{1, -1} {
			copy(moved, point)
			moved[j] += sign * h
			s.Output(y, moved[:n], moved[n:])
			s.Step(moved[:n], moved[n:])

			for i := range n {
				onState[i][column] += sign * moved[i] / (2 * h)
			}
			for i := range y {
				onOutput[i][column] += sign * y[i] / (2 * h)
			}
		}
	}

	for j := range x {
		differentiate(j, linear.A, linear.C, j)
	}
	for j := range u {
		differentiate(n+j, linear.B, linear.D, j)
	}
	return linear
}

func zeros(rows, columns int) [][]float64 {
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = make([]float64, columns)
	}
	return matrix
}

// StepResponse returns, for each output, its change over some periods after one
// input steps by size from rest at u.
func StepResponse(s datasets.System, outputs int, u []float64, input int, size float64, periods int) [][]float64 {
	x := s.Rest(u)
	base := make([]float64, outputs)
	s.Output(base, x, u)

	undisturbed := slices.Clone(x)
	stepped := slices.Clone(u)
	stepped[input] += size

	y := make([]float64, outputs)
	response := make([][]float64, outputs)
	for range periods {
		// Where an output integrates, it may move without the step too.
		if _, ramps := s.(Integrator); ramps {
			s.Output(base, undisturbed, u)
			s.Step(undisturbed, u)
		}

		s.Output(y, x, stepped)
		s.Step(x, stepped)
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
