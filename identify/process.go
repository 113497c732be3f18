package identify

import (
	"math"
	"math/cmplx"
)

// process is a low-order transfer function in continuous time, with time in samples:
//
//	e^(−delay·s) · (direct + (gain − direct + lead·a1·s) / (1 + a1·s + a2·s²))
//
// First order has a1 = τ and a2 = 0, and second order a1 = 2ζτ and a2 = τ². An integrating
// process is that divided by s, so its gain is a rise per sample.
type process struct {
	integrating        bool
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
	sum := complex(p.gain, 0)
	for i, pole := range poles {
		sum += p.residue(poles, i) * cmplx.Exp(pole*complex(t, 0))
	}
	return real(sum)
}

// rampResponse is the integral of stepResponse up to t.
func (p *process) rampResponse(poles []complex128, t float64) float64 {
	if t <= 0 {
		return 0
	}

	sum := complex(p.gain*t, 0)
	for i, pole := range poles {
		sum += p.residue(poles, i) * (cmplx.Exp(pole*complex(t, 0)) - 1) / pole
	}
	return real(sum)
}

// residue returns the size of one pole's term in the step response.
func (p *process) residue(poles []complex128, i int) complex128 {
	residue := -complex(p.gain-p.feedThrough(), 0) - complex(p.lead*p.lag(), 0)*poles[i]
	if p.order == 2 {
		other := poles[1-i]
		residue *= other / (other - poles[i])
	}
	return residue
}

// sampledStep returns the filter's response in row k to a step, which the delay has put part of a row later.
func (p *process) sampledStep(poles []complex128, k int, part float64) float64 {
	t := float64(k) - part
	switch {
	case p.integrating:
		return p.rampResponse(poles, t) - p.rampResponse(poles, t-1)
	case k == 0:
		return p.feedThrough() * (1 - part)
	}
	return p.stepResponse(poles, t)
}

// filter is the exact response to held inputs. Its numerator follows from the
// first samples of the step response. The direct part would jump with the delay,
// so it is shared between two samples instead. An integrating process gives its rise in each row.
func (p *process) filter() Filter {
	poles := p.poles()
	whole, part := math.Modf(math.Abs(p.delay))
	f := Filter{Shift: int(whole), B: make([]float64, p.order+2), A: sampledDenominator(poles)}
	if p.integrating {
		f.B = append(f.B, 0)
	}

	before := 0.0
	for k := range f.B {
		step := p.sampledStep(poles, k, part)

		// B is A times the impulse response, cut off where the product becomes zero.
		for i, a := range f.A[:min(len(f.A), len(f.B)-k)] {
			f.B[k+i] += a * (step - before)
		}
		before = step
	}

	if part == 0 {
		f.B = f.B[:len(f.B)-1] // only a fractional delay needs the last coefficient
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
