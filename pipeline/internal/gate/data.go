package gate

import (
	"fmt"
	"math"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
)

const (
	// mostWidths is how many widths of its trained range an input's daily median may lie outside
	// that range. Fewer would catch smaller slips of unit, and refuse more real changes of operation.
	mostWidths = 3
	// grossHalfWidths is the error, in half-widths of the sensor's interval, from which a factor counts.
	// A small estimate is easily off by a factor, so the error must be large as well.
	grossHalfWidths = 2
	// largestFactor stands for the infinite factor beside a zero, which JSON could not hold.
	largestFactor = 1e9

	// A drift is noted from fewestDriftRows results and driftHalfWidths of the interval. Lower
	// values would tell of it sooner, and more often of noise.
	fewestDriftRows = 10
	driftHalfWidths = 0.5

	secondsPerDay = 86400
	// rowsPerDay stands in for a day in a table without dates. It is a day of results every two hours.
	rowsPerDay = 12
)

// screen looks, day by day, at the rows of a soft sensor that the one in service has not learned from.
func (j *judge) screen(name string, t *datasets.Table) {
	fresh := j.fresh.Loaded[name]
	screening := kinds.Of(fresh).Screening()
	if screening == nil {
		return
	}
	t, _ = t.Sorted()

	reference := fresh
	basis := "the ranges of the new sensor"
	if old := j.old(name); canScreenFor(old, fresh, t) {
		reference = old
		basis = "the ranges of the promoted sensor"
	}
	halfWidth := kinds.Of(reference).Screening().HalfWidth

	rows, err := newUnseenRows(reference, t)
	if err != nil {
		j.notef("the data of %s could not be checked", name)
		return
	}
	j.atMost(rows.worstFactor(name, halfWidth), j.UnitFactor, "a wrong unit would exceed it")
	j.atMost(rows.worstDistance(name), mostWidths, basis)

	drift := screening.Drift
	if drift != nil && drift.Rows >= fewestDriftRows && math.Abs(drift.Offset) > driftHalfWidths*halfWidth {
		j.notef("%s has drifted: its last %d results lie %+.3g from the promoted sensor's estimates",
			name, drift.Rows, drift.Offset)
	}
}

// canScreenFor tells whether the promoted model, which may be nil, can check a new sensor's data.
func canScreenFor(old, fresh artifacts.Model, t *datasets.Table) bool {
	if old == nil || kinds.Of(old).Screening() == nil {
		return false
	}
	if old.Describe().Outputs[0].Name != fresh.Describe().Outputs[0].Name {
		return false
	}

	_, err := t.Bind(old.Describe().Inputs)
	return err == nil
}

// unseenRows is the days of a table that a sensor did not learn from, with its estimates.
type unseenRows struct {
	table              *datasets.Table
	days               []datasets.Run
	results, estimates datasets.Column
	// signals has the trained range of each of the inputs.
	inputs  []datasets.Column
	signals []datasets.Signal
}

func newUnseenRows(sensor artifacts.Model, t *datasets.Table) (*unseenRows, error) {
	card := sensor.Describe()
	results, err := t.Bind(card.Outputs)
	if err != nil {
		return nil, err
	}
	inputs, err := t.Bind(card.Inputs)
	if err != nil {
		return nil, err
	}
	estimates, err := sensor.Predict(t, 0)
	if err != nil {
		return nil, err
	}

	return &unseenRows{
		table:     t,
		days:      days(t, t.RowsUpTo(card.Origin.To)),
		results:   results[0],
		estimates: estimates.Columns[0],
		inputs:    inputs,
		signals:   card.Inputs,
	}, nil
}

// worstFactor finds the day whose results are furthest from their estimates, as a factor.
// A day without a median is passed over, since no comparison holds for NaN.
func (u *unseenRows) worstFactor(sensor string, halfWidth float64) measure {
	worst := measure{kind: dataCheck, name: sensor + ": the factor between results and estimates", value: 1}
	for _, day := range u.days {
		result := median(u.results, day)
		estimate := median(u.estimates, day)

		ratio := max(result/estimate, estimate/result)
		factor := min(math.Abs(ratio), largestFactor)
		gross := math.Abs(result-estimate) > grossHalfWidths*halfWidth
		if gross && factor > worst.value {
			worst.value = factor
			worst.name = fmt.Sprintf("%s: the factor between results (%.4g) and estimates (%.4g) from %s",
				sensor, result, estimate, u.table.TimeText(day.From))
		}
	}
	return worst
}

// worstDistance finds the day and the input that lie furthest outside the trained range.
func (u *unseenRows) worstDistance(sensor string) measure {
	worst := measure{kind: dataCheck, name: sensor + ": the inputs' distance from their ranges, in widths"}
	for _, day := range u.days {
		for i, signal := range u.signals {
			width := signal.Max - signal.Min
			if width <= 0 {
				continue
			}

			x := median(u.inputs[i], day)
			distance := max(signal.Min-x, x-signal.Max) / width
			if distance > worst.value {
				worst.value = distance
				worst.name = fmt.Sprintf("%s: the distance of %s (%.4g) from its range, in widths, from %s",
					sensor, signal.Name, x, u.table.TimeText(day.From))
			}
		}
	}
	return worst
}

// median is that of a column's values on one day. It is NaN for fewer than two: a single
// result may be an outlier, and is no evidence of a unit.
func median(c datasets.Column, day datasets.Run) float64 {
	values := slices.Clone(c.Values[day.From:day.To])
	values = slices.DeleteFunc(values, math.IsNaN)
	if len(values) < 2 {
		return math.NaN()
	}

	slices.Sort(values)
	return values[len(values)/2]
}

// days cuts the rows from one on into calendar days, or into runs of rowsPerDay if they have no dates.
func days(t *datasets.Table, from int) []datasets.Run {
	day := func(row int) float64 {
		if t.Clock == datasets.Elapsed {
			return float64(row / rowsPerDay)
		}
		return math.Floor(t.Time[row] / secondsPerDay)
	}

	var runs []datasets.Run
	for row := from; row < t.Rows(); row++ {
		if row == from || day(row) != day(row-1) {
			runs = append(runs, datasets.Run{From: row})
		}
		runs[len(runs)-1].To = row + 1
	}
	return runs
}
