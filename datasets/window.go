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

// Apply returns a row for each of some times, with the window's means of a sorted
// table of process data whose times are in seconds. A value counts until the next row,
// for at most five minutes or the length of the window, and a mean needs values for three quarters of it.
func (w Window) Apply(t *Table, times []float64) *Table {
	out := t.With()
	out.Time = times
	for _, c := range t.Columns {
		means := Column{Name: c.Name, Unit: c.Unit, Values: make([]float64, len(times))}
		for i, at := range times {
			means.Values[i] = w.mean(t.Time, c.Values, at-w.Delay)
		}
		out.Columns = append(out.Columns, means)
	}
	return out
}

func (w Window) mean(times, values []float64, to float64) float64 {
	from, hold := to-w.Average, max(w.Average, 300)
	row := sort.Search(len(times), func(i int) bool { return times[i] > from }) - 1
	if w.Average == 0 && row >= 0 && to-times[row] <= hold {
		return values[row]
	}
	var sum, covered float64
	for row = max(row, 0); row < len(times) && times[row] < to; row++ {
		end := min(to, times[row]+hold)
		if row+1 < len(times) {
			end = min(end, times[row+1])
		}
		if length := end - max(from, times[row]); length > 0 && !math.IsNaN(values[row]) {
			sum, covered = sum+length*values[row], covered+length
		}
	}
	if covered == 0 || covered < 0.75*w.Average {
		return math.NaN()
	}
	return sum / covered
}
