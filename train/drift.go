package train

import (
	"context"
	"math"
	"slices"

	"calcine/datasets"
)

// Drift compares a sensor with the one before it.
type Drift struct {
	// Rows counts the rows that came after those the previous sensor trained on.
	Rows int `json:"rows"`
	// Shifts gives, by input and for the output, how far the mean of those rows
	// lies from the previous training mean, in its standard deviations.
	Shifts map[string]float64 `json:"shifts"`
	// Offset is the previous sensor's mean error on them, measured less estimated.
	Offset float64 `json:"offset"`
	// Old and New are the two sensors' scores on the held-out rows that neither
	// trained on; their Rows is zero if there are none.
	Old datasets.Score `json:"old"`
	New datasets.Score `json:"new"`
}

// notableShift is the shift, in standard deviations, that gets a note. A smaller one
// leaves most of the new rows within what the previous sensor trained on.
const notableShift = 1

// compareWithPrevious sets Drift, given the measurements and estimates of all rows.
func (p *problem) compareWithPrevious(ctx context.Context, measured, estimated []float64) error {
	old := p.options.Previous
	if old == nil {
		return nil
	}

	predicted, err := old.predict(ctx, p.table)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil || old.Outputs[0].Name != p.target.Name {
		p.Notef("the previous sensor has other signals, so the two are not compared")
		return nil
	}

	// Both sensors are judged on the rows that the old one has not seen, and can estimate.
	firstUnseen := p.firstUnseen(old)
	before := slices.Repeat([]float64{math.NaN()}, len(p.rows))
	after := slices.Clone(before)
	var unseen []int
	for i, row := range p.rows {
		y := predicted.Columns[estimateColumn].Values[row]
		if row >= firstUnseen && !math.IsNaN(y) && !math.IsNaN(estimated[i]) {
			before[i] = y
			after[i] = estimated[i]
			unseen = append(unseen, i)
		}
	}

	p.Drift = &Drift{Rows: len(unseen), Shifts: map[string]float64{}}
	if len(unseen) == 0 {
		return nil
	}
	p.Drift.Offset = meanOver(unseen, func(i int) float64 { return measured[i] - before[i] })
	p.findShifts(old, unseen, measured)
	p.scoreBoth(old, measured, before, after)
	return nil
}

// firstUnseen returns the first row of the table that the previous sensor did not
// train on, as far as its origin tells.
func (p *problem) firstUnseen(old *Sensor) int {
	if p.table.Time != nil && old.Origin.To != "" {
		return p.table.RowsUpTo(old.Origin.To)
	}

	// A file that has grown starts with the rows that the old sensor learned.
	if old.Refit != nil {
		return min(old.Refit.End, p.table.Rows())
	}

	// Without times, only the same file shows that rows are the same.
	if slices.Equal(old.Origin.Files, p.Origin.Files) {
		return min(old.Origin.Rows, p.table.Rows())
	}
	return 0
}

// findShifts fills in Drift.Shifts, over some rows of all.
func (p *problem) findShifts(old *Sensor, unseen []int, measured []float64) {
	inputs, _ := p.table.Bind(old.Inputs) // predict has checked them
	shifts := p.Drift.Shifts
	for _, feature := range old.leading() {
		f := old.Features[feature]
		c := inputs[f.Input]
		shift := meanOver(unseen, func(i int) float64 {
			x := c.Values[p.rows[i]-f.Lag]
			if old.Filling != nil && !old.Filling.Inputs[f.Input].Holds(x) {
				return math.NaN()
			}
			return f.standardise(x)
		})

		if !c.IsText() && !math.IsNaN(shift) {
			shifts[c.Name] = shift
			p.noteShift(c.Name)
		}
	}

	shifts[p.target.Name] = meanOver(unseen, func(i int) float64 { return (measured[i] - old.Mean) / old.Scale })
	p.noteShift(p.target.Name)
}

func (p *problem) noteShift(name string) {
	if shift := p.Drift.Shifts[name]; math.Abs(shift) > notableShift {
		p.Notef("drift: the mean of %s has moved by %+.1f standard deviations since the previous training", name, shift)
	}
}

// scoreBoth fills in Drift.Old and Drift.New, from the two sensors' estimates of all rows.
func (p *problem) scoreBoth(old *Sensor, measured, before, after []float64) {
	d := p.Drift
	split := len(p.training.Y)
	like := datasets.Score{Output: p.target.Name, On: datasets.HeldOut, Horizon: static}
	d.Old = like.Measure(measured[split:], before[split:], old.Mean)
	d.New = like.Measure(measured[split:], after[split:], p.Mean)

	if d.New.Rows > 0 {
		p.Notef("on %d rows that neither trained on, RMSE is %.4g against %.4g for the previous sensor, "+
			"whose mean error on the new rows is %+.3g", d.New.Rows, d.New.RMSE, d.Old.RMSE, d.Offset)
	}
}

// meanOver passes over missing values.
func meanOver(rows []int, value func(i int) float64) float64 {
	var sum, count float64
	for _, i := range rows {
		if x := value(i); !math.IsNaN(x) {
			sum += x
			count++
		}
	}
	return sum / count
}
