package steptest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

// longestSpan is five years, in seconds. More is likely a wrong unit of time, and would keep a plant running for hours.
const longestSpan = 5 * 366 * 86400

// counters are the names of time columns that only number the rows.
var counters = []string{"row", "k", "index", "step", "sample"}

// CheckTable refuses a table, or a time between its rows, that no plant can be run on.
// A file never gives one, but a Go caller may.
func CheckTable(t *datasets.Table, dt time.Duration) error {
	if dt < 0 {
		return negative(option.DT)
	}
	if t.Rows() == 0 {
		return fault.New(t.Name, "there are no rows", "give at least one")
	}

	for _, c := range t.Columns {
		otherTimes := t.Time != nil && len(t.Time) != len(c.Values)
		if otherTimes || len(c.Values) != t.Rows() {
			cause := fmt.Sprintf("column %q has another length than the table", c.Name)
			return fault.New(t.Name, cause, "fill the gaps with NaN")
		}
	}
	if row := slices.IndexFunc(t.Time, math.IsNaN); row >= 0 {
		return fault.New(t.Place(row), "the time is missing", "fill it in, or remove the row")
	}
	return nil
}

func negative(setting option.Option) error {
	return fault.New(setting, "this is negative", "give a positive length of time, or zero for the default")
}

// Seconds returns the time of each row. Plain numbers without a unit are seconds.
// Rows without times, or that dt declares to be evenly spaced, are dt apart, or
// period seconds if dt is zero. The table must have passed CheckTable.
func Seconds(t *datasets.Table, period float64, dt time.Duration) ([]float64, error) {
	unit, known := units.Seconds(cmp.Or(t.TimeUnit, "s"))
	if !known && dt == 0 {
		return nil, fault.New(t.Name, fmt.Sprintf("the time is in %q, which is not a unit of time", t.TimeUnit),
			fault.Textf("use s, min or h, or give %v", option.DT))
	}

	numbered := t.Clock == datasets.Elapsed && (dt > 0 || slices.Contains(counters, t.TimeName))
	step := cmp.Or(dt.Seconds(), period)
	times := make([]float64, t.Rows())
	for row := range times {
		if t.Time == nil || numbered {
			times[row] = float64(row) * step
		} else {
			times[row] = t.Time[row] * unit
		}
	}

	if times[len(times)-1]-times[0] > longestSpan {
		return nil, fault.New(t.Name, "the rows span more than five years", "check the time column and its unit")
	}
	return times, nil
}
