package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
)

const (
	// reactionLags is how many rows back a controller is taken to look. One with PID needs two.
	reactionLags = 4
	// An operator looks further back, at about the mean of the last so many rows.
	shortMemory = 8
	longMemory  = 40

	// An input follows the output if that explains leastReaction of its moves, with a chi-square of
	// reactionEvidence. For the seven terms of the test, chance gives that less than once in a million.
	leastReaction    = 0.02
	reactionEvidence = 45
	// With less than this share of its moves to itself, an input is in automatic however it moves.
	mostlyFollows = 0.2

	// A controller's inverse settles at no gain, or at one of the other sign than its first move.
	// A plant that acts at once keeps more than lastingShare of that move.
	lastingShare = 0.25
)

// reaction is how an input follows an output, as under a controller or an operator.
type reaction struct {
	follows bool
	// automatic is set if it does so row by row.
	automatic bool
	// own is the share of the input's unforeseen moves that the output does not explain.
	own float64
}

// reactions finds out for each input whether its moves follow what the model cannot explain (Granger 1969).
func (r record) reactions(c *candidate) []reaction {
	miss := newSimulator(r, c).misses()
	simulated := floats.AddTo(make([]float64, len(miss)), miss, r.filled())
	miss = r.heldThroughGaps(miss)

	found := make([]reaction, len(r.u))
	for i, u := range r.u {
		habit := r.habitOf(u)
		known := r.past(simulated)
		if !c.actsAtOnce(i) {
			known = append(known, simulated)
		}

		// A move that was planned shows in the errors of its own row wherever the form is wrong.
		news := r.past(miss)
		if habit.restless {
			news = append(news, miss)
		}
		found[i] = r.reactionTo(news, known, u, habit)
		found[i].automatic = found[i].follows && (habit.wanders || found[i].own < mostlyFollows)
	}
	return found
}

// forbidMirrors finds the branches in which a model has fitted the inverse of a controller, and forbids
// them to act at once from now on. It tells whether there are any.
func (s *search) forbidMirrors(c *candidate) (found bool) {
	y := s.heldThroughGaps(s.filled())
	for i, u := range s.u {
		if !c.actsAtOnce(i) || s.blank[i].causal {
			continue
		}

		f := c.filter(i)
		habit := s.habitOf(u)
		if lasts := f.gain(1)/f.B[0] > lastingShare; lasts || !habit.restless {
			continue
		}

		// A plant that acts at once on a random test signal looks the same, but for its noise.
		r := s.reactionTo([][]float64{y}, s.past(y), u, habit)
		if r.follows && (habit.wanders || r.own < mostlyFollows) {
			s.blank[i].causal = true
			found = true
		}
	}
	return found
}

// reactionTo tests whether some news explains the moves of u, beyond its own past and what else is known.
func (r record) reactionTo(news, known [][]float64, u []float64, habit habit) reaction {
	known = slices.Concat(known, r.past(u), [][]float64{ones(len(u))})
	unexplained := func(rows []int) (before, after float64) {
		target := picked([][]float64{u}, rows)[0]
		before = lsq.NewRemainder(picked(known, rows), target).Squares()
		after = lsq.NewRemainder(picked(slices.Concat(known, news), rows), target).Squares()

		rounding := exactMeanSquare * float64(len(rows))
		return before + rounding, after + rounding
	}
	significant := func(before, after float64, rows int) bool {
		freedom := float64(rows - len(known) - len(news))
		return after < (1-leastReaction)*before && freedom*(before-after)/after > reactionEvidence
	}

	rows := r.rowsWithPast(reactionLags)
	before, after := unexplained(rows)
	found := reaction{follows: significant(before, after, len(rows)), own: after / before}

	// A few changes of set point can drown all else that a controller does.
	if habit.restless && habit.jumps > 0 && !found.follows {
		rows = slices.DeleteFunc(rows, func(k int) bool { return math.Abs(u[k]-u[k-1]) > habit.leastJump })
		before, after = unexplained(rows)
		found.follows = significant(before, after, len(rows))
	}
	return found
}

// past returns a signal at each lag up to reactionLags, and two running means of its past.
func (r record) past(signal []float64) [][]float64 {
	columns := [][]float64{r.lagged(signal, shortMemory), r.lagged(signal, longMemory)}
	for lag := 1; lag <= reactionLags; lag++ {
		columns = append(columns, r.delayed(make([]float64, len(signal)), signal, lag))
	}
	return columns
}

// heldThroughGaps returns a signal with its last value wherever the output is missing.
// Before a run's first measurement, it has the value of that row.
func (r record) heldThroughGaps(signal []float64) []float64 {
	held := make([]float64, len(signal))
	for _, run := range r.runs {
		first := slices.IndexFunc(r.y[run.From:run.To], func(y float64) bool { return !math.IsNaN(y) })
		last := signal[run.From+max(first, 0)]
		for k := run.From; k < run.To; k++ {
			if !math.IsNaN(r.y[k]) {
				last = signal[k]
			}
			held[k] = last
		}
	}
	return held
}

// rowsWithPast lists the measured rows that have so many rows of their run before them.
func (r record) rowsWithPast(lags int) (rows []int) {
	for _, run := range r.runs {
		for k := run.From + lags; k < run.To; k++ {
			if !math.IsNaN(r.y[k]) {
				rows = append(rows, k)
			}
		}
	}
	return rows
}

// picked returns some rows of each signal.
func picked(signals [][]float64, rows []int) [][]float64 {
	columns := make([][]float64, len(signals))
	for i, signal := range signals {
		columns[i] = make([]float64, len(rows))
		for at, k := range rows {
			columns[i][at] = signal[k]
		}
	}
	return columns
}
