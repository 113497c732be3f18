package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Filter is the difference equation
//
//	y[k] + A[1] y[k−1] + … = B[0] u[k−Shift] + B[1] u[k−Shift−1] + …
//
// A[0] is 1.
type Filter struct {
	Shift int       `json:"shift"`
	B     []float64 `json:"b"`
	A     []float64 `json:"a"`
}

// gain returns the settled response to a step of some size.
func (f Filter) gain(size float64) float64 { return size * floats.Sum(f.B) / floats.Sum(f.A) }

// stable tells whether all roots lie within radius, by the Schur-Cohn test.
func stable(a []float64, radius float64) bool {
	c := make([]float64, len(a))
	for i := range a {
		c[i] = a[i] / math.Pow(radius, float64(i))
	}

	for n := len(c) - 1; n > 0; n-- {
		reflection := c[n] / c[0]
		if math.IsNaN(reflection) || math.Abs(reflection) >= 1 {
			return false
		}

		reversed := slices.Clone(c)
		slices.Reverse(reversed)
		floats.AddScaledTo(c, c, -reflection, reversed)
		c = c[:n]
	}
	return true
}

// padded returns B, with the shift as leading zeros, and A, at one length.
func (f Filter) padded() (b, a []float64) {
	n := max(f.Shift+len(f.B), len(f.A))

	b = make([]float64, n)
	copy(b[f.Shift:], f.B)

	a = make([]float64, n)
	copy(a, f.A)
	return b, a
}

// rest writes the state z that a constant input leads to.
func rest(z, b, a []float64, u float64) {
	y := Filter{B: b, A: a}.gain(u)

	sum := 0.0
	for i := len(z); i > 0; i-- {
		sum += b[i]*u - a[i]*y
		z[i-1] = sum
	}
}

// advance takes one input, moves the state z on, and returns the output.
func advance(z, b, a []float64, u float64) float64 {
	y := b[0] * u
	n := len(z)
	if n == 0 {
		return y
	}
	y += z[0]

	b, a = b[:n+1], a[:n+1] // spares the loop its bounds checks
	for i := 1; i < n; i++ {
		z[i-1] = z[i] + b[i]*u - a[i]*y
	}
	z[n-1] = b[n]*u - a[n]*y
	return y
}

// run writes the response to u, which was at the level before for ever.
func (f Filter) run(y, u []float64, before float64) {
	// Reading the input late is cheaper than a state for each row of the shift.
	b, a := Filter{B: f.B, A: f.A}.padded()
	z := make([]float64, len(a)-1)
	rest(z, b, a, before)

	for k := range y {
		in := before
		if k >= f.Shift {
			in = u[k-f.Shift]
		}
		y[k] = advance(z, b, a, in)
	}
}
