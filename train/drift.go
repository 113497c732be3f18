package train

import (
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

// firstUnseen returns the first row of the table that the previous sensor did not
// train on, as far as its origin tells.
func (p *problem) firstUnseen(old *Sensor) int {
	if p.table.Time == nil || old.Origin.To == "" {
		// Without times, only the same file shows that rows are the same.
		if slices.Equal(old.Origin.Files, p.Origin.Files) {
			return min(old.Origin.Rows, p.table.Rows())
		}
		return 0
	}
	return p.table.RowsUpTo(old.Origin.To)
}

func (p *problem) compareWithPrevious(measured, estimated []float64) {
	old := p.options.Previous
	if old == nil {
		return
	}
	predicted, err := old.Predict(p.table, 0)
	if err != nil || old.Outputs[0].Name != p.target.Name {
		p.Notef("the previous sensor has other signals, so the two are not compared")
		return
	}
	inputs, _ := p.table.Bind(old.Inputs) // Predict has checked them
	d := &Drift{Shifts: map[string]float64{}}
	first, split, leading := p.firstUnseen(old), len(p.training.Y), old.leading()
	before, after := slices.Repeat([]float64{math.NaN()}, len(p.rows)), slices.Repeat([]float64{math.NaN()}, len(p.rows))
	for i, row := range p.rows {
		y := predicted.Columns[0].Values[row]
		if row < first || math.IsNaN(y) {
			continue
		}
		before[i], after[i] = y, estimated[i]
		d.Rows++
		d.Offset += measured[i] - y
		d.Shifts[p.target.Name] += (measured[i] - old.Mean) / old.Scale
		for input, c := range inputs {
			f := old.Features[leading[input]]
			d.Shifts[c.Name] += (c.Values[row-f.Lag] - f.Mean) / f.Scale
		}
	}
	if p.Drift = d; d.Rows == 0 {
		return
	}
	d.Offset /= float64(d.Rows)
	for _, name := range append(datasets.SignalNames(old.Inputs), p.target.Name) {
		if d.Shifts[name] /= float64(d.Rows); math.Abs(d.Shifts[name]) > 1 {
			p.Notef("drift: the mean of %s has moved by %+.1f standard deviations since the previous training", name, d.Shifts[name])
		}
	}
	like := datasets.Score{Output: p.target.Name, On: datasets.HeldOut, Horizon: "static"}
	d.Old, d.New = like.Measure(measured[split:], before[split:], old.Mean), like.Measure(measured[split:], after[split:], p.Mean)
	if d.New.Rows > 0 {
		p.Notef("on %d rows that neither trained on, RMSE is %.4g against %.4g for the previous sensor, whose mean error on the new rows is %+.3g", d.New.Rows, d.New.RMSE, d.Old.RMSE, d.Offset)
	}
}
