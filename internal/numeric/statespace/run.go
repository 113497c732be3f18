// Package statespace runs and linearises any datasets.System.
package statespace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
	"calcine/internal/numeric/lsq"
)

// Row writes one row of columns into values, and returns them.
func Row(values []float64, columns []datasets.Column, row int) []float64 {
	values = values[:0]
	for _, c := range columns {
		values = append(values, c.Values[row])
	}
	return values
}

// Observer is a System whose state can be read off its outputs.
type Observer interface {
	// Observe sets what it can of x from y, in which NaN is unknown.
	Observe(x, y []float64)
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
	var u []float64
	y, before := make([]float64, len(r.outputs)), make([]float64, len(r.outputs))
	if r.steps == nil {
		for row := run.From; row < run.To; row++ {
			u = Row(u, r.inputs, row)
			r.Output(y, x, u)
			r.Step(x, u)
			for i := range y {
				r.outputs[i].Values[row] = y[i]
			}
		}
		return
	}
	// The model keeps to its own period, and its outputs are interpolated.
	const slack = 1e-6
	for now, held, row := r.steps[run.From], run.From, run.From; row < run.To; now++ {
		for held+1 < run.To && r.steps[held+1] <= now+slack {
			held++
		}
		u = Row(u, r.inputs, held)
		r.Output(y, x, u)
		r.Step(x, u)
		for ; row < run.To && r.steps[row] <= now+slack; row++ {
			for i := range y {
				r.outputs[i].Values[row] = y[i] + (before[i]-y[i])*max(0, now-r.steps[row])
			}
		}
		copy(before, y)
	}
}

// FreeRun returns a system's outputs over runs of rows one period apart, each
// started from rest at its first inputs.
func FreeRun(s datasets.System, card *datasets.Card, inputs []datasets.Column, runs []datasets.Run, rows int) []datasets.Column {
	r := runner{System: s, inputs: inputs, outputs: datasets.Blank(card.Outputs, rows)}
	for _, run := range runs {
		r.simulate(s.Rest(Row(nil, inputs, run.From)), run)
	}
	return r.outputs
}

// Predict runs a model freely on a table, from rest at the first inputs and again
// after each gap. The measured outputs of the first warmup rows, and no others,
// fix the initial state.
func Predict(m datasets.Dynamic, t *datasets.Table, warmup int) (*datasets.Table, error) {
	system, sampling, err := m.NewSystem()
	if err != nil {
		return nil, err
	}
	t, back := t.Sorted()
	r := runner{System: system, outputs: datasets.Blank(m.Describe().Outputs, t.Rows())}
	if r.inputs, err = t.Bind(m.Describe().Inputs); err != nil {
		return nil, err
	}
	runs, err := r.pace(t, sampling)
	if err != nil {
		return nil, err
	}
	for i, run := range datasets.Complete(runs, r.inputs) {
		x := system.Rest(Row(nil, r.inputs, run.From))
		if i == 0 && warmup > run.From {
			if run, err = r.warmUp(x, t, m.Describe(), run, min(warmup, run.To)); err != nil {
				return nil, err
			}
		}
		r.simulate(x, run)
		for _, c := range r.outputs {
			if row := slices.IndexFunc(c.Values[run.From:run.To], func(y float64) bool { return !(math.Abs(y) < 1e100) }); row >= 0 {
				return nil, fault.New(t.Place(run.From+row), "the model diverges", "keep the inputs within the ranges that calcine inspect shows for it")
			}
		}
	}
	return t.With(r.outputs...).Pick(back), nil
}

// pace relates the table's time to the model's period.
func (r *runner) pace(t *datasets.Table, model datasets.Sampling) ([]datasets.Run, error) {
	rows, runs, uneven := t.Runs(0)
	near := func(period float64) bool { return uneven == nil && math.Abs(rows.Period/period-1) < 0.05 }
	seconds, timed := units.Seconds(t.TimeUnit)
	switch {
	case uneven != nil && (model.Unit == "sample" || !timed && model.Unit == "s"):
		return nil, uneven
	case uneven == nil && (rows.Unit == "sample" || model.Unit == "sample" || near(model.Period) || rows.Unit == "" && near(model.Counted)):
		return runs, nil
	case timed != (model.Unit == "s"):
		return nil, fault.New(t.Name, fmt.Sprintf("the rows are %v apart, and the model takes steps of %v", rows, model), fault.Textf(`say what the time counts, with a title such as "time (s)" or with %v`, option.DT))
	case !timed:
		seconds = 1
	}
	for _, time := range t.Time {
		r.steps = append(r.steps, (time-t.Time[0])*seconds/model.Period)
	}
	if r.steps[len(r.steps)-1] > 2e8 {
		return nil, fault.New(t.Name, fmt.Sprintf("the rows span too many of the model's steps of %v", model), "check the time column")
	}
	if uneven != nil {
		runs = []datasets.Run{{From: 0, To: t.Rows()}}
	}
	return runs, nil
}

// warmUp sets x from the measured outputs before a row, and returns the rows
// that are left to simulate from it.
func (r *runner) warmUp(x []float64, t *datasets.Table, card *datasets.Card, run datasets.Run, end int) (datasets.Run, error) {
	measured := datasets.Blank(card.Outputs, t.Rows())
	found := false
	for i, signal := range card.Outputs {
		if t.Has(signal.Name) {
			column, err := t.Bind(card.Outputs[i : i+1])
			if err != nil {
				return run, err
			}
			measured[i], found = column[0], true
		}
	}
	if !found {
		return run, fault.New(t.Name, fault.Textf("%v needs a measured output, and there is none of %s", option.Warmup, fault.List(datasets.SignalNames(card.Outputs))), fault.Textf("add the column, or leave out %v", option.Warmup))
	}
	if o, ok := r.System.(Observer); ok {
		for row := run.From; row < end-1; row++ {
			o.Observe(x, Row(nil, measured, row))
			r.simulate(slices.Clone(x), datasets.Run{From: row, To: row + 1})
			r.Step(x, Row(nil, r.inputs, row))
		}
		o.Observe(x, Row(nil, measured, end-1))
		return datasets.Run{From: end - 1, To: run.To}, nil
	}
	r.fitState(x, card, measured, datasets.Run{From: run.From, To: end})
	return run, nil
}

// fitState moves x, among the states that the inputs can bring about, until the
// outputs match the measurements. States in which the model could never be are
// left out, since they can match a few rows and then swing wildly.
func (r *runner) fitState(x []float64, card *datasets.Card, measured []datasets.Column, run datasets.Run) {
	rest, directions := slices.Clone(x), r.excursions(x, card, Row(nil, r.inputs, run.From))
	place := func(p []float64) []float64 {
		copy(x, rest)
		for i, d := range directions {
			floats.AddScaled(x, p[i], d)
		}
		return x
	}
	rows := run.To - run.From
	problem := lsq.Problem{Size: rows*len(measured) + len(directions), Iterations: 15, Residuals: func(residuals, p []float64) {
		r.simulate(place(p), run)
		for i, c := range measured {
			for k := range rows {
				e := 0.0
				if y := c.Values[run.From+k]; !math.IsNaN(y) {
					e = (r.outputs[i].Values[run.From+k] - y) / (card.Outputs[i].Max - card.Outputs[i].Min + 1e-300)
				}
				residuals[i*rows+k] = e
			}
		}
		floats.ScaleTo(residuals[rows*len(measured):], 0.02*math.Sqrt(float64(rows)), p)
	}}
	p := make([]float64, len(directions))
	problem.Minimise(p)
	place(p)
}

// excursions returns how far from rest random inputs take the state, over short
// and long times.
func (r *runner) excursions(rest []float64, card *datasets.Card, start []float64) [][]float64 {
	rng := rand.New(rand.NewPCG(1, 1))
	directions := make([][]float64, 24)
	for i := range directions {
		x, u := slices.Clone(rest), slices.Clone(start)
		for hold := 1 << (i / 2); hold > 0; hold /= 8 {
			for j, s := range card.Inputs {
				u[j] = start[j] + (rng.Float64()-0.5)*(s.Max-s.Min)
			}
			for range hold {
				r.Step(x, u)
			}
		}
		directions[i] = floats.SubTo(x, x, rest)
	}
	return directions
}

// Bounded replays the inputs of a run, forwards and backwards for ten times its
// length, and tells whether every output stays within ten ranges of its own.
func Bounded(s datasets.System, card *datasets.Card, inputs []datasets.Column, runs []datasets.Run) bool {
	run := slices.MaxFunc(runs, func(a, b datasets.Run) int { return a.To - a.From - (b.To - b.From) })
	rows, y := run.To-run.From, make([]float64, len(card.Outputs))
	u := Row(nil, inputs, run.From)
	x := s.Rest(u)
	for k := range 10 * rows {
		u = Row(u, inputs, run.From+min(k%(2*rows), 2*rows-1-k%(2*rows)))
		s.Output(y, x, u)
		s.Step(x, u)
		for i, o := range card.Outputs {
			if room := 10*(o.Max-o.Min) + 1e-9*math.Abs(o.Max); !(y[i] >= o.Min-room && y[i] <= o.Max+room) {
				return false
			}
		}
	}
	return true
}
