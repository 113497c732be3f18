package datasets

import (
	"math"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/held"
)

// HistoryOf returns a table of raw process data as a history. The columns that analytes names are laboratory
// results, sampled at their rows' times and without report times; all others are tags.
//
// A tag is filled as a store fills it. Where the rows are evenly spaced and a column has a value in most, an empty
// cell is a hole. Otherwise it only means that the historian wrote nothing, as in a compressed export.
func HistoryOf(t *Table, analytes ...string) (*History, error) {
	if t.Time == nil || t.TimeUnit != "s" {
		remedy := fault.Textf("name their column with %v", option.TimeColumn)
		return nil, fault.New(t.Name, "a window needs times, as dates or in seconds", remedy)
	}
	t, _ = t.Sorted()

	isAnalyte := map[int]bool{}
	for _, name := range analytes {
		isAnalyte[t.find(name)] = true
	}

	h := &History{Name: t.Name, Clock: t.Clock, Filled: true, Origin: t.Origin}
	evenRows := held.UsualGap(t.Time, held.Day) < held.Day
	for i, c := range t.Columns {
		if err := t.checkLength(c.Name, c.Values); err != nil {
			return nil, err
		}

		if isAnalyte[i] {
			h.Analytes = append(h.Analytes, analyteOf(t.Time, c))
		} else {
			h.Tags = append(h.Tags, seriesOf(t.Time, c, evenRows))
		}
	}
	return h, nil
}

// present returns the rows of a column that have a value.
func present(times, values []float64) (keptTimes, keptValues []float64) {
	for row, x := range values {
		if !math.IsNaN(x) {
			keptTimes = append(keptTimes, times[row])
			keptValues = append(keptValues, x)
		}
	}
	return keptTimes, keptValues
}

func analyteOf(times []float64, c Column) Analyte {
	a := Analyte{Name: c.Name, Unit: c.Unit, Labels: c.Labels}
	times, values := present(times, c.Values)
	for i, x := range values {
		a.Results = append(a.Results, Result{Value: x, Sampled: times[i], Reported: math.NaN()})
	}
	return a
}

func seriesOf(rows []float64, c Column, evenRows bool) Series {
	times, values := present(rows, c.Values)
	if c.IsText() {
		return Series{Name: c.Name, Labels: c.Labels, Times: times, Values: values} // a label holds however long
	}
	if inEachRow := evenRows && held.UsualGap(times, held.Day) == held.UsualGap(rows, held.Day); inEachRow {
		times, values = rows, c.Values
	}

	s := Series{Name: c.Name, Unit: c.Unit}
	s.Times, s.Values = held.Expire(times, values, 0, 0)
	return s
}
