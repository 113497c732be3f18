package identify

import "math"

// noiseStates is the most poles that a noise model has, its integrator included.
const noiseStates = 3

// noiseForm is the structure of an ARIMA model of the disturbance. Its zero value is white noise.
type noiseForm struct {
	poles, zeros int // up to two of each
	integrating  bool
	// hasTrend adds a straight line through the whole record.
	hasTrend bool
}

// noise is the part of an output that no input explains (Box and Jenkins 1970):
//
//	D(q) v = C(q) e, with e white
//
// D and C are kept as the inverse hyperbolic tangents of their reflection coefficients.
// Any values then give a stable model with a stable inverse, so a search needs no bounds.
type noise struct {
	noiseForm
	ar, ma [2]float64
	// trend is the rise of the line over the record.
	trend float64
}

func (n *noise) white() bool { return n.noiseForm == noiseForm{} }

// slowReturn is the share of a disturbance left after a row, above which it could be a random walk.
const slowReturn = 0.9

func (n *noise) returnsSlowly() bool { return !n.integrating && math.Tanh(n.ar[0]) > slowReturn }

// shape lists the parameters of C and D.
func (n *noise) shape() []*float64 {
	return append(pointers(n.ar[:n.poles]), pointers(n.ma[:n.zeros])...)
}

func (n *noise) free() []*float64 {
	if n.hasTrend {
		return append(n.shape(), &n.trend)
	}
	return n.shape()
}

// reflected returns the polynomial of second order that has the given reflection coefficients.
func reflected(p [2]float64) [noiseStates + 1]float64 {
	first, second := math.Tanh(p[0]), math.Tanh(p[1])
	return [...]float64{1, -first * (1 - second), -second, 0}
}

// polynomials returns D, with its integrator, and C.
func (n *noise) polynomials() (d, c [noiseStates + 1]float64) {
	d = reflected(n.ar)
	if n.integrating {
		for i := noiseStates; i > 0; i-- {
			d[i] -= d[i-1]
		}
	}
	return d, reflected(n.ma)
}
