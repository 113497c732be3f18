package calibrate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant"
	"calcine/internal/plant/steptest"
)

// startRows is how many rows are averaged for the state that a run starts from. One reading is too noisy.
const startRows = 10

// record is plant data, ready to be simulated.
type record struct {
	table *datasets.Table
	times []float64 // in seconds
	// driving holds the inputs and known disturbances, without holes, and measured the outputs.
	driving, measured []datasets.Column
	noise             []float64 // of each measured signal
	// Each run is simulated from rest. Its start, while the real plant still
	// remembers what came before, has no measurements.
	runs []datasets.Run
}

func newRecord(spec *plant.Spec, t *datasets.Table, o Options) (*record, error) {
	if err := steptest.CheckTable(t, o.DT); err != nil {
		return nil, err
	}

	t, _ = t.Sorted()
	times, err := steptest.Seconds(t, spec.Period, o.DT)
	if err != nil {
		return nil, err
	}
	if t.Time == nil && o.DT == 0 {
		return nil, fault.New(t.Name, "the rows have no times",
			fault.Textf("name their column with %v, or give %v", option.Column.Of("time").Is("NAME"), option.DT))
	}

	driving, measured, err := chooseSignals(spec, t, o.Outputs)
	if err != nil {
		return nil, err
	}
	signals := slices.Concat(driving, measured)
	columns, err := t.Bind(signals)
	if err != nil {
		return nil, err
	}
	for i := range columns {
		columns[i].Name = signals[i].Name                   // the table's may differ in case
		columns[i].Values = slices.Clone(columns[i].Values) // cut writes to them
	}

	r := &record{table: t, times: times, driving: columns[:len(driving)], measured: columns[len(driving):]}
	for _, s := range measured {
		r.noise = append(r.noise, spec.Signals[spec.Index(s.Name)].Noise)
	}

	r.cut(spec)
	if len(r.runs) == 0 {
		cause := fmt.Sprintf("the plant never runs for %d consecutive rows with every input known", shortestRun)
		return nil, fault.New(t.Name, cause, "check the columns "+fault.List(datasets.SignalNames(driving)))
	}
	return r, nil
}

// chooseSignals returns the signals that drive the plant, and those that it is compared with.
func chooseSignals(
	spec *plant.Spec, t *datasets.Table, outputs []string,
) (driving, measured []datasets.Signal, err error) {
	observable := spec.Names(func(s plant.Signal) bool {
		return s.Role == plant.Instrument || s.Role == plant.Laboratory
	})
	for _, name := range outputs {
		if !slices.Contains(observable, name) {
			return nil, nil, fault.Unknown(option.Outputs, "measured signal", name, observable)
		}
	}
	if len(outputs) == 0 {
		outputs = slices.DeleteFunc(slices.Clone(observable), func(name string) bool { return !t.Has(name) })
	}
	if len(outputs) == 0 {
		return nil, nil, fault.New(t.Name, "there is no output of the plant among "+fault.List(t.Names()),
			fault.Textf("give the columns such names as %s, with %v", fault.List(observable), option.Names))
	}

	for _, s := range spec.Signals {
		signal := datasets.Signal{Name: s.Name, Unit: s.Unit}
		switch {
		case s.Role == plant.Input, s.Settable() && t.Has(s.Name):
			driving = append(driving, signal)
		case slices.Contains(outputs, s.Name):
			measured = append(measured, signal)
		}
	}
	return driving, measured, nil
}

// simulate returns the model's free run for each measured signal, over the first rows.
// It is NaN outside the runs.
func (r *record) simulate(ctx context.Context, m plant.Model, rows int) ([][]float64, error) {
	outputs := make([][]float64, len(r.measured))
	for i := range outputs {
		outputs[i] = slices.Repeat([]float64{math.NaN()}, len(r.times))
	}

	for _, run := range datasets.Before(r.runs, rows) {
		if err := r.simulateRun(ctx, m, run, outputs); err != nil {
			return nil, fault.At("the run from "+r.table.Place(run.From), err)
		}
	}
	return outputs, nil
}

func (r *record) simulateRun(ctx context.Context, m plant.Model, run datasets.Run, outputs [][]float64) error {
	given := map[string]float64{}
	for _, c := range r.driving {
		given[c.Name] = stat.Mean(c.Values[run.From:run.From+startRows], nil)
	}
	process, v, err := plant.Steady(ctx, m, given)
	if err != nil {
		return err
	}

	spec := m.Spec()
	measured := positions(spec, r.measured)
	driving := positions(spec, r.driving)
	clock := plant.NewClock(spec, process)
	for row := run.From; row < run.To; row++ {
		if err := clock.Advance(ctx, v, r.times[row]-r.times[run.From]); err != nil {
			return err
		}
		for i, signal := range measured {
			outputs[i][row] = v[signal]
		}
		for i, signal := range driving {
			v[signal] = r.driving[i].Values[row]
		}
	}
	return nil
}

// positions returns where each column's signal is in the plant's vector.
func positions(spec *plant.Spec, columns []datasets.Column) []int {
	var positions []int
	for _, c := range columns {
		positions = append(positions, spec.Index(c.Name))
	}
	return positions
}
