package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/robust"
)

const (
	// suspectShare of the limit for a break makes an instrument a suspect. Less proof will do than
	// for a hold, since the break is known and only its cause is sought.
	suspectShare = 0.6
	// Other instruments can vouch for one if they explain it to within vouchedShare of its spread.
	vouchedShare = 0.3
	// blameRows after a break are enough to look at, and few enough to hold no later event.
	blameRows = 36
	// memory is how many of its own last values foretell a signal's next.
	memory = 2
)

// Signals is the columns of a table about a break, in order of time.
type Signals struct {
	Results []float64
	// Inputs are the model's. Others are further instruments, which may bear witness.
	Inputs, Others [][]float64
}

// Blame returns the input most likely at fault for a break at a row, or -1 for the results themselves.
//
// An instrument at fault leaves its usual level, or jumps, or no longer agrees with the other
// instruments. If none does so more than the results do, only the laboratory is left.
func Blame(s Signals, row int) int {
	from := max(0, row-longestHistory)
	to := min(len(s.Results), row+blameRows)
	cut := func(columns [][]float64) [][]float64 {
		var parts [][]float64
		for _, c := range columns {
			parts = append(parts, c[from:to])
		}
		return parts
	}
	inputs, others := cut(s.Inputs), cut(s.Others)
	row -= from

	suspect := -1
	worst := max(suspectShare, strangeness(s.Results[from:to], row))
	for i, input := range inputs {
		witnesses := slices.Concat(inputs[:i], inputs[i+1:], others)
		if share := suspicion(input, witnesses, row); share > worst {
			suspect = i
			worst = share
		}
	}
	return suspect
}

// suspicion is the evidence against an instrument, as a share of what would be a break.
func suspicion(input []float64, witnesses [][]float64, row int) float64 {
	if isStill(input, row) {
		return math.Inf(1)
	}
	disagreement := robust.FitRoughly(input, witnesses, row).Residuals
	share := shiftShare(disagreement, row)

	// A jump that the other instruments bear out is real, as when a set point is changed.
	vouched := robust.Spread(disagreement[:row]) < vouchedShare*robust.Spread(input[:row]) && share < suspectShare
	if vouched {
		return share
	}
	return max(share, strangeness(input, row))
}

// isStill tells whether a signal that hardly ever repeated a value before a row has only one from there on.
func isStill(values []float64, row int) bool {
	history, after := split(values, max(0, min(row, len(values)-LeastRun)))
	if len(history) < shortestHistory || len(after) < LeastRun {
		return false
	}
	repeats := len(history) - len(slices.Compact(history))
	return slices.Min(after) == slices.Max(after) && repeats <= mostRepeats
}

// strangeness is how a signal by itself behaves from a row on, as a share of what would be a break.
func strangeness(values []float64, row int) float64 {
	return max(shiftShare(values, row), jumpShare(values, row))
}

// split returns the values before a row and from it on, without the missing ones.
func split(values []float64, row int) (history, after []float64) {
	missing := func(x float64) bool { return !finite.Is(x) }
	history = slices.DeleteFunc(slices.Clone(values[:row]), missing)
	after = slices.DeleteFunc(slices.Clone(values[row:]), missing)
	return history, after
}

// shiftShare is the largest step or scatter at a row, as a share of its limit.
func shiftShare(values []float64, row int) float64 {
	history, after := split(values, row)
	if len(history) < shortestHistory {
		return 0
	}
	l := limitsOf(history)
	all := slices.Concat(history, after)

	share := 0.0
	for _, width := range widths {
		if width <= len(after) {
			share = max(share, shareOf(stepAt(all, 0, len(history), width), l.step[width]))
		}
		if width <= len(after) && width >= leastScatterWidth {
			share = max(share, shareOf(scatter(after[:width]), l.scatter[width]))
		}
	}
	return share
}

// jumpShare is how far a signal's values at a row are from what its last ones foretold, as a
// share of the limit. It shows a step in a smooth signal at once, however far that signal ranges.
func jumpShare(values []float64, row int) float64 {
	var earlier [][]float64
	for lag := 1; lag <= memory && lag < len(values); lag++ {
		earlier = append(earlier, slices.Concat(slices.Repeat([]float64{math.NaN()}, lag), values[:len(values)-lag]))
	}

	// The row of a break is known only to about one either way.
	first := max(0, row-1)
	history, after := split(robust.FitRoughly(values, earlier, first).Residuals, first)
	if len(history) < shortestHistory || len(after) == 0 {
		return 0
	}

	usual := robust.Distances(history, 0)
	limit := max(stepDeviations*robust.SpreadAbout(history, 0), recordMargin*slices.Max(usual))
	return shareOf(slices.Max(robust.Distances(after[:min(len(after), LeastRun)], 0)), limit)
}

// shareOf is zero for a signal that never moved, which has no limit.
func shareOf(size, limit float64) float64 {
	if limit <= 0 {
		return 0
	}
	return math.Abs(size) / limit
}
