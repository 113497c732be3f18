package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

const (
	// A laboratory that rounds coarsely repeats itself by chance. A run of equal results counts only if it is
	// longer than mostRepeats, and repeatMargin times as long as any before it.
	mostRepeats  = 8
	repeatMargin = 3
)

// FindStuck looks for one result that is given again and again, up to a row that is not yet learned.
// The results are those of the record's rows. The finding starts at the first repeat.
func FindStuck(r Record, results []float64) (f Finding, found bool) {
	longest := 1
	for from, to := 0, 0; from < len(results); from = to {
		for to < len(results) && results[to] == results[from] {
			to++
		}

		limit := r.Tolerance * float64(max(mostRepeats, repeatMargin*longest))
		f = Finding{Sign: Stuck, Row: from + 1, Rows: to - from - 1, Size: float64(to - from), Limit: limit}
		onTrial := from >= settledRows && f.Row >= r.Accepted && to > r.Learned
		if onTrial && f.IsBreak() && !isExtreme(results[from], results) {
			return f, true
		}
		longest = max(longest, to-from)
	}
	return Finding{}, false
}

// isExtreme tells a value that may be the end of the laboratory's range, such as a detection limit.
func isExtreme(x float64, results []float64) bool {
	return x == slices.Min(results) || x == slices.Max(results)
}

const (
	// sameShare of a value is what rounding leaves between two means of one constant reading.
	sameShare = 1e-9
	// An instrument that has repeated itself in over restingShare of its rows is a set point, or is held at times.
	restingShare = 0.1
	// spoiledFactor is how much larger the errors must have been for a stuck instrument to explain a break.
	spoiledFactor = 1.5
)

// FindStill looks for an instrument that used to move, and has had one reading for about a day or more, up to
// a row that is not yet learned. The readings are those of the record's rows.
func FindStill(r Record, readings []float64) (f Finding, found bool) {
	longest, repeats := 1, 0
	for from, to := 0, 0; from < len(readings); from = to {
		to = from + 1
		for to < len(readings) && math.Abs(readings[to]-readings[from]) <= sameShare*math.Abs(readings[from]) {
			to++
		}

		limit := r.Tolerance * float64(max(mostRepeats, repeatMargin*longest))
		f = Finding{Sign: Stuck, Row: from, Rows: to - from, Size: float64(to - from), Limit: limit}
		onTrial := from >= max(settledRows, r.Accepted) && to > r.Learned
		moved := float64(repeats) <= restingShare*float64(from)
		if onTrial && moved && f.IsBreak() && r.Times[to-1]-r.Times[from] >= lasting {
			return f, true
		}
		longest = max(longest, to-from)
		repeats += to - from - 1
	}
	return Finding{}, false
}

// Explains tells whether an instrument that stands still accounts for a break at a row: the two start
// together, or the errors between them were larger than before.
func (r Record) Explains(still Finding, row int) bool {
	if row < still.Row-nearRows || row >= still.Row+still.Rows {
		return false
	}
	if row <= still.Row+nearRows {
		return true
	}

	earlier := r.Errors[still.Row-settledRows : still.Row]
	since := robust.SpreadAbout(r.Errors[still.Row:row], robust.Median(earlier))
	return since > spoiledFactor*robust.Spread(earlier)
}
