package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// rowsPerTrace ends the trace of an initial state after the first third of its run. A model
	// is run from rest, so one that needs a special start to be right later on is of no use.
	rowsPerTrace = 3

	// A run's first rows show mostly what came before it, so they count for earlyWeight
	// only. They are one in rowsPerEarly of the run, and maxEarlyRows at most.
	earlyWeight  = 0.1
	rowsPerEarly = 20
	maxEarlyRows = 50
)

// simulator runs a candidate on a record. A finite difference changes one branch,
// so it keeps the response of each.
type simulator struct {
	record
	*candidate
	// responses holds each branch's last response, and keys the parameters that gave it.
	responses, keys [][]float64
	// These are work space.
	mapped, sum, trace, zeros []float64
}

func newSimulator(r record, c *candidate) *simulator {
	rows := len(r.y)
	s := &simulator{
		record:    r,
		candidate: c,
		keys:      make([][]float64, len(r.u)),
		mapped:    make([]float64, rows),
		sum:       make([]float64, rows),
		trace:     make([]float64, rows/rowsPerTrace),
		zeros:     make([]float64, rows/rowsPerTrace),
	}
	for range r.u {
		s.responses = append(s.responses, make([]float64, rows))
	}
	return s
}

// latent returns the sum of the linear parts, for every row of the runs.
func (s *simulator) latent() []float64 {
	for k := range s.sum {
		s.sum[k] = s.offset
	}

	for i := range s.branches {
		key := append(values(s.branches[i].free(freeStarts)), s.a...)
		if !slices.Equal(key, s.keys[i]) {
			s.keys[i] = key
			s.respond(i)
		}
		floats.Add(s.sum, s.responses[i])
	}
	return s.sum
}

// respond writes the response of one branch.
func (s *simulator) respond(i int) {
	b := &s.branches[i]
	u := s.u[i]
	if b.curve != nil {
		for k, x := range u {
			s.mapped[k] = b.curve.At(x)
		}
		u = s.mapped
	}

	f := s.filter(i)
	for n, run := range s.runs {
		y := s.responses[i][run.From:run.To]
		f.run(y, u[run.From:run.To], u[run.From])
		if n < freeStarts && b.start[n] != 0 {
			s.addStart(y, f, b.start[n])
		}
	}
}

// addStart adds the trace of an input that was off its first value before the run.
// The second half of the trace fades out along a straight line.
func (s *simulator) addStart(y []float64, f Filter, start float64) {
	trace := s.trace[:len(y)/rowsPerTrace]
	f.run(trace, s.zeros, start)

	for k, x := range trace {
		left := 1 - float64(k)/float64(len(trace))
		y[k] += x * min(1, 2*left)
	}
}

// errors writes the error of each row of the runs over r, zero where nothing was measured.
func (s *simulator) errors(r []float64) []float64 {
	latent := s.latent()

	r = r[:0]
	for _, run := range s.runs {
		first := len(r)
		for k := run.From; k < run.To; k++ {
			if y := s.y[k]; math.IsNaN(y) {
				r = append(r, 0)
			} else {
				r = append(r, s.curve.At(latent[k])-y)
			}
		}

		early := min((run.To-run.From)/rowsPerEarly, maxEarlyRows)
		floats.Scale(earlyWeight, r[first:first+early])
	}
	return r
}

// errorsOf runs a candidate once, and returns its errors.
func (r record) errorsOf(c *candidate) []float64 { return newSimulator(r, c).errors(nil) }
