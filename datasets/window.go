package datasets

import (
	"math"
	"sort"
)

// Window says that each input of a soft sensor is a mean over Average seconds,
// which end Delay seconds before the moment that is estimated.
type Window struct {
	Delay   float64 `json:"delay"`
	Average float64 `json:"average"`
}

const (
	// leastHold is how many seconds a value counts for, even in a shorter window. It
	// trades bridging a few lost rows against estimating from stale data.
	leastHold = 300
	// minCoverage is the share of a window that must have values. Package store asks
	// the same of the rows that a sensor is trained on.
	minCoverage = 0.75
)

// Apply returns a row for each of some times, with the window's means of a sorted
// table of process data whose times are in seconds.
//
// A value counts until the next row, but at most for five minutes or the length of
// the window, whichever is longer. A mean needs values for three quarters of the window.
// A category has no mean: it gives the label in force at the window's end, however old.
func (w Window) Apply(t *Table, times []float64) *Table {
	out := t.With()
	out.Time = times

	for _, c := range t.Columns {
		means := Column{Name: c.Name, Unit: c.Unit, Labels: c.Labels, Values: make([]float64, len(times))}
		value := func(times, values []float64, to float64) float64 {
			return w.mean(times, values, to, max(w.Average, leastHold))
		}
		if c.IsText() {
			value = inForce
		}

		for i, at := range times {
			means.Values[i] = value(t.Time, c.Values, at-w.Delay)
		}
		out.Columns = append(out.Columns, means)
	}
	return out
}

// Of returns the window's mean of a tag for each of some times. A sample counts until the next,
// so the series must mark its holes, as those of a Filled history do.
// A category gives the label in force at the window's end.
func (w Window) Of(s *Series, times []float64) []float64 {
	if s.Labels != nil {
		w.Average = 0
	}

	means := make([]float64, len(times))
	for i, at := range times {
		means[i] = w.mean(s.Times, s.Values, at-w.Delay, math.Inf(1))
	}
	return means
}

// inForce returns the last value at or before a time.
func inForce(times, values []float64, at float64) float64 {
	after := sort.Search(len(times), func(i int) bool { return times[i] > at })
	for row := after - 1; row >= 0; row-- {
		if !math.IsNaN(values[row]) {
			return values[row]
		}
	}
	return math.NaN()
}

// mean returns the mean over the window that ends at a time. No value counts for longer than hold.
func (w Window) mean(times, values []float64, to, hold float64) float64 {
	from := to - w.Average

	// The row in force when the window starts is the last that is not after that moment.
	first := sort.Search(len(times), func(i int) bool { return times[i] > from }) - 1
	if w.Average == 0 && first >= 0 && to-times[first] <= hold {
		return values[first]
	}

	var sum, covered float64
	for row := max(first, 0); row < len(times) && times[row] < to; row++ {
		end := min(to, times[row]+hold)
		if row+1 < len(times) {
			end = min(end, times[row+1])
		}

		length := end - max(from, times[row])
		if length > 0 && !math.IsNaN(values[row]) {
			sum += length * values[row]
			covered += length
		}
	}

	if covered == 0 || covered < minCoverage*w.Average {
		return math.NaN()
	}
	return sum / covered
}
