// Package statespace runs and linearises any datasets.System, and prepares the
// record that such a system is fitted to.
package statespace

import (
	"cmp"
	"context"
	"math"
	"slices"

	"calcine/datasets"
)

// RowsPerPoll is how many rows a simulation makes between looks at its context.
// A look then costs nothing beside the rows, and even stiff models answer quickly.
const RowsPerPoll = 256

// Row writes one row of columns into values, and returns them.
func Row(values []float64, columns []datasets.Column, row int) []float64 {
	values = values[:0]
	for _, c := range columns {
		values = append(values, c.Values[row])
	}
	return values
}

// runner simulates a system on the rows of a table.
type runner struct {
	datasets.System
	inputs, outputs []datasets.Column
	// steps gives each row's time in periods of the model. It is nil if a row is a period.
	steps []float64
}

// simulate advances x from the first row of a run to the row after it.
func (r *runner) simulate(x []float64, run datasets.Run) {
	if r.steps != nil {
		r.interpolate(x, run)
		return
	}

	var u []float64
	y := make([]float64, len(r.outputs))
	for row := run.From; row < run.To; row++ {
		u = Row(u, r.inputs, row)
		r.Output(y, x, u)
		r.Step(x, u)
		for i := range y {
			r.outputs[i].Values[row] = y[i]
		}
	}
}

// timeSlack, in periods, lets a row whose time is off by rounding still fall on a step.
const timeSlack = 1e-6

// interpolate is simulate for rows that are not a period apart. The model keeps to
// its own period, and its outputs are interpolated to the rows.
func (r *runner) interpolate(x []float64, run datasets.Run) {
	var u []float64
	y := make([]float64, len(r.outputs))
	before := make([]float64, len(r.outputs))

	held := run.From // the row whose inputs are in force
	row := run.From  // the next row to write
	for now := r.steps[run.From]; row < run.To; now++ {
		for held+1 < run.To && r.steps[held+1] <= now+timeSlack {
			held++
		}

		u = Row(u, r.inputs, held)
		r.Output(y, x, u)
		r.Step(x, u)

		for ; row < run.To && r.steps[row] <= now+timeSlack; row++ {
			age := max(0, now-r.steps[row])
			for i := range y {
				r.outputs[i].Values[row] = y[i] + (before[i]-y[i])*age
			}
		}
		copy(before, y)
	}
}

// freeRun returns a system's outputs over the runs of the record, each started
// from rest at its first inputs.
func (r *Record) freeRun(ctx context.Context, s datasets.System) ([]datasets.Column, error) {
	simulation := runner{
		System:  s,
		inputs:  r.Inputs,
		outputs: datasets.Blank(r.Card.Outputs, r.Table.Rows()),
	}

	for _, run := range r.Runs {
		x := s.Rest(Row(nil, r.Inputs, run.From))
		for from := run.From; from < run.To; from += RowsPerPoll {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			simulation.simulate(x, datasets.Run{From: from, To: min(from+RowsPerPoll, run.To)})
		}
	}
	return simulation.outputs, nil
}

const (
	// replays is how many times the longest run is played to a model. A mode that
	// grows too slowly to show in the record has that much longer to do so.
	replays = 10
	// BoundedRanges is how far an output may go beyond its range, in widths of that
	// range, before its model counts as unbounded. A poor but stable model stays nearer.
	BoundedRanges = 10
	// roundingShare of an output's level is added to that room, for a range that is nearly empty.
	roundingShare = 1e-9
)

// Bounded replays the inputs of the longest training run, forwards and backwards, and
// tells whether every output stays near its range, but for those that integrate.
// The only error is the context's.
func (r *Record) Bounded(ctx context.Context, s datasets.System) (bool, error) {
	run := slices.MaxFunc(r.Training, func(a, b datasets.Run) int {
		return cmp.Compare(a.To-a.From, b.To-b.From)
	})
	rows := run.To - run.From

	u := Row(nil, r.Inputs, run.From)
	x := s.Rest(u)
	y := make([]float64, len(r.Card.Outputs))
	for k := range replays * rows {
		if k%RowsPerPoll == 0 && ctx.Err() != nil {
			return false, ctx.Err()
		}

		// Turning round at each end avoids a jump in the inputs that the record does not have.
		phase := k % (2 * rows)
		u = Row(u, r.Inputs, run.From+min(phase, 2*rows-1-phase))
		s.Output(y, x, u)
		s.Step(x, u)

		for i, signal := range r.Card.Outputs {
			if !nearRange(y[i], signal) && !Integrates(s, i) {
				return false, nil
			}
		}
	}
	return true, nil
}

// nearRange is false for NaN.
func nearRange(y float64, signal datasets.Signal) bool {
	room := BoundedRanges*(signal.Max-signal.Min) + roundingShare*math.Abs(signal.Max)
	return y >= signal.Min-room && y <= signal.Max+room
}
