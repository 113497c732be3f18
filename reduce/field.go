package reduce

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
)

// field is variables on a grid of times and points: an ordinary equation has one
// point. The value at time k and point i is at k·points+i.
type field struct {
	values [][]float64
	held   []bool // for each variable: whether it stays until the next time, as an input does
	points int
	period float64
	runs   []datasets.Run // of times
}

func (f *field) add(values []float64, held bool) {
	f.values = append(f.values, values)
	f.held = append(f.held, held)
}

// addColumns adds the first entries of the states, and then those of the inputs.
func (f *field) addColumns(states, inputs []datasets.Column, entries int) {
	for _, c := range states {
		f.add(c.Values[:entries], false)
	}
	for _, c := range inputs {
		f.add(c.Values[:entries], true)
	}
}

// read writes every variable's value at one entry.
func (f *field) read(variables []float64, at int) {
	for v := range variables {
		variables[v] = f.values[v][at]
	}
}

// reach is how many points a derivative in space looks to each side. More would be
// more exact, and lose more of each edge.
const reach = 4

// interior tells whether a point is far enough from both ends to have derivatives.
func interior(point, points int) bool { return point >= reach && point < points-reach }

// stencil returns the central weights for a derivative over 2·reach+1 points.
// They are exact for every power of the position below that number.
func stencil(order int, step float64) []float64 {
	const n = 2*reach + 1
	moments := mat.NewDense(n, n, nil)
	for power := range n {
		for i := range n {
			moments.Set(power, i, math.Pow(float64(i-reach), float64(power)))
		}
	}

	factorial := math.Gamma(float64(order + 1))
	weights := mat.NewVecDense(n, nil)
	weights.SetVec(order, factorial/math.Pow(step, float64(order)))
	_ = weights.SolveVec(moments, weights) // a Vandermonde matrix of distinct points is regular
	return weights.RawVector().Data
}

// stencils returns one for each order of derivative, from the first.
func (s *Space) stencils() (stencils [][]float64) {
	for order := 1; order <= s.Derivatives; order++ {
		stencils = append(stencils, stencil(order, s.Step))
	}
	return stencils
}

// gains returns the most that each order of derivative can amplify.
func (s *Space) gains() (gains []float64) {
	for _, weights := range s.stencils() {
		gains = append(gains, floats.Norm(weights, 1))
	}
	return gains
}

// differentiate returns a derivative in space, which is NaN near the edges.
func differentiate(values []float64, points int, weights []float64) []float64 {
	derivative := make([]float64, len(values))
	for at := range values {
		derivative[at] = math.NaN()
		if interior(at%points, points) {
			derivative[at] = floats.Dot(weights, values[at-reach:at+reach+1])
		}
	}
	return derivative
}
