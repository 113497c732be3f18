package identify

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/lsq"
)

// describe turns a candidate into plant units, with confidence intervals from the
// covariance of its parameters.
func describe(c *candidate, r record, inputs []scaling, output scaling, period float64) Response {
	problem, free := c.problem(r)
	p := values(free)
	covariance, _ := problem.Covariance(context.Background(), p)
	assign(free, p)
	estimate := func(f func() float64) Estimate {
		value, slope := f(), mat.NewVecDense(len(p), nil)
		for i, x := range free {
			*x += 1e-7
			slope.SetVec(i, (f()-value)/1e-7)
			*x = p[i]
		}
		margin := 1.96 * math.Sqrt(math.Abs(mat.Inner(slope, covariance, slope)))
		if !(margin < 1e100) {
			margin = 1e100
		}
		return Estimate{value, margin}
	}

	response := Response{Level: output.mean + output.scale*c.offset, Residuals: check(r, newSimulator(r, c).errors(nil))}
	if c.curve != nil {
		response.Level, response.Map = output.mean, c.curve.scaled(output.scale)
		response.Map.From, response.Map.To = output.scale*(c.curve.From-c.offset), output.scale*(c.curve.To-c.offset)
	}
	for i := range c.branches {
		b, scale := &c.branches[i], output.scale/inputs[i].scale
		path := Path{Form: b.form(), Map: b.curve.scaled(inputs[i].scale), Filter: c.filter(i)}
		path.Filter.B = floats.ScaleTo(make([]float64, len(path.Filter.B)), scale, path.Filter.B)
		path.Gain = estimate(func() float64 { f := c.filter(i); return scale * floats.Sum(f.B) / floats.Sum(f.A) })
		if !b.absent {
			path.Delay = estimate(func() float64 { return period * (math.Abs(b.delay) + float64(c.shift)) })
			poles := c.poles(i)
			for k := range poles {
				path.TimeConstants = append(path.TimeConstants, estimate(func() float64 { return period / cmplx.Abs(nearest(c.poles(i), poles[k])) }))
				if imag(poles[k]) != 0 && path.Damping == nil {
					path.Damping = new(estimate(func() float64 { pole := nearest(c.poles(i), poles[k]); return -real(pole) / cmplx.Abs(pole) }))
				}
			}
		}
		if a1, a2 := b.denominator(); b.b == nil && !b.absent {
			a1, a2 = a1*period, a2*period*period
			path.Denominator = []float64{1, a1, a2}[:b.order+1]
			path.Numerator = []float64{scale * b.gain, scale * (b.direct + b.lead) * a1, scale * b.direct * a2}
			for n := len(path.Numerator); n > 1 && path.Numerator[n-1] == 0; n-- {
				path.Numerator = path.Numerator[:n-1]
			}
		}
		response.Paths = append(response.Paths, path)
	}
	return response
}

func (c *Curve) scaled(scale float64) *Curve {
	if c = c.clone(); c != nil {
		c.From, c.To = c.From*scale, c.To*scale
		floats.Scale(scale, c.Values)
	}
	return c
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
	if n := len(c.a) - 1; n > 0 {
		companion := mat.NewDense(n, n, nil)
		for j := range n {
			if companion.Set(0, j, -c.a[j+1]); j > 0 {
				companion.Set(j, j-1, 1)
			}
		}
		var eigen mat.Eigen
		eigen.Factorize(companion, mat.EigenNone)
		for _, root := range eigen.Values(nil) {
			poles = append(poles, cmplx.Log(root+1e-300))
		}
	}
	poles = slices.DeleteFunc(poles, func(p complex128) bool { return imag(p) < 0 })
	slices.SortFunc(poles, func(a, b complex128) int { return int(math.Copysign(1, cmplx.Abs(a)-cmplx.Abs(b))) })
	return poles
}

func nearest(poles []complex128, to complex128) complex128 {
	return slices.MinFunc(poles, func(a, b complex128) int { return int(math.Copysign(1, cmplx.Abs(a-to)-cmplx.Abs(b-to))) })
}

func check(r record, errors []float64) Residuals {
	n, size := len(errors), floats.Norm(errors, 2)+1e-300
	lags := min(60, n/4)
	// Three standard errors, for as many independent rows as the errors are worth.
	c := Residuals{Bound: min(1, 3*math.Sqrt(lsq.Correlation(errors)/float64(n)))}
	if size < 1e-4*math.Sqrt(float64(n)) {
		c.Bound = 1 // errors at the level of rounding follow anything
	}
	for lag := range lags {
		c.Autocorrelation = append(c.Autocorrelation, floats.Dot(errors[lag:], errors[:n-lag])/size/size)
	}
	r.y = make([]float64, len(r.y)) // so that packed keeps every row
	for _, u := range r.u {
		most := 0.0
		for lag := range lags {
			past := r.packed(u, lag)
			most = max(most, math.Abs(floats.Dot(errors, past))/size/(floats.Norm(past, 2)+1e-300))
		}
		c.InputCorrelation = append(c.InputCorrelation, most)
	}
	return c
}

func (e Estimate) String() string {
	rounded := func(x float64, digits int) string {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
		return strconv.FormatFloat(x, 'g', 7, 64)
	}
	if e.Margin == 0 {
		return rounded(e.Value, 4)
	}
	return rounded(e.Value, 4) + " ± " + rounded(e.Margin, 2)
}

// PathRows returns a line of text for each path, with a header.
func (m *Model) PathRows() [][]string {
	unit := ""
	if m.Sampling.Unit != "" {
		unit = " (" + m.Sampling.Unit + ")"
	}
	rows := [][]string{{"path", "form", "gain", "time constants" + unit, "delay" + unit}}
	for i, r := range m.Responses {
		for j, p := range r.Paths {
			in, out := m.Inputs[j], m.Outputs[i]
			gain, form, lags := p.Gain.String(), p.Form, []string{}
			if in.Unit != "" && out.Unit != "" {
				gain += " " + out.Unit + " per " + in.Unit
			}
			for _, tau := range p.TimeConstants {
				lags = append(lags, tau.String())
			}
			if p.Damping != nil {
				lags = append(lags, "damping "+p.Damping.String())
			}
			if p.Map != nil {
				form += ", input map"
			}
			if r.Map != nil {
				form += ", output map"
			}
			rows = append(rows, []string{in.Name + " → " + out.Name, form, gain, strings.Join(lags, ", "), p.Delay.String()})
		}
	}
	return rows
}
