package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
)

// record is the standardised training data for one output.
type record struct {
	u    [][]float64
	y    []float64 // NaN where missing
	runs []datasets.Run
	// doubt is the size of error that the noise can hide, which weighs the prior
	// against slow modes.
	doubt float64
	// driftModelled lifts that prior, since a noise model is there to take up any drift.
	driftModelled bool
	// starts is how many runs have their initial state fitted.
	starts int
}

// scaling is how a signal was standardised.
type scaling struct{ mean, scale float64 }

// standardise returns the first rows of a column with a mean of zero and a deviation of one.
func standardise(c datasets.Column, rows int) ([]float64, scaling) {
	known := slices.DeleteFunc(slices.Clone(c.Values[:rows]), math.IsNaN)
	mean, scale := stat.PopMeanStdDev(known, nil)

	z := slices.Clone(c.Values[:rows])
	floats.AddConst(-mean, z)
	floats.Scale(1/scale, z)
	return z, scaling{mean: mean, scale: scale}
}

// size counts the rows of all runs.
func (r record) size() (rows int) {
	for _, run := range r.runs {
		rows += run.To - run.From
	}
	return rows
}

// longest counts the rows of the longest run.
func (r record) longest() (rows int) {
	for _, run := range r.runs {
		rows = max(rows, run.To-run.From)
	}
	return rows
}

// without returns the record with one of its equal parts unmeasured, and that
// part's place among the errors.
func (r record) without(part, parts int) (_ record, from, to int) {
	from = part * r.size() / parts
	to = (part + 1) * r.size() / parts

	r.y = slices.Clone(r.y)
	r.starts = 0 // the part may be all that tells of a start

	place := 0
	for _, run := range r.runs {
		for k := run.From; k < run.To; k++ {
			if place >= from && place < to {
				r.y[k] = math.NaN()
			}
			place++
		}
	}
	return r, from, to
}

// packed returns the measured rows of a signal, delayed within each run.
func (r record) packed(signal []float64, delay int) []float64 {
	column := make([]float64, 0, len(signal))
	for _, run := range r.runs {
		for k := run.From; k < run.To; k++ {
			if !math.IsNaN(r.y[k]) {
				column = append(column, signal[max(k-delay, run.From)])
			}
		}
	}
	return column
}
