package identify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/parallel"
)

// search chooses the structure for one output.
type search struct {
	record
	// independent is how many independent rows the record is worth.
	independent float64
}

// criterion is the Bayesian information criterion. Its floor stops the search
// from explaining rounding errors.
func (s *search) criterion(c *candidate) float64 {
	return s.independent*math.Log(c.squares/float64(s.size())+1e-8) + float64(len(c.free(0)))*math.Log(s.independent)
}

func (s *search) best(candidates []*candidate) *candidate {
	return slices.MinFunc(candidates, func(a, b *candidate) int { return cmp.Compare(s.criterion(a), s.criterion(b)) })
}

func (r record) fitAll(starts []*candidate) []*candidate {
	fits := make([]*candidate, len(starts))
	parallel.Each(len(starts), func(i int) { fits[i] = starts[i].fitted(r) })
	return fits
}

// validated returns the candidate that runs best through each part of the record
// when fitted to the others. The first is kept unless another has under the
// given share of its squared error, and later ones must be better by 5 %.
func (r record) validated(candidates []*candidate, share float64) *candidate {
	// A short record needs nearly all its rows to show what a map looks like.
	parts := min(max(12_000/r.size(), 3), 8)
	if len(candidates) == 1 {
		return candidates[0]
	}
	squares := make([]float64, parts*len(candidates))
	parallel.Each(len(squares), func(job int) {
		others, from, to := r.without(job%parts, parts)
		e := newSimulator(r, candidates[job/parts].fitted(others)).errors(nil)[from:to]
		squares[job] = floats.Dot(e, e)/float64(len(e)) + 1e-8
	})
	best, bar := 0, share*floats.Sum(squares[:parts])
	for i := range candidates {
		if sum := floats.Sum(squares[i*parts:][:parts]); sum < bar {
			best, bar = i, 0.95*sum
		}
	}
	return candidates[best]
}

// linear returns the best low-order model and the best output-error model.
func (s *search) linear() []*candidate {
	first := s.scan().fitted(s.record)
	vary := func(change func(*branch)) *candidate {
		c := first.clone()
		for i := range c.branches {
			change(&c.branches[i])
		}
		return c
	}
	second := func(tau, zeta, delay float64, rich bool) *candidate {
		return vary(func(b *branch) {
			b.order, b.logTau, b.logZeta, b.delay = 2, max(b.logTau+math.Log(tau), -1), math.Log(zeta), math.Abs(b.delay)*delay+0.01
			if b.hasLead, b.hasDirect = rich, rich; rich && zeta > 1 {
				b.lead = b.gain / 2
			}
		})
	}
	fits := s.fitAll([]*candidate{
		first,
		vary(func(b *branch) { b.hasDirect = true }),
		second(0.35, 1.5, 0.6, false), second(0.7, 0.7, 0.3, false),
		second(0.7, 2.5, 0.5, true), second(0.5, 0.8, 1, true),
	})
	closest := slices.MinFunc(fits, func(a, b *candidate) int { return cmp.Compare(a.squares, b.squares) })
	e := newSimulator(s.record, closest).errors(nil)
	rows, correlation := float64(len(e)), lsq.Correlation(e)
	s.independent = min(rows, max(rows/correlation, rows/20, 50))
	s.doubt = math.Sqrt(floats.Dot(e, e) / rows * correlation)
	fits = s.fitAll(append(fits, closest))

	found := []*candidate{s.best([]*candidate{s.prune(s.best(fits)), s.prune(fits[len(fits)-1])})}
	if starts := s.arxStarts(first); len(starts) > 0 {
		found = append(found, s.best(s.fitAll(starts)))
	}
	return found
}

// prune simplifies one branch at a time, while the criterion agrees.
func (s *search) prune(c *candidate) *candidate {
	for _, simplify := range []func(*branch){
		func(b *branch) { b.hasDirect, b.direct = false, 0 },
		func(b *branch) { b.hasLead, b.lead = false, 0 },
		func(b *branch) {
			if a1, _ := b.denominator(); b.order == 2 {
				b.order, b.logTau, b.logZeta, b.hasLead, b.lead = 1, math.Log(a1), 0, false, 0
			}
		},
		func(b *branch) { b.hasDelay, b.delay = false, 0 },
		func(b *branch) {
			if b.order == 1 {
				b.order, b.hasDirect, b.direct = 0, false, 0
			}
		},
		func(b *branch) { b.absent = len(c.branches) > 1 },
	} {
		for i := range c.branches {
			simpler := c.clone()
			if simplify(&simpler.branches[i]); len(simpler.free(0)) < len(c.free(0)) {
				c = s.best([]*candidate{c, simpler.fitted(s.record)})
			}
		}
	}
	return c
}

// packed returns the measured rows of a signal, delayed within each run.
func (r record) packed(signal []float64, delay int) []float64 {
	column := make([]float64, 0, len(signal))
	for _, run := range r.runs {
		for k := run.From; k < run.To; k++ {
			if !math.IsNaN(r.y[k]) {
				column = append(column, signal[max(k-delay, run.From)])
			}
		}
	}
	return column
}

// scan finds first-order starting values on a grid of lags and delays, one input
// at a time. A search by slopes alone would stop at the nearest of many minima.
func (r record) scan() *candidate {
	c := &candidate{branches: make([]branch, len(r.u))}
	y, longest := r.packed(r.y, 0), float64(r.longest())
	columns := [][]float64{slices.Repeat([]float64{1}, len(y))}
	response := make([]float64, len(r.y))
	respond := func(i int, tau float64) []float64 {
		f := (&process{order: 1, gain: 1, logTau: math.Log(tau)}).filter()
		for _, run := range r.runs {
			f.run(response[run.From:run.To], r.u[i][run.From:run.To], r.u[i][run.From])
		}
		return response
	}
	for i := range r.u {
		columns = append(columns, r.packed(respond(i, 1+longest/100), 0))
	}
	var weights []float64
	for range min(2, len(r.u)) {
		for i := range r.u {
			least, trial := math.Inf(1), slices.Clone(columns)
			for tau := 0.4; tau < longest; tau *= 2 {
				respond(i, tau)
				for delay := 0; delay <= min(int(longest/5), 1000); delay += 1 + max(delay/6, int(tau/8)) {
					trial[i+1] = r.packed(response, delay)
					if w, squares := lsq.Linear(trial, y); squares < least {
						least, weights, columns[i+1] = squares, w, trial[i+1]
						c.branches[i] = branch{process: process{order: 1, logTau: math.Log(tau), delay: float64(delay) + 0.01}, hasDelay: true}
					}
				}
			}
		}
	}
	c.offset = weights[0]
	for i := range c.branches {
		c.branches[i].gain = weights[i+1]
	}
	return c
}
