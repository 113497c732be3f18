package balance

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/linalg"
	"calcine/train/internal/recency"
)

// record is a sorted table, with the errors of a balance that is not yet zeroed.
type record struct {
	table    *datasets.Table
	inputs   []datasets.Column
	measured datasets.Column

	errors []float64 // measured less estimated, for each row
	usable []int     // the rows that have an error
}

func newRecord(t *datasets.Table, inputs []datasets.Column, measured datasets.Column, physics Physics) record {
	r := record{table: t, inputs: inputs, measured: measured}
	plain := &Sensor{Card: r.card(0), physics: physics}
	r.errors = floats.SubTo(make([]float64, t.Rows()), measured.Values, plain.estimates(inputs, t.Rows()))

	for row, e := range r.errors {
		if finite.Is(e) {
			r.usable = append(r.usable, row)
		}
	}
	return r
}

func (r record) card(rows int) datasets.Card {
	return datasets.NewCard(r.table, r.inputs, []datasets.Column{r.measured}, rows)
}

// split returns the first row that is held out.
func (r record) split(o Options) (int, error) {
	if !o.Refit || len(r.usable) == 0 {
		return datasets.TrainingRows(r.table.Rows(), o.Holdout)
	}

	kept, err := datasets.TrainingRows(len(r.usable), o.Holdout)
	kept = max(kept, 1) // one measurement zeroes a balance better than none
	if err != nil || kept == len(r.usable) {
		return r.table.Rows(), err
	}
	return r.usable[kept], nil
}

func (r record) usableBefore(end int) []int {
	count, _ := slices.BinarySearch(r.usable, end)
	return r.usable[:count]
}

// medianError returns that of some usable rows. Unlike the mean, it is not moved by a wild
// laboratory result, or by a row that is far from steady.
func (r record) medianError(rows []int) float64 {
	errors := pick(r.errors, rows)
	slices.Sort(errors)
	return errors[len(errors)/2]
}

// recentError is medianError, unless forward validation clearly favours the recent rows. It
// is then their weighted mean, and the half-life of the weights is above zero.
func (r record) recentError(rows []int) (offset, halfLife float64) {
	offset = r.medianError(rows)
	left := pick(r.errors, rows)
	floats.AddConst(-offset, left)

	// Without slopes the choice is quick, and so needs no context. Its only error is the context's.
	recent := recency.Rows{X: r.standardised(rows), Stretch: recency.Stretch(r.table, rows)}
	memory, _ := recency.Choose(context.Background(), recent, left, false)
	if memory.HalfLife > 0 {
		offset += memory.Correction(recent, left)[len(r.inputs)]
	}
	return offset, memory.HalfLife
}

// standardised returns the inputs of some rows. One that is constant or has gaps is left at zero.
func (r record) standardised(rows []int) linalg.Matrix {
	x := linalg.New(len(rows), len(r.inputs))
	for j, c := range r.inputs {
		values := pick(c.Values, rows)
		mean, deviation := stat.PopMeanStdDev(values, nil)
		if varies := deviation > 0; !varies {
			continue
		}

		for i, value := range values {
			x.Row(i)[j] = (value - mean) / deviation
		}
	}
	return x
}

func pick(values []float64, rows []int) []float64 {
	picked := make([]float64, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}
