package identify

import (
	"math"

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
	power := 1.0
	for i := range a {
		c[i] = a[i] / power
		power *= radius
	}

	for n := len(c) - 1; n > 0; n-- {
		reflection := c[n] / c[0]
		if math.IsNaN(reflection) || math.Abs(reflection) >= 1 {
			return false
		}

		for i := range n/2 + 1 {
			c[i], c[n-i] = c[i]-reflection*c[n-i], c[n-i]-reflection*c[i]
		}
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

// memory returns about how many rows the filter takes to fall to e^−lags of a past input, up to most.
func (f Filter) memory(lags float64, most int) int {
	for rows := 1; rows < most; rows *= 2 {
		if stable(f.A, math.Exp(-lags/float64(rows))) {
			return rows
		}
	}
	return most
}

// run writes the response to u, which was at the level before for ever. It is for filters
// of up to maxOrder. A search spends most of its time here, so the past is kept in registers.
func (f Filter) run(y, u []float64, before float64) {
	settled := f.gain(before)
	waiting := min(f.Shift, len(y))
	for k := range y[:waiting] {
		y[k] = settled
	}
	y = y[waiting:]
	u = u[:len(y)]

	var b, a [maxOrder + 1]float64
	copy(b[:], f.B)
	copy(a[:], f.A)

	// The state is that of advance, for the departures from rest.
	var z0, z1, z2, z3, z4 float64
	if len(f.A) <= 3 && len(f.B) <= 4 {
		for k := range y {
			in := u[k] - before
			out := b[0]*in + z0
			y[k] = settled + out
			z0 = z1 + b[1]*in - a[1]*out
			z1 = z2 + b[2]*in - a[2]*out
			z2 = b[3] * in
		}
		return
	}

	for k := range y {
		in := u[k] - before
		out := b[0]*in + z0
		y[k] = settled + out
		z0 = z1 + b[1]*in - a[1]*out
		z1 = z2 + b[2]*in - a[2]*out
		z2 = z3 + b[3]*in - a[3]*out
		z3 = z4 + b[4]*in - a[4]*out
		z4 = b[5]*in - a[5]*out
	}
}
