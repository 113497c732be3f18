package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/numeric/lsq"
)

// record is the standardised training data for one output.
type record struct {
	u    [][]float64
	y    []float64 // NaN where missing
	runs []datasets.Run
	// doubt is the size of error that the noise can hide, which weighs the prior
	// against slow modes.
	doubt float64
	// starts is how many runs have their initial state fitted.
	starts int
}

// without returns the record with one of its equal parts unmeasured, and that
// part's place among the errors.
func (r record) without(part, parts int) (_ record, from, to int) {
	from, to = part*r.size()/parts, (part+1)*r.size()/parts
	r.y, r.starts = slices.Clone(r.y), 0 // the part may be all that tells of a start
	n := 0
	for _, run := range r.runs {
		for k := run.From; k < run.To; k, n = k+1, n+1 {
			if n >= from && n < to {
				r.y[k] = math.NaN()
			}
		}
	}
	return r, from, to
}

func (r record) size() (rows int) {
	for _, run := range r.runs {
		rows += run.To - run.From
	}
	return rows
}

func (r record) longest() (rows int) {
	for _, run := range r.runs {
		rows = max(rows, run.To-run.From)
	}
	return rows
}

// freeStarts is how many runs get an initial state of their own. The rest start at rest.
const freeStarts = 3

// branch is one input's part of a candidate.
type branch struct {
	process
	absent, hasLead, hasDirect, hasDelay bool
	// b, in an output-error model, stands in for process.
	b     []float64
	curve *Curve
	// start is how far the input was from its first value before each run began.
	start [freeStarts]float64
}

// candidate is one structure for an output, with its parameters.
type candidate struct {
	branches []branch
	// a and shift belong to an output-error model, whose branches share them.
	a      []float64
	shift  int
	offset float64
	curve  *Curve
	// squares is the sum of squared errors after the last fit.
	squares float64
}

func (c *Curve) clone() *Curve {
	if c == nil {
		return nil
	}
	return &Curve{c.From, c.To, slices.Clone(c.Values)}
}

func (c *candidate) clone() *candidate {
	d := *c
	d.branches, d.a, d.curve = slices.Clone(c.branches), slices.Clone(c.a), c.curve.clone()
	for i, b := range c.branches {
		d.branches[i].b, d.branches[i].curve = slices.Clone(b.b), b.curve.clone()
	}
	return &d
}

func pointers(values []float64) (list []*float64) {
	for i := range values {
		list = append(list, &values[i])
	}
	return list
}

// inner lists a curve's points but for its ends, which stay put: scale and
// offset belong to the linear part.
func (c *Curve) inner() []*float64 {
	if c == nil {
		return nil
	}
	return pointers(c.Values[1 : len(c.Values)-1])
}

func (b *branch) free(runs int) []*float64 {
	if b.absent {
		return nil
	}
	list := append(pointers(b.b), b.curve.inner()...)
	for _, p := range []struct {
		value *float64
		free  bool
	}{{&b.gain, true}, {&b.logTau, b.order >= 1}, {&b.logZeta, b.order == 2}, {&b.lead, b.hasLead}, {&b.direct, b.hasDirect}, {&b.delay, b.hasDelay}} {
		if p.free && b.b == nil {
			list = append(list, p.value)
		}
	}
	return append(list, pointers(b.start[:min(runs, freeStarts)])...)
}

// free lists the parameters, with the initial states of so many runs.
func (c *candidate) free(runs int) []*float64 {
	list := append([]*float64{&c.offset}, c.curve.inner()...)
	if c.a != nil {
		list = append(list, pointers(c.a[1:])...)
	}
	for i := range c.branches {
		list = append(list, c.branches[i].free(runs)...)
	}
	return list
}

func (c *candidate) filter(i int) Filter {
	switch b := &c.branches[i]; {
	case b.absent:
		return Filter{B: []float64{0}, A: []float64{1}}
	case b.b != nil:
		return Filter{c.shift, b.b, c.a}
	default:
		return b.filter()
	}
}

// plausible keeps time constants and delays within what a record of this length can show.
func (c *candidate) plausible(rows float64) bool {
	for _, b := range c.branches {
		a1, _ := b.denominator()
		if b.order > 0 && !b.absent && !(a1 < 3*rows && b.logTau > -4 && b.logTau < math.Log(rows*3) && b.logZeta > -4 && b.logZeta < 6) || math.Abs(b.delay) > rows/2 {
			return false
		}
	}
	return c.a == nil || stable(c.a, math.Exp(-1/(3*rows)))
}

// simulator runs a candidate on a record. A finite difference changes one branch,
// so it keeps the response of each.
type simulator struct {
	record
	*candidate
	keys, responses           [][]float64
	mapped, sum, trace, zeros []float64
}

func newSimulator(r record, c *candidate) *simulator {
	s := &simulator{record: r, candidate: c, keys: make([][]float64, len(r.u)), mapped: make([]float64, len(r.y)), sum: make([]float64, len(r.y))}
	s.trace, s.zeros = make([]float64, len(r.y)/3), make([]float64, len(r.y)/3)
	for range r.u {
		s.responses = append(s.responses, make([]float64, len(r.y)))
	}
	return s
}

// latent returns the sum of the linear parts, for every row of the runs.
func (s *simulator) latent() []float64 {
	for k := range s.sum {
		s.sum[k] = s.offset
	}
	for i := range s.branches {
		b := &s.branches[i]
		key := append(values(b.free(freeStarts)), s.a...)
		if !slices.Equal(key, s.keys[i]) {
			s.keys[i] = key
			u, f := s.u[i], s.filter(i)
			if b.curve != nil {
				for k, x := range u {
					s.mapped[k] = b.curve.At(x)
				}
				u = s.mapped
			}
			for n, run := range s.runs {
				y := s.responses[i][run.From:run.To]
				if f.run(y, u[run.From:run.To], u[run.From]); n < freeStarts && b.start[n] != 0 {
					s.addStart(y, f, b.start[n])
				}
			}
		}
		floats.Add(s.sum, s.responses[i])
	}
	return s.sum
}

// addStart adds the trace of an input that was off its first value before the
// run. It is faded out within the first third: a model is run from rest, so one
// that needs a special start to be right later on is of no use.
func (s *simulator) addStart(y []float64, f Filter, start float64) {
	trace := s.trace[:len(y)/3]
	f.run(trace, s.zeros, start)
	for k, x := range trace {
		y[k] += x * min(1, 2*(1-float64(k)/float64(len(trace))))
	}
}

// errors writes the error of each row of the runs, zero where nothing was measured.
func (s *simulator) errors(r []float64) []float64 {
	latent, r := s.latent(), r[:0]
	for _, run := range s.runs {
		for k := run.From; k < run.To; k++ {
			if y := s.y[k]; math.IsNaN(y) {
				r = append(r, 0)
			} else {
				r = append(r, s.curve.At(latent[k])-y)
			}
		}
		// A run's first rows show mostly what came before it.
		rows := run.To - run.From
		floats.Scale(0.1, r[len(r)-rows:][:min(rows/20, 50)])
	}
	return r
}

// penalties are small pulls towards straight maps and a start from rest, for
// where the data says nothing. Lags longer than a tenth of the record are held
// back by as much as the data is in doubt, since they can pass drift off as dynamics.
func (c *candidate) penalties(r []float64, data record) []float64 {
	slow := func(lag float64) {
		r = append(r, 3*data.doubt*math.Log(max(1, 10*lag/float64(data.longest()))))
	}
	if c.a != nil {
		moment := 0.0
		for k, a := range c.a {
			moment -= float64(k) * a
		}
		slow(moment / floats.Sum(c.a))
	}
	bend := func(c *Curve) {
		for i := 2; c != nil && i < len(c.Values); i++ {
			r = append(r, (0.01+data.doubt/2)*math.Sqrt(float64(len(c.Values))/5)*(c.Values[i]-2*c.Values[i-1]+c.Values[i-2]))
		}
	}
	bend(c.curve)
	for _, b := range c.branches {
		a1, _ := b.denominator()
		slow(a1)
		bend(b.curve)
		for _, start := range b.start {
			r = append(r, 0.05*start)
		}
	}
	return r
}

func values(free []*float64) []float64 {
	p := make([]float64, len(free))
	for i, x := range free {
		p[i] = *x
	}
	return p
}

func assign(free []*float64, p []float64) {
	for i, x := range free {
		*x = p[i]
	}
}

// problem returns the task of fitting c to r. Solving it changes c.
func (c *candidate) problem(r record) (*lsq.Problem, []*float64) {
	s, free, rows, longest := newSimulator(r, c), c.free(r.starts), r.size(), float64(r.longest())
	return &lsq.Problem{Size: rows + len(c.penalties(nil, r)), Iterations: 60, Tolerance: 3e-4, Residuals: func(residuals, p []float64) {
		if assign(free, p); c.plausible(longest) {
			c.penalties(s.errors(residuals), r)
		} else {
			residuals[0] = math.NaN()
		}
	}}, free
}

// fitted returns a copy of c with its parameters fitted to r.
func (c *candidate) fitted(r record) *candidate {
	c = c.clone()
	problem, free := c.problem(r)
	p := values(free)
	c.squares = problem.Minimise(p).Squares
	assign(free, p)
	return c
}
