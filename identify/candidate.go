package identify

import (
	"math"
	"slices"
)

// freeStarts is how many runs get an initial state of their own. The rest start at
// rest, since each start is one more parameter for every input.
const freeStarts = 3

// branch is one input's part of a candidate.
type branch struct {
	process
	absent, hasLead, hasDirect, hasDelay bool
	// b, in an output-error model, stands in for process.
	b     []float64
	curve *Curve
	// start is how far the input was from its first value before each run began.
	start  [freeStarts]float64
	bounds bounds
	// held takes the gain out of the search, at one of its bounds.
	held bool
	// causal forbids an effect within the same row, since a controller acts in that row the other way.
	causal bool
}

// candidate is one structure for an output, with its parameters.
type candidate struct {
	branches []branch
	// a and shift belong to an output-error model, whose branches share them.
	a      []float64
	shift  int
	offset float64
	curve  *Curve
	noise  noise
	// ramp is the rise in a row at the mean inputs, where a branch integrates.
	ramp float64
	// level is added last, and centres the free run of a candidate with a noise model. It is not searched for.
	level float64
	// squares is the sum of squared errors after the last fit.
	squares float64
}

func (c *candidate) clone() *candidate {
	twin := *c
	twin.a = slices.Clone(c.a)
	twin.curve = c.curve.clone()

	twin.branches = slices.Clone(c.branches)
	for i, b := range c.branches {
		twin.branches[i].b = slices.Clone(b.b)
		twin.branches[i].curve = b.curve.clone()
	}
	return &twin
}

// varied returns a copy with the same change made to every branch.
func (c *candidate) varied(change func(*branch)) *candidate {
	twin := c.clone()
	for i := range twin.branches {
		change(&twin.branches[i])
	}
	return twin
}

// filter returns that of one branch.
func (c *candidate) filter(i int) Filter {
	b := &c.branches[i]
	switch {
	case b.absent:
		return Filter{B: []float64{0}, A: []float64{1}}
	case b.b != nil:
		return Filter{Shift: c.shift, B: b.b, A: c.a}
	}
	return b.filter()
}

// free lists the parameters, with the initial states of so many runs.
func (c *candidate) free(runs int) []*float64 {
	list := append(c.noise.free(), c.curve.inner()...)
	if !c.noise.integrating {
		list = append(list, &c.offset) // which a disturbance without a mean would hide
	}
	if c.integrates() {
		list = append(list, &c.ramp)
	}
	if c.a != nil {
		list = append(list, pointers(c.a[1:])...)
	}
	for i := range c.branches {
		list = append(list, c.branches[i].free(runs)...)
	}
	return list
}

// integrates tells whether some branch does.
func (c *candidate) integrates() bool {
	return slices.ContainsFunc(c.branches, func(b branch) bool { return b.integrating && !b.absent })
}

// complexity counts the parameters that stay in the model, which initial states do not.
// The level and the gains count even where they are not searched for.
func (c *candidate) complexity() int {
	count := len(c.free(0))
	if c.noise.integrating && !c.integrates() {
		count++
	}
	for i := range c.branches {
		if b := &c.branches[i]; b.held && !b.absent {
			count++
		}
	}
	return count
}

func (b *branch) free(runs int) []*float64 {
	if b.absent {
		return nil
	}

	list := append(pointers(b.b), b.curve.inner()...)
	if b.b == nil {
		list = b.appendProcess(list)
	}
	return append(list, pointers(b.start[:min(runs, freeStarts)])...)
}

// appendProcess adds those parameters of the process that the branch uses.
func (b *branch) appendProcess(list []*float64) []*float64 {
	if !b.held {
		list = append(list, &b.gain)
	}
	if b.order >= 1 {
		list = append(list, &b.logTau)
	}
	if b.order == 2 {
		list = append(list, &b.logZeta)
	}
	if b.hasLead {
		list = append(list, &b.lead)
	}
	if b.hasDirect {
		list = append(list, &b.direct)
	}
	if b.hasDelay {
		list = append(list, &b.delay)
	}
	return list
}

func pointers(values []float64) (list []*float64) {
	for i := range values {
		list = append(list, &values[i])
	}
	return list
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

// What a record can show. Beyond these limits a parameter has nearly no effect of its
// own, and a search would drift.
const (
	// maxLagRecords is the longest lag, in lengths of the record. A longer one looks like a ramp.
	maxLagRecords = 3
	// maxDelayShare of the record leaves the other half to show the response.
	maxDelayShare = 0.5
	// minLogTau is about a fiftieth of a sample, which has settled by the next row.
	minLogTau = -4
	// Below minLogZeta a path hardly stops ringing. Above maxLogZeta it is of first order in all but name.
	minLogZeta = -4
	maxLogZeta = 6
)

// plausible tells whether time constants and delays are within what a record of this length can show.
func (c *candidate) plausible(rows float64) bool {
	longestLag := maxLagRecords * rows
	for i := range c.branches {
		b := &c.branches[i]
		if math.Abs(b.delay) > maxDelayShare*rows {
			return false
		}
		if b.causal && c.actsAtOnce(i) {
			return false
		}
		if b.order > 0 && !b.absent && !b.lagsWithin(longestLag) {
			return false
		}
	}
	return c.a == nil || stable(c.a, math.Exp(-1/longestLag))
}

// actsAtOnce tells whether a branch's form lets its input move the output within the same row.
func (c *candidate) actsAtOnce(i int) bool {
	b := &c.branches[i]
	switch {
	case b.absent || b.integrating:
		return false
	case b.b != nil:
		return c.shift == 0
	}
	return (b.order == 0 || b.hasDirect) && math.Abs(b.delay) < 1
}

// lagsWithin is false if a parameter is NaN.
func (b *branch) lagsWithin(longest float64) bool {
	tauFits := b.logTau > minLogTau && b.logTau < math.Log(longest)
	zetaFits := b.logZeta > minLogZeta && b.logZeta < maxLogZeta
	return tauFits && zetaFits && b.lag() < longest
}
