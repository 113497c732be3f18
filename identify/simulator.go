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
	// lagsPerTrace ends it sooner where it has died out. It would go on in subnormal numbers, which are slow.
	lagsPerTrace = 40
)

// simulator runs a candidate on a record. A finite difference changes one branch,
// so it keeps the response of each.
type simulator struct {
	record
	*candidate
	whitener *whitener
	// target is the output, with zero where it is missing.
	target []float64
	// responses holds each branch's last response, and keys the parameters that gave it.
	responses, keys [][]float64
	// parameters lists those of each branch.
	parameters [][]*float64
	// These are work space.
	mapped, sum, trace, zeros, key []float64
}

func newSimulator(r record, c *candidate) *simulator {
	rows := len(r.y)
	s := &simulator{
		record:    r,
		candidate: c,
		whitener:  newWhitener(r, c.noise),
		target:    r.filled(),
		keys:      make([][]float64, len(r.u)),
		mapped:    make([]float64, rows),
		sum:       make([]float64, rows),
		trace:     make([]float64, rows/rowsPerTrace),
		zeros:     make([]float64, rows/rowsPerTrace),
	}
	for i := range r.u {
		s.responses = append(s.responses, make([]float64, rows))
		s.parameters = append(s.parameters, append(c.branches[i].free(freeStarts), pointers(c.a)...))
	}
	return s
}

// filled returns the output with zero where it is missing.
func (r record) filled() []float64 {
	y := slices.Clone(r.y)
	for k := range y {
		if math.IsNaN(y[k]) {
			y[k] = 0
		}
	}
	return y
}

// measured counts the rows of the runs that have an output.
func (r record) measured() int { return len(r.packed(r.y, 0)) }

// latent returns the sum of the linear parts, for every row of the runs.
func (s *simulator) latent() []float64 {
	clear(s.sum)
	floats.AddConst(s.offset, s.sum)
	if s.ramp != 0 {
		for _, run := range s.runs {
			for k := range run.To - run.From {
				s.sum[run.From+k] += s.ramp * float64(k)
			}
		}
	}

	for i := range s.branches {
		if s.branches[i].absent {
			continue
		}

		s.key = append(s.key[:0], s.branches[i].gain) // which is no parameter while it is held at a bound
		for _, x := range s.parameters[i] {
			s.key = append(s.key, *x)
		}
		if !slices.Equal(s.key, s.keys[i]) {
			s.keys[i] = append(s.keys[i][:0], s.key...)
			s.respond(i)
		}
		floats.Add(s.sum, s.responses[i])
	}
	return s.sum
}

// respond writes the response of one branch.
func (s *simulator) respond(i int) {
	b := &s.branches[i]
	u := b.curve.apply(s.mapped, s.u[i])

	f := s.filter(i)
	for n, run := range s.runs {
		y := s.responses[i][run.From:run.To]
		f.run(y, u[run.From:run.To], u[run.From])
		if n < freeStarts && b.start[n] != 0 {
			s.addStart(y, f, b.start[n])
		}
		if b.integrating {
			floats.CumSum(y, y)
		}
	}
}

// addStart adds the trace of an input that was off its first value before the run.
// The second half of the trace fades out along a straight line.
func (s *simulator) addStart(y []float64, f Filter, start float64) {
	rows := len(y) / rowsPerTrace
	trace := s.trace[:min(rows, f.Shift+len(f.B)+f.memory(lagsPerTrace, rows))]
	f.run(trace, s.zeros, start)

	fade := 2 / float64(rows)
	for k, x := range trace {
		y[k] += x * min(1, 2-fade*float64(k))
	}
}

// misses returns how far the free run is above the output. It holds until the simulator is used again.
func (s *simulator) misses() []float64 {
	miss := s.curve.apply(s.sum, s.latent())
	floats.Sub(miss, s.target)
	return miss
}

// errors writes the prediction error of each row of the runs over r, zero where nothing was measured.
// Under white noise those are the errors of the free run.
func (s *simulator) errors(r []float64) []float64 {
	miss := s.misses()
	if s.noise.hasTrend {
		addLine(miss, s.noise.trend)
	}

	s.whitener.use(s.noise)
	return s.whitener.apply(r, miss)
}

// addLine adds a line that rises by so much from end to end, and is zero in the middle.
func addLine(signal []float64, rise float64) {
	slope := rise / float64(len(signal))
	for k := range signal {
		signal[k] += slope*float64(k) - rise/2
	}
}

// errorsOf runs a candidate once, and returns its prediction errors.
func (r record) errorsOf(c *candidate) []float64 {
	return newSimulator(r, c).errors(make([]float64, r.size()))
}

// freeErrorsOf returns the errors of a candidate's free run, whatever its noise model.
func (r record) freeErrorsOf(c *candidate) []float64 {
	plain := *c
	plain.noise = noise{}
	s := newSimulator(r, &plain)

	miss := s.misses()
	floats.AddConst(c.level, miss)
	return s.whitener.apply(make([]float64, r.size()), miss)
}

// response returns what a filter makes of a signal, from rest in each run.
func (r record) response(f Filter, integrating bool, u []float64) []float64 {
	response := make([]float64, len(u))
	for _, run := range r.runs {
		y := response[run.From:run.To]
		f.run(y, u[run.From:run.To], u[run.From])
		if integrating {
			floats.CumSum(y, y)
		}
	}
	return response
}
