package identify

import (
	"math"
	"math/cmplx"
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

func (f Filter) valid() bool {
	return f.Shift >= 0 && f.Shift < 1e6 && len(f.B) > 0 && len(f.A) > 0 && f.A[0] == 1 && stable(f.A, 1)
}

// stable tells whether all roots lie within radius, by the Schur-Cohn test.
func stable(a []float64, radius float64) bool {
	c := make([]float64, len(a))
	for i := range a {
		c[i] = a[i] / math.Pow(radius, float64(i))
	}
	for n := len(c) - 1; n > 0; n-- {
		k := c[n] / c[0]
		if !(math.Abs(k) < 1) {
			return false
		}
		reversed := slices.Clone(c)
		slices.Reverse(reversed)
		c = floats.AddScaledTo(c, c, -k, reversed)[:n]
	}
	return true
}

// padded returns B, with the shift as leading zeros, and A, at one length.
func (f Filter) padded() (b, a []float64) {
	n := max(f.Shift+len(f.B), len(f.A))
	b, a = make([]float64, n), make([]float64, n)
	copy(b[f.Shift:], f.B)
	copy(a, f.A)
	return b, a
}

// rest writes the state that a constant input leads to.
func rest(z, b, a []float64, u float64) {
	y, sum := u*floats.Sum(b)/floats.Sum(a), 0.0
	for i := len(z); i > 0; i-- {
		sum += b[i]*u - a[i]*y
		z[i-1] = sum
	}
}

// advance takes one input, and returns the output.
func advance(z, b, a []float64, u float64) float64 {
	y, n := b[0]*u, len(z)
	if n == 0 {
		return y
	}
	y += z[0]
	b, a = b[:n+1], a[:n+1]
	for i := 1; i < n; i++ {
		z[i-1] = z[i] + b[i]*u - a[i]*y
	}
	z[n-1] = b[n]*u - a[n]*y
	return y
}

// run writes the response to u, which was at the level before for ever.
func (f Filter) run(y, u []float64, before float64) {
	shift := f.Shift
	f.Shift = 0
	b, a := f.padded()
	z := make([]float64, len(a)-1)
	rest(z, b, a, before)
	for k := range y {
		in := before
		if k >= shift {
			in = u[k-shift]
		}
		y[k] = advance(z, b, a, in)
	}
}

// process is a low-order transfer function in continuous time, with time in samples:
//
//	e^(−delay·s) · (direct + (gain − direct + lead·a1·s) / (1 + a1·s + a2·s²))
//
// First order has a1 = τ and a2 = 0, and second order a1 = 2ζτ and a2 = τ².
type process struct {
	order                                      int
	gain, lead, direct, delay, logTau, logZeta float64
}

func (p *process) denominator() (a1, a2 float64) {
	tau := math.Exp(p.logTau)
	switch p.order {
	case 1:
		return tau, 0
	case 2:
		return 2 * math.Exp(p.logZeta) * tau, tau * tau
	}
	return 0, 0
}

func (p *process) poles() []complex128 {
	a1, a2 := p.denominator()
	switch p.order {
	case 1:
		return []complex128{complex(-1/a1, 0)}
	case 2:
		discriminant := a1*a1 - 4*a2
		if math.Abs(discriminant) < 1e-9*a2 { // keeps a double pole's residues finite
			discriminant = 1e-9 * a2
		}
		sum := complex(a1, 0) + cmplx.Sqrt(complex(discriminant, 0))
		return []complex128{-2 / sum, -sum / complex(2*a2, 0)}
	}
	return nil
}

// filter is the exact response to held inputs. Its numerator follows from the
// first samples of the step response. The direct part would jump with the delay,
// so it is shared between two samples instead.
func (p *process) filter() Filter {
	delay, poles := math.Abs(p.delay), p.poles()
	whole, part := math.Modf(delay)
	a1, _ := p.denominator()
	f := Filter{Shift: int(whole), A: []float64{1}, B: make([]float64, p.order+2)}
	if p.order == 1 {
		f.A = append(f.A, -real(cmplx.Exp(poles[0])))
	} else if p.order == 2 {
		f.A = append(f.A, -real(cmplx.Exp(poles[0])+cmplx.Exp(poles[1])), real(cmplx.Exp(poles[0]+poles[1])))
	}
	direct := p.direct
	if p.order == 0 {
		direct = p.gain
	}
	before := 0.0
	for k := range f.B {
		step := direct * (1 - part)
		if k > 0 {
			sum := complex(p.gain, 0)
			for i, pole := range poles {
				residue := -complex(p.gain-direct, 0) - complex(p.lead*a1, 0)*pole
				if p.order == 2 {
					residue *= poles[1-i] / (poles[1-i] - pole)
				}
				sum += residue * cmplx.Exp(pole*complex(float64(k)-part, 0))
			}
			step = real(sum)
		}
		for i, a := range f.A[:min(len(f.A), len(f.B)-k)] {
			f.B[k+i] += a * (step - before)
		}
		before = step
	}
	if part == 0 {
		f.B = f.B[:p.order+1]
	}
	return f
}
