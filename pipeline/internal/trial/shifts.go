package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

const (
	hour = 3600
	// shiftDeviations is below stepDeviations, since two days in a row must pass it.
	shiftDeviations = 4
)

// shiftLengths are those that plants work.
var shiftLengths = []float64{8 * hour, 12 * hour}

// shift is some hours of each day. Both are in seconds.
type shift struct{ begins, length float64 }

// shiftDay is one day's shift, as rows of a record. Those from others up to from are the rest of the day before it.
type shiftDay struct {
	others, from, to int
	// contrast is how far the shift's errors are from those of the rest.
	contrast float64
}

// FindShift looks for hours of the day in which the errors stand apart from the others, two days in a
// row and in the same direction, as when one shift of the laboratory reads high. Medians of whole days
// do not show that, and an upset does not keep to the clock. The times must be those of a calendar.
func FindShift(r Record) (worst Finding, found bool) {
	if r.Learned == len(r.Errors) {
		return Finding{}, false
	}
	h, ok := newHearing(r)
	if !ok {
		return Finding{}, false
	}

	oneResult := medianNoise * noise(h.history)
	for _, length := range shiftLengths {
		for begins := 0.0; begins < Day; begins += hour {
			if f, ok := h.weighShift(shift{begins, length}, oneResult); ok && f.exceeds(worst) {
				worst = f
			}
		}
	}
	return worst, worst.Rows > 0
}

// weighShift finds the first break in a shift. oneResult is the noise of a median, times the root of its rows.
func (h *hearing) weighShift(s shift, oneResult float64) (Finding, bool) {
	days := h.shiftDays(s)
	var history, chances []float64
	for ; len(days) > 0 && days[0].from < h.start; days = days[1:] {
		d := days[0]
		history = append(history, d.contrast)
		chances = append(chances, oneResult*math.Sqrt(1/float64(d.to-d.from)+1/float64(d.from-d.others)))
	}
	if len(history) < shortestHistory {
		return Finding{}, false
	}

	usual := robust.Median(history)
	deviation := max(robust.Spread(history), robust.Median(chances))
	limit := beyondRecord(shiftDeviations*deviation, robust.Distances(history, usual))
	for i := 1; i < len(days); i++ {
		first, second := days[i-1].contrast-usual, days[i].contrast-usual
		f := Finding{Sign: Shift, Size: math.Copysign(min(math.Abs(first), math.Abs(second)), first)}
		f.Limit = h.limit(limit, h.deviation, days[i].to)
		if first*second <= 0 || !f.IsBreak() || !h.standApart(days[i-1:i+1], f.Size) {
			continue
		}

		// Noise may have hidden the first days.
		start := i - 1
		for start > 0 && (days[start-1].contrast-usual)/f.Size > 0.5 {
			start--
		}
		f.Row = days[start].from
		f.Rows = days[i].to - f.Row
		return f, true
	}
	return Finding{}, false
}

// shiftDays lists the days on which a shift and the rest have enough results.
func (h *hearing) shiftDays(s shift) (days []shiftDay) {
	first := h.start - len(h.history)
	rowAt := func(seconds float64) int {
		row, _ := slices.BinarySearch(h.Times, seconds)
		return max(row, first)
	}

	for row := first; row < len(h.Times); {
		start := s.begins + Day*math.Floor((h.Times[row]-s.begins)/Day)
		d := shiftDay{others: rowAt(start + s.length - Day), from: rowAt(start), to: rowAt(start + s.length)}
		if d.to-d.from >= LeastRun && d.from-d.others >= LeastRun {
			d.contrast = robust.Median(h.Errors[d.from:d.to]) - robust.Median(h.Errors[d.others:d.from])
			days = append(days, d)
		}
		row = max(row+1, rowAt(start+Day))
	}
	return days
}

// standApart tells whether every error of some days' shifts lies beyond every one of the rest, on the side of a size.
// A process that swings does not switch so cleanly.
func (h *hearing) standApart(days []shiftDay, size float64) bool {
	var own, rest []float64
	for _, d := range days {
		own = append(own, h.Errors[d.from:d.to]...)
		rest = append(rest, h.Errors[d.others:d.from]...)
	}

	// Beside a shift that reads high, the others seem to read low.
	if math.Abs(robust.Median(own)-h.usual) < math.Abs(robust.Median(rest)-h.usual) {
		return false
	}
	if size > 0 {
		return slices.Min(own) > slices.Max(rest)
	}
	return slices.Max(own) < slices.Min(rest)
}
