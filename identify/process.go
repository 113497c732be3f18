package identify

import (
	"math"
	"math/cmplx"
)

// process is a low-order transfer function in continuous time, with time in samples:
//
//	e^(−delay·s) · (direct + (gain − direct + lead·a1·s) / (1 + a1·s + a2·s²))
//
// First order has a1 = τ and a2 = 0, and second order a1 = 2ζτ and a2 = τ².
type process struct {
	order              int
	gain, lead, direct float64
	// The sign of delay is ignored, and τ and ζ are kept as logarithms, so that a search needs no bounds.
	delay, logTau, logZeta float64
}

// poleSplit parts a double pole by a hair, which keeps its residues finite.
const poleSplit = 1e-9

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

// lag returns a1, which is the sum of the time constants.
func (p *process) lag() float64 {
	a1, _ := p.denominator()
	return a1
}

func (p *process) poles() []complex128 {
	a1, a2 := p.denominator()
	switch p.order {
	case 1:
		return []complex128{complex(-1/a1, 0)}
	case 2:
		discriminant := a1*a1 - 4*a2
		if math.Abs(discriminant) < poleSplit*a2 {
			discriminant = poleSplit * a2
		}

		// This form of the quadratic formula subtracts no two numbers that are nearly equal.
		sum := complex(a1, 0) + cmplx.Sqrt(complex(discriminant, 0))
		return []complex128{-2 / sum, -sum / complex(2*a2, 0)}
	}
	return nil
}

// feedThrough returns the part of the gain that acts at once. Without a lag, that is all of it.
func (p *process) feedThrough() float64 {
	if p.order == 0 {
		return p.gain
	}
	return p.direct
}

// stepResponse returns the response to a step of one, at a time t after the delay has passed.
func (p *process) stepResponse(poles []complex128, t float64) float64 {
	lagged := complex(p.gain-p.feedThrough(), 0)
	lead := complex(p.lead*p.lag(), 0)

	sum := complex(p.gain, 0)
	for i, pole := range poles {
		residue := -lagged - lead*pole
		if p.order == 2 {
			other := poles[1-i]
			residue *= other / (other - pole)
		}
		sum += residue * cmplx.Exp(pole*complex(t, 0))
	}
	return real(sum)
}

// filter is the exact response to held inputs. Its numerator follows from the
// first samples of the step response. The direct part would jump with the delay,
// so it is shared between two samples instead.
func (p *process) filter() Filter {
	poles := p.poles()
	whole, part := math.Modf(math.Abs(p.delay))
	f := Filter{Shift: int(whole), B: make([]float64, p.order+2), A: sampledDenominator(poles)}

	before := 0.0
	for k := range f.B {
		step := p.feedThrough() * (1 - part)
		if k > 0 {
			step = p.stepResponse(poles, float64(k)-part)
		}

		// B is A times the impulse response, cut off where the product becomes zero.
		for i, a := range f.A[:min(len(f.A), len(f.B)-k)] {
			f.B[k+i] += a * (step - before)
		}
		before = step
	}

	if part == 0 {
		f.B = f.B[:p.order+1] // only a fractional delay needs the last coefficient
	}
	return f
}

// sampledDenominator returns the polynomial with a root at e^pole for each of up to two poles.
func sampledDenominator(poles []complex128) []float64 {
	switch len(poles) {
	case 1:
		return []float64{1, -real(cmplx.Exp(poles[0]))}
	case 2:
		sum := cmplx.Exp(poles[0]) + cmplx.Exp(poles[1])
		product := cmplx.Exp(poles[0] + poles[1])
		return []float64{1, -real(sum), real(product)}
	}
	return []float64{1}
}
