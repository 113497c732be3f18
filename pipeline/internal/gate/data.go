package gate

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/train"
)

// beyond is how many widths of its trained range a signal's daily median may lie outside that range.
const beyond = 3

func median(values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if slices.Sort(values); len(values) < 2 {
		return math.NaN() // one result is an outlier, and no evidence of a unit
	}
	return values[len(values)/2]
}

// days cuts the rows from one on into calendar days, or else into dozens.
func days(t *datasets.Table, from int) (runs []datasets.Run) {
	day := func(row int) float64 {
		if t.Clock == datasets.Elapsed {
			return float64(row / 12)
		}
		return math.Floor(t.Time[row] / 86400)
	}
	for row := from; row < t.Rows(); row++ {
		if row == from || day(row) != day(row-1) {
			runs = append(runs, datasets.Run{From: row})
		}
		runs[len(runs)-1].To = row + 1
	}
	return runs
}

// screen looks, day by day, at the rows of a soft sensor that the one in service has not learned from.
func (j *judge) screen(name string, t *datasets.Table) {
	fresh, ok := j.fresh.Loaded[name].(*train.Sensor)
	if !ok {
		return
	}
	t, _ = t.Sorted()
	reference, basis := fresh, "the new sensor"
	if old, ok := j.old(name).(*train.Sensor); ok && old.Outputs[0].Name == fresh.Outputs[0].Name {
		if _, err := t.Bind(old.Inputs); err == nil {
			reference, basis = old, "the promoted sensor"
		}
	}
	columns, err := t.Bind(slices.Concat(reference.Outputs, reference.Inputs))
	estimates, failure := reference.Predict(t, 0)
	if err != nil || failure != nil {
		j.notef("the data of %s could not be checked", name)
		return
	}
	worstFactor, factorName := 1.0, "the factor between results and estimates"
	worstDistance, distanceName := 0.0, "the inputs' distance from their ranges, in widths"
	for _, day := range days(t, t.RowsUpTo(reference.Origin.To)) {
		of := func(c datasets.Column) float64 { return median(c.Values[day.From:day.To]) }
		when := t.TimeText(day.From)
		// A small estimate is easily off by a factor, so the error must be large as well.
		measured, estimated := of(columns[0]), of(estimates.Columns[0])
		if factor := min(math.Abs(max(measured/estimated, estimated/measured)), 1e9); factor > worstFactor && math.Abs(measured-estimated) > 2*reference.Interval.HalfWidth {
			worstFactor, factorName = factor, fmt.Sprintf("the factor between results (%.4g) and estimates (%.4g) from %s", measured, estimated, when)
		}
		for i, s := range reference.Inputs {
			x := of(columns[i+1])
			if distance := max(s.Min-x, x-s.Max) / (s.Max - s.Min); distance > worstDistance && s.Max > s.Min {
				worstDistance, distanceName = distance, fmt.Sprintf("the distance of %s (%.4g) from its range, in widths, from %s", s.Name, x, when)
			}
		}
	}
	j.check("data", name+": "+factorName, worstFactor, true, j.UnitFactor, "a wrong unit would exceed it")
	j.check("data", name+": "+distanceName, worstDistance, true, beyond, "the ranges of "+basis)
	if d := fresh.Drift; d != nil && d.Rows >= 10 && math.Abs(d.Offset) > reference.Interval.HalfWidth/2 {
		j.notef("%s has drifted: its last %d results lie %+.3g from the promoted sensor's estimates", name, d.Rows, d.Offset)
	}
}
