package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/plant"
	"calcine/internal/plant/steptest"
)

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

const (
	// longestHold is how many usual steps an input may be missing before the run ends.
	longestHold = 10
	// A run is compared after this many seconds, or a quarter of the longest run.
	longestWarmUp = 12 * 3600
)

func newRecord(spec *plant.Spec, t *datasets.Table, o Options) (r *record, err error) {
	t, _ = t.Sorted()
	r = &record{table: t}
	if r.times, err = steptest.Seconds(t, cmp.Or(o.DT.Seconds(), spec.Period), o.DT); err != nil {
		return nil, err
	}
	if t.Time == nil && o.DT == 0 {
		return nil, fault.New(t.Name, "the rows have no times", "name their column with --time, or give --dt")
	}
	observable := spec.Names(func(s plant.Signal) bool { return s.Role == plant.Instrument || s.Role == plant.Laboratory })
	for _, name := range o.Outputs {
		if !slices.Contains(observable, name) {
			return nil, fault.Unknown("--outputs", "measured signal", name, observable)
		}
	}
	var driving, measured []datasets.Signal
	for _, s := range spec.Signals {
		signal := datasets.Signal{Name: s.Name, Unit: s.Unit}
		if s.Role == plant.Input || s.Settable() && t.Has(s.Name) {
			driving = append(driving, signal)
		} else if slices.Contains(o.Outputs, s.Name) || o.Outputs == nil && t.Has(s.Name) && slices.Contains(observable, s.Name) {
			measured, r.noise = append(measured, signal), append(r.noise, s.Noise)
		}
	}
	if measured == nil {
		return nil, fault.New(t.Name, "there is no output of the plant among "+fault.List(t.Names()), "give the columns such names as "+fault.List(observable)+", with --names")
	}
	columns, err := t.Bind(slices.Concat(driving, measured))
	if err != nil {
		return nil, err
	}
	for i := range columns {
		columns[i].Values = slices.Clone(columns[i].Values)
	}
	r.driving, r.measured = columns[:len(driving)], columns[len(driving):]
	if r.cut(spec); len(r.runs) == 0 {
		return nil, fault.New(t.Name, fmt.Sprintf("there are no %d rows on end in which every input is known and the plant runs", 2*longestHold), "check the columns "+fault.List(datasets.SignalNames(driving)))
	}
	return r, nil
}

// cut finds the runs, fills the holes of the driving signals, and blanks what is not to be compared.
func (r *record) cut(spec *plant.Spec) {
	var steps []float64
	for row := 1; row < len(r.times); row++ {
		steps = append(steps, r.times[row]-r.times[row-1])
	}
	if slices.Sort(steps); len(steps) == 0 {
		return
	}
	gap := longestHold * steps[len(steps)/2]
	usable := slices.Repeat([]bool{true}, len(r.times))
	for _, c := range r.driving {
		s := spec.Signals[spec.Index(c.Name)]
		// An assay counts until the next, and before the first the nominal value does.
		last, since := s.Nominal, math.Inf(-1)
		for row, x := range c.Values {
			if x >= s.Min && x <= s.Max {
				last, since = x, r.times[row]
			}
			// A plant that stands still has no steady state to start from.
			if c.Values[row] = last; s.Role == plant.Input && (r.times[row]-since > gap || last < 0.1*s.Nominal) {
				usable[row] = false
			}
		}
	}
	warmUp := 0.0
	for from, to := 0, 0; from < len(usable); from = max(to, from+1) {
		for to = from; to < len(usable) && usable[to] && (to == from || r.times[to]-r.times[to-1] <= gap); {
			to++
		}
		if to-from >= 2*longestHold {
			r.runs, warmUp = append(r.runs, datasets.Run{From: from, To: to}), max(warmUp, min(longestWarmUp, (r.times[to-1]-r.times[from])/4))
		}
	}
	r.runs = slices.DeleteFunc(r.runs, func(run datasets.Run) bool { return r.times[run.To-1]-r.times[run.From] < warmUp })
	compared := make([]bool, len(r.times))
	for _, run := range r.runs {
		for row := run.From; row < run.To; row++ {
			compared[row] = r.times[row]-r.times[run.From] >= warmUp
		}
	}
	for _, c := range r.measured {
		for row := range c.Values {
			if !compared[row] {
				c.Values[row] = math.NaN()
			}
		}
	}
}

// simulate returns the model's free run for each measured signal, over the first rows.
func (r *record) simulate(m plant.Model, rows int) ([][]float64, error) {
	spec, outputs := m.Spec(), make([][]float64, len(r.measured))
	for i := range outputs {
		outputs[i] = slices.Repeat([]float64{math.NaN()}, len(r.times))
	}
	places := map[string]int{}
	for i, s := range spec.Signals {
		places[s.Name] = i
	}
	for _, run := range datasets.Before(r.runs, rows) {
		given := map[string]float64{}
		for _, c := range r.driving {
			given[c.Name] = stat.Mean(c.Values[run.From:run.From+longestHold], nil) // one reading is too noisy
		}
		process, v, err := m.Steady(given)
		turns := 0.0
		for row := run.From; row < run.To && err == nil; row++ {
			for ; (turns+0.5)*spec.Period < r.times[row]-r.times[run.From] && err == nil; turns++ {
				err = process.Step(v)
			}
			for i, c := range r.measured {
				outputs[i][row] = v[places[c.Name]]
			}
			for _, c := range r.driving {
				v[places[c.Name]] = c.Values[row]
			}
		}
		if err != nil {
			return nil, fault.At("the run from "+r.table.Place(run.From), err)
		}
	}
	return outputs, nil
}
