package identify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// slopeStep is that of the differences that carry a parameter's doubt over to an estimate.
	// It is small enough not to mistake one pole for another.
	slopeStep = 1e-7
	// deviationsFor95 is the half-width of a 95 % interval of a normal distribution.
	deviationsFor95 = 1.96
	// maxMargin stands for a margin that is infinite or unknown, which JSON cannot hold.
	maxMargin = 1e100
	// tiny keeps a divisor, or the argument of a logarithm, away from zero.
	tiny = 1e-300
)

// describer puts a fitted candidate in plant units, with confidence intervals.
type describer struct {
	*candidate
	parameters []*float64
	covariance *mat.SymDense
	period     float64
}

// describe returns a fitted candidate as a response. The only error is the context's.
func (r record) describe(
	ctx context.Context, c *candidate, inputs []scaling, output scaling, period float64,
) (Response, error) {
	problem, free := r.problem(c)
	p := values(free)
	covariance, err := problem.Covariance(ctx, p)
	if err != nil {
		return Response{}, err
	}
	assign(free, p) // the finite differences have moved them

	residuals, err := r.checkResiduals(ctx, r.errorsOf(c))
	if err != nil {
		return Response{}, err
	}

	response := Response{Level: output.mean + output.scale*c.offset, Residuals: residuals}
	if c.curve != nil {
		// The offset acts before the map, so it moves the map's range instead of the level.
		response.Level = output.mean
		response.Map = c.curve.scaled(output.scale)
		response.Map.From = output.scale * (c.curve.From - c.offset)
		response.Map.To = output.scale * (c.curve.To - c.offset)
	}

	d := describer{candidate: c, parameters: free, covariance: covariance, period: period}
	for i, input := range inputs {
		response.Paths = append(response.Paths, d.path(i, input, output))
	}
	return response, nil
}

// estimate returns a function of the parameters, with the margin that their covariance gives it.
func (d describer) estimate(f func() float64) Estimate {
	value := f()

	slope := mat.NewVecDense(len(d.parameters), nil)
	for i, x := range d.parameters {
		fitted := *x
		*x += slopeStep
		slope.SetVec(i, (f()-value)/slopeStep)
		*x = fitted
	}

	variance := math.Abs(mat.Inner(slope, d.covariance, slope))
	margin := deviationsFor95 * math.Sqrt(variance)
	if math.IsNaN(margin) || margin > maxMargin {
		margin = maxMargin
	}
	return Estimate{Value: value, Margin: margin}
}

// path describes one branch.
func (d describer) path(i int, input, output scaling) Path {
	b := &d.branches[i]
	scale := output.scale / input.scale

	path := Path{Form: b.form(), Map: b.curve.scaled(input.scale), Filter: d.filter(i)}
	path.Filter.B = slices.Clone(path.Filter.B)
	floats.Scale(scale, path.Filter.B)
	path.Gain = d.estimate(func() float64 { return d.filter(i).gain(scale) })
	if b.absent {
		return path
	}

	path.Delay = d.estimate(func() float64 { return d.period * (math.Abs(b.delay) + float64(d.shift)) })
	path.TimeConstants, path.Damping = d.timeConstants(i)
	if b.b == nil {
		path.Numerator, path.Denominator = b.polynomials(scale, d.period)
	}
	return path
}

// timeConstants returns those of a branch, and the damping of its slowest complex pair if it has one.
func (d describer) timeConstants(i int) (taus []Estimate, damping *Estimate) {
	for _, pole := range d.poles(i) {
		// A small change of the parameters may put the poles in another order.
		moved := func() complex128 { return nearest(d.poles(i), pole) }

		taus = append(taus, d.estimate(func() float64 { return d.period / cmplx.Abs(moved()) }))
		if imag(pole) != 0 && damping == nil {
			damping = new(d.estimate(func() float64 { return dampingOf(moved()) }))
		}
	}
	return taus, damping
}

func dampingOf(pole complex128) float64 { return -real(pole) / cmplx.Abs(pole) }

// polynomials returns the transfer function in rising powers of s, for a gain and a time that are scaled.
func (p *process) polynomials(scale, period float64) (numerator, denominator []float64) {
	a1, a2 := p.denominator()
	a1 *= period
	a2 = a2 * period * period
	denominator = []float64{1, a1, a2}[:p.order+1]

	numerator = []float64{scale * p.gain, scale * (p.direct + p.lead) * a1, scale * p.direct * a2}
	for len(numerator) > 1 && numerator[len(numerator)-1] == 0 {
		numerator = numerator[:len(numerator)-1]
	}
	return numerator, denominator
}

func (b *branch) form() string {
	switch {
	case b.absent:
		return "none"
	case b.b != nil:
		return fmt.Sprint("output error of order ", len(b.b)-1)
	}

	form := []string{"static", "first order", "second order"}[b.order]
	if b.hasLead {
		form += ", lead"
	}
	if b.hasDirect {
		form += ", feed-through"
	}
	return form
}

// poles returns a branch's poles in continuous time, the slowest first and one of
// each complex pair.
func (c *candidate) poles(i int) []complex128 {
	poles := c.branches[i].poles()
	for _, root := range roots(c.a) {
		poles = append(poles, cmplx.Log(root+tiny))
	}

	poles = slices.DeleteFunc(poles, func(p complex128) bool { return imag(p) < 0 })
	slices.SortFunc(poles, byDistanceFrom(0))
	return poles
}

// roots returns those of a filter's denominator, as the eigenvalues of its companion matrix.
func roots(a []float64) []complex128 {
	n := len(a) - 1
	if n <= 0 {
		return nil
	}

	companion := mat.NewDense(n, n, nil)
	for j := range n {
		companion.Set(0, j, -a[j+1])
		if j > 0 {
			companion.Set(j, j-1, 1)
		}
	}

	var eigen mat.Eigen
	eigen.Factorize(companion, mat.EigenNone)
	return eigen.Values(nil)
}

func nearest(poles []complex128, to complex128) complex128 {
	return slices.MinFunc(poles, byDistanceFrom(to))
}

func byDistanceFrom(point complex128) func(a, b complex128) int {
	return func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a-point), cmplx.Abs(b-point)) }
}
