package statespace

import (
	"math"
	"slices"

	"calcine/datasets"
)

// heads returns each run without its last share.
func heads(runs []datasets.Run, share float64) (heads []datasets.Run) {
	for _, run := range runs {
		rows, _ := datasets.TrainingRows(run.To-run.From, share) // NewRecord has checked the share
		heads = append(heads, datasets.Run{From: run.From, To: run.From + max(1, rows)})
	}
	return heads
}

// hidesAnInput tells whether some input makes too few moves before Split, and over twice as many
// in the heads of the runs, as when each experiment moves one input.
func (r *Record) hidesAnInput(share float64) bool {
	return slices.ContainsFunc(r.Inputs, func(c datasets.Column) bool {
		size := moveSize(c.Values)
		seen := moves(c.Values, datasets.Before(r.Runs, r.Split), size)
		return seen < minMoves && moves(c.Values, heads(r.Runs, share), size) > 2*seen
	})
}

// holdOutEnds holds out the last share of each run. The record then has the training part of every
// run, and after Split every whole run with only its end measured, so that a free run arrives
// there in the right state.
func (r *Record) holdOutEnds(share float64) {
	heads := heads(r.Runs, share)

	var rows []int
	var runs []datasets.Run
	for _, run := range slices.Concat(heads, r.Runs) {
		runs = append(runs, datasets.Run{From: len(rows), To: len(rows) + run.To - run.From})
		for row := run.From; row < run.To; row++ {
			rows = append(rows, row)
		}
	}

	r.Inputs = r.Table.With(r.Inputs...).Pick(rows).Columns
	r.Outputs = r.Table.With(r.Outputs...).Pick(rows).Columns
	r.Table = r.Table.Pick(rows)
	r.Runs = runs
	r.Split = rowsIn(heads)

	for i, head := range heads {
		again := runs[len(heads)+i].From
		for _, c := range r.Outputs {
			copy(c.Values[again:], slices.Repeat([]float64{math.NaN()}, head.To-head.From))
		}
	}
}
