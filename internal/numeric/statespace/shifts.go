package statespace

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/numeric/glitch"
)

// shifts returns the training rows in which some output jumps to another level, and adds a note on each such output.
func (r *Record) shifts(l *timeline, notes []string) (rows []int, _ []string) {
	var inputs [][]float64
	for _, c := range r.Inputs {
		inputs = append(inputs, r.withinTraining(c))
	}

	for _, c := range r.Outputs {
		var found []glitch.Stretch
		for _, row := range glitch.Shifts(r.withinTraining(c), inputs...) {
			rows = append(rows, row)
			found = append(found, glitch.Stretch{From: row, To: row + 1})
		}
		if found == nil {
			continue
		}

		place := func(s glitch.Stretch) string {
			return fmt.Sprintf("by %.3g at %s", c.Values[s.From]-c.Values[s.From-1], l.when(s.From))
		}
		notes = append(notes, fmt.Sprintf("%s jumps to another level, and nothing is fitted across that: %s",
			c.Name, places(found, place)))
	}
	return rows, notes
}

// withinTraining returns a column's values in the training runs. Each lacks its first, so no change spans two.
func (r *Record) withinTraining(c datasets.Column) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, r.Split)
	for _, run := range r.Training {
		copy(values[run.From+1:run.To], c.Values[run.From+1:])
	}
	return values
}

// cutTraining starts a new run at each of some rows, and drops what is then too short to learn from.
func (r *Record) cutTraining(rows []int) {
	var runs []datasets.Run
	for _, run := range r.Training {
		for _, row := range slices.Sorted(slices.Values(rows)) {
			if row > run.From && row < run.To {
				runs = append(runs, datasets.Run{From: run.From, To: row})
				run.From = row
			}
		}
		runs = append(runs, run)
	}

	runs = slices.DeleteFunc(runs, func(run datasets.Run) bool { return run.To-run.From < minRunRows })
	if len(runs) > 0 {
		r.Training = runs
	}
}
