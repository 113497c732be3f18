package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/numeric/lsq"
)

const (
	// An input's usual move is the one that usualQuantile of its rows stay within. So a
	// signal that stands still in four rows of five has none.
	usualQuantile = 0.8
	// A jump is jumpSize usual moves, which is five deviations of normal noise.
	jumpSize = 4
	// A ramp or a sine has third differences below roughShare of its moves.
	roughShare = 0.05
	// A signal that keeps 0.7 of its last value has usual moves of mostWander deviations.
	mostWander = 1
	// A signal with up to plannedLevels values is a test signal, however often it switches.
	plannedLevels = 5
)

// habit is how an input moves.
type habit struct {
	// restless is set if it moves in many rows as noise does. wanders is set if it also keeps much
	// of its last value, as a disturbance or a controller does, and a random test signal does not.
	restless, wanders bool
	// jumps counts its moves of more than leastJump. Somebody made those on purpose.
	jumps     int
	leastJump float64
}

func (r record) habitOf(u []float64) habit {
	var moves, rough []float64
	levels := map[float64]bool{}
	for _, run := range r.runs {
		for k := run.From + 3; k < run.To; k++ {
			moves = append(moves, math.Abs(u[k]-u[k-1]))
			rough = append(rough, math.Abs(u[k]-3*u[k-1]+3*u[k-2]-u[k-3]))
			if len(levels) <= plannedLevels {
				levels[u[k]] = true
			}
		}
	}
	if len(levels) <= plannedLevels {
		return habit{}
	}

	slices.Sort(moves)
	slices.Sort(rough)
	usual := stat.Quantile(usualQuantile, stat.Empirical, moves, nil)
	h := habit{leastJump: jumpSize * usual}
	h.restless = usual > 0 && stat.Quantile(usualQuantile, stat.Empirical, rough, nil) > roughShare*usual
	h.wanders = h.restless && usual < mostWander
	h.jumps = floats.Count(func(move float64) bool { return move > h.leastJump }, moves)
	return h
}

// withoutJumps returns the sum of an input's other moves.
func (r record) withoutJumps(u []float64, h habit) []float64 {
	rest := make([]float64, len(u))
	for _, run := range r.runs {
		for k := run.From + 1; k < run.To; k++ {
			rest[k] = rest[k-1]
			if move := u[k] - u[k-1]; math.Abs(move) <= h.leastJump {
				rest[k] += move
			}
		}
	}
	return rest
}

const (
	// Under a Hann window, a sine fills the bins within lineWidth of its own.
	lineWidth = 2
	// A signal with under leastCycles in a run is a step or a drift, and no sine.
	leastCycles = 3
	// sineShare of an input's variance leaves too little at other frequencies to learn from.
	// A square wave has 0.90 in its first two.
	sineShare = 0.98
	// mostSines is how many are looked for. Three tell six parameters, which is all that a path has.
	mostSines = 2
)

// sines returns how many sines make up an input in its longest run, or zero if mostSines do not.
func (r record) sines(u []float64) int {
	run := r.runs[slices.IndexFunc(r.runs, func(run datasets.Run) bool { return run.To-run.From == r.longest() })]

	// Zeros up to a power of two keep the transform quick. A bin is then narrower than a cycle.
	rows := run.To - run.From
	signal := make([]float64, 1<<int(math.Ceil(math.Log2(float64(rows)))))
	copy(signal, u[run.From:run.To])
	floats.AddConst(-stat.Mean(signal[:rows], nil), signal[:rows])
	window.Hann(signal[:rows])
	binsPerCycle := float64(len(signal)) / float64(rows)

	var power []float64
	for _, c := range fourier.NewFFT(len(signal)).Coefficients(nil, signal) {
		power = append(power, real(c)*real(c)+imag(c)*imag(c))
	}

	total := floats.Sum(power)
	width := int(math.Ceil(lineWidth * binsPerCycle))
	for count := 1; count <= mostSines; count++ {
		peak := floats.MaxIdx(power)
		if float64(peak) < leastCycles*binsPerCycle {
			break
		}

		clear(power[max(0, peak-width):min(len(power), peak+width+1)])
		if floats.Sum(power) < (1-sineShare)*total {
			return count
		}
	}
	return 0
}

// companion returns the other input that one moves with most, and the share of its variance that
// all the others leave. They are all seen through a lag, since an instrument's noise is no move of its own.
// Inputs whose gain is fixed do not count.
func (s *search) companion(i int, lag float64) (other int, own float64) {
	target := s.packed(s.lagged(s.u[i], lag), 0)
	columns := [][]float64{ones(len(target))}
	all := lsq.NewRemainder(columns, target)

	most := -1.0
	for j, u := range s.u {
		if j == i || s.blank[j].bounds.fixed() {
			continue
		}

		columns = append(columns, s.packed(s.lagged(u, lag), 0))
		if explained := all.Explained(columns[len(columns)-1], math.Inf(-1), math.Inf(1)); explained > most {
			most = explained
			other = j
		}
	}
	return other, lsq.NewRemainder(columns, target).Squares() / (all.Squares() + tiny)
}

// offLine returns the share of an input's variance that a straight line in time leaves.
func (r record) offLine(u []float64) float64 {
	line := make([]float64, len(u))
	addLine(line, 1)

	target := r.packed(u, 0)
	level := ones(len(target))
	all := lsq.NewRemainder([][]float64{level}, target).Squares() + tiny
	return lsq.NewRemainder([][]float64{level, r.packed(line, 0)}, target).Squares() / all
}

// repeatLags are those, in rows, through which one input may follow another. Mixed, they make any lag between.
var repeatLags = []float64{2, 6, 18, 54}

// unrepeated returns the share of an input's variance that is left by a leader's moves of up to so many
// rows before. Both are seen through a lag, as in companion.
func (r record) unrepeated(u, leader []float64, rows int, lag float64) float64 {
	u, leader = r.lagged(u, lag), r.lagged(leader, lag)
	target := r.packed(u, 0)
	columns := [][]float64{ones(len(target))}
	all := lsq.NewRemainder(columns, target).Squares() + tiny

	delay := r.lateBy(u, leader, rows)
	for _, signal := range append([][]float64{leader}, r.laggedByEach(leader, repeatLags)...) {
		columns = append(columns, r.packed(signal, delay), r.packed(signal, delay/2))
	}
	return lsq.NewRemainder(columns, target).Squares() / all
}

func (r record) laggedByEach(u, lags []float64) (signals [][]float64) {
	for _, lag := range lags {
		signals = append(signals, r.lagged(u, lag))
	}
	return signals
}

// lateBy returns the delay, of up to so many rows, at which the moves of u are most like those of a leader.
func (r record) lateBy(u, leader []float64, rows int) (delay int) {
	late, early := r.movesOf(u), r.movesOf(leader)
	most := 0.0
	for k := range rows + 1 {
		if likeness := math.Abs(floats.Dot(late[k:], early[:len(early)-k])); likeness > most {
			most = likeness
			delay = k
		}
	}
	return delay
}

// movesOf returns a signal's change since the row before, which is zero at the start of a run and outside the runs.
func (r record) movesOf(u []float64) []float64 {
	moves := make([]float64, len(u))
	for _, run := range r.runs {
		floats.SubTo(moves[run.From+1:run.To], u[run.From+1:run.To], u[run.From:run.To-1])
	}
	return moves
}
