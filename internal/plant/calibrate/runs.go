package calibrate

import (
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/plant"
)

const (
	// longestHold is how many usual steps an input may be missing before the run ends. A longer
	// hold guesses more of the input, and a shorter one loses more rows to warming up.
	longestHold = 10
	// shortestRun leaves as many rows again after those that set the start.
	shortestRun = 2 * startRows
	// standstill is the share of its nominal value below which an input means that the
	// plant stands still. There is then no steady state to start from.
	standstill = 0.1

	// A run is compared after longestWarmUp seconds, which is about how long the furnace's wall
	// remembers. If no run is warmUpsInRun times that long, the longest is divided instead.
	longestWarmUp = 12 * 3600
	warmUpsInRun  = 4
)

// cut finds the runs, fills the holes of the driving signals, and blanks what is not to be compared.
func (r *record) cut(spec *plant.Spec) {
	if len(r.times) < shortestRun {
		return
	}
	gap := longestHold * r.usualStep()
	usable := r.fillHoles(spec, gap)
	runs := r.unbroken(usable, gap)

	warmUp := 0.0
	for _, run := range runs {
		warmUp = max(warmUp, min(longestWarmUp, r.length(run)/warmUpsInRun))
	}
	r.runs = slices.DeleteFunc(runs, func(run datasets.Run) bool { return r.length(run) < warmUp })
	r.blank(warmUp)
}

// length is in seconds.
func (r *record) length(run datasets.Run) float64 { return r.times[run.To-1] - r.times[run.From] }

// usualStep is the median time between rows.
func (r *record) usualStep() float64 {
	var steps []float64
	for row := 1; row < len(r.times); row++ {
		steps = append(steps, r.times[row]-r.times[row-1])
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

// fillHoles holds each driving signal at its last good value, or before the first at the
// nominal one. It returns the rows where the plant runs, and no input has been held for
// longer than gap. A disturbance is held without limit, since an assay counts until the next.
func (r *record) fillHoles(spec *plant.Spec, gap float64) (usable []bool) {
	usable = slices.Repeat([]bool{true}, len(r.times))
	for _, c := range r.driving {
		s := spec.Signals[spec.Index(c.Name)]
		last := s.Nominal
		lastTime := math.Inf(-1)
		for row, x := range c.Values {
			if s.Covers(x) {
				last = x
				lastTime = r.times[row]
			}
			c.Values[row] = last

			stale := r.times[row]-lastTime > gap
			stopped := last < standstill*s.Nominal
			if s.Role == plant.Input && (stale || stopped) {
				usable[row] = false
			}
		}
	}
	return usable
}

// unbroken returns the stretches of usable rows without a gap in time, but for short ones.
func (r *record) unbroken(usable []bool, gap float64) []datasets.Run {
	var runs []datasets.Run
	for from := 0; from < len(usable); {
		if !usable[from] {
			from++
			continue
		}

		to := from + 1
		for to < len(usable) && usable[to] && r.times[to]-r.times[to-1] <= gap {
			to++
		}
		if to-from >= shortestRun {
			runs = append(runs, datasets.Run{From: from, To: to})
		}
		from = to
	}
	return runs
}

// blank removes the measurements outside the runs, and in the first seconds of each.
func (r *record) blank(warmUp float64) {
	compared := make([]bool, len(r.times))
	for _, run := range r.runs {
		for row := run.From; row < run.To; row++ {
			compared[row] = r.times[row]-r.times[run.From] >= warmUp
		}
	}

	for _, c := range r.measured {
		for row := range c.Values {
			if !compared[row] {
				c.Values[row] = math.NaN()
			}
		}
	}
}
