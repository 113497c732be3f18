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

	"calcine/datasets"
)

const (
	// maxMargin stands for a margin that is infinite or unknown, which JSON cannot hold.
	maxMargin = 1e100
	// tiny keeps a divisor, or the argument of a logarithm, away from zero.
	tiny = 1e-300
)

// signal is an input or an output, with how it was standardised.
type signal struct {
	datasets.Signal
	scaling
}

// describer puts a fitted candidate in plant units, with confidence intervals.
type describer struct {
	*exam
	inputs   []signal
	output   signal
	sampling datasets.Sampling
}

// describe returns the candidate as a response, without grades. The only error is the context's.
func (d describer) describe(ctx context.Context) (Response, error) {
	residuals, err := d.checkResiduals(ctx, d.freeErrorsOf(d.candidate))
	if err != nil {
		return Response{}, err
	}
	if !d.noise.white() {
		// A disturbance follows the inputs by chance, and under feedback always. What it leaves must not.
		left, err := d.checkResiduals(ctx, d.errorsOf(d.candidate))
		if err != nil {
			return Response{}, err
		}
		residuals.InputCorrelation = left.InputCorrelation
		residuals.Bound = left.Bound
	}

	y := d.output
	response := Response{
		Level:     y.mean + y.scale*(d.offset+d.level),
		Ramp:      y.scale * d.ramp,
		Residuals: residuals,
		Noise:     d.describeNoise(),
	}
	if d.curve != nil {
		// The offset acts before the map, so it moves the map's range instead of the level.
		response.Level = y.mean + y.scale*d.level
		response.Map = d.curve.scaled(y.scale)
		response.Map.From = y.scale * (d.curve.From - d.offset)
		response.Map.To = y.scale * (d.curve.To - d.offset)
	}

	for i := range d.inputs {
		response.Paths = append(response.Paths, d.path(i))
	}
	return response, nil
}

// describeNoise returns nil for white noise.
func (d describer) describeNoise() *Noise {
	n := d.noise
	if n.white() {
		return nil
	}

	ar, ma := reflected(n.ar), reflected(n.ma)
	return &Noise{
		Integrating: n.integrating,
		C:           ma[:n.zeros+1],
		D:           ar[:n.poles+1],
		Deviation:   d.output.scale * math.Sqrt(d.squares/float64(d.measured())),
		Trend:       d.output.scale * n.trend / float64(len(d.y)),
	}
}

// estimate returns a function of the parameters, with the margin that their covariance gives it.
func (d describer) estimate(f func() float64) Estimate {
	value, slope := d.slope(f)
	_, deviation := d.base.Estimate(slope)
	return Estimate{Value: value, Margin: min(d.margin(deviation), maxMargin)}
}

// path describes one branch.
func (d describer) path(i int) Path {
	b := &d.branches[i]
	period := d.sampling.Period
	scale := d.output.scale / d.inputs[i].scale

	path := Path{Form: b.form(), Map: b.curve.scaled(d.inputs[i].scale), Filter: d.filter(i)}
	path.Filter.B = slices.Clone(path.Filter.B)
	floats.Scale(scale, path.Filter.B)
	if b.absent {
		if !b.bounds.fixed() {
			path.Gain.Margin = min(scale*d.hiddenGain(i), maxMargin)
		}
		return path
	}

	if b.integrating {
		path.Integrating = true
		scale /= period
	}
	path.Gain = d.gain(i, scale)
	path.Delay = d.estimate(func() float64 { return period * d.delay(i) })
	path.TimeConstants, path.Damping = d.timeConstants(i)
	if signKnown := path.Gain.Margin < math.Abs(path.Gain.Value); signKnown {
		path.Inverse = d.inverse(i)
	}
	if b.b == nil {
		path.Numerator, path.Denominator = b.polynomials(scale, period)
	}
	return path
}

// leastInverse is the smallest move the wrong way that is worth a controller's notice, as a share of the gain.
const leastInverse = 0.02

// inverse returns how far a branch's filter goes the wrong way, before it has made half of its response.
func (d describer) inverse(i int) float64 {
	f := d.filter(i)
	step := make([]float64, min(d.longest(), int(settlingLags*d.pace(i)))+1)
	f.run(step, ones(len(step)), 0)
	floats.Scale(1/(f.gain(1)+tiny), step)

	half := slices.IndexFunc(step, func(share float64) bool { return share > 0.5 })
	if half <= 0 {
		return 0
	}

	row := floats.MinIdx(step[:half])
	value, slope := d.slope(func() float64 { return d.stepAt(d.filter(i), false, row) })
	_, deviation := d.base.Estimate(slope)
	if step[row] > -leastInverse || math.Abs(value) < evidenceDeviations*deviation {
		return 0
	}
	return -step[row]
}

// gain returns that of a branch. Its margin allows for the inputs that the search dropped, whose effect it may hold.
func (d describer) gain(i int, scale float64) Estimate {
	value, slope := d.slope(func() float64 { return d.filter(i).gain(scale) })
	if d.branches[i].bounds.fixed() {
		return Estimate{Value: value}
	}

	wider, terms := d.withRivals(i)
	_, deviation := wider.Estimate(append(slope, make([]float64, terms)...))
	return Estimate{Value: value, Margin: min(d.margin(deviation), maxMargin)}
}

// timeConstants returns those of a branch, and the damping of its slowest complex pair if it has one.
func (d describer) timeConstants(i int) (taus []Estimate, damping *Estimate) {
	for _, pole := range d.poles(i) {
		// A small change of the parameters may put the poles in another order.
		moved := func() complex128 { return nearest(d.poles(i), pole) }

		taus = append(taus, d.estimate(func() float64 { return d.sampling.Period / cmplx.Abs(moved()) }))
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
	if p.integrating {
		denominator = slices.Insert(denominator, 0, 0)
	}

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
	if b.integrating {
		form = []string{"integrator", "integrator and lag"}[b.order]
	}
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
