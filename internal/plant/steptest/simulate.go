// Package steptest drives a plant in open loop: through given inputs, or through
// a designed test.
package steptest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/units"
	"calcine/internal/plant"
)

// Recording chooses what is written down.
type Recording struct {
	// Hidden adds the signals that only a simulation knows.
	Hidden bool
	// Noise adds the noise of instruments and laboratory.
	Noise bool
	Seed  uint64
}

// recorder gathers the rows of a simulation.
type recorder struct {
	Recording
	spec  *plant.Spec
	table *datasets.Table
	kept  []int
	rng   *rand.Rand
}

func newRecorder(spec *plant.Spec, o Recording) *recorder {
	r := &recorder{Recording: o, spec: spec, rng: rand.New(rand.NewPCG(o.Seed, 1)),
		table: &datasets.Table{Name: "the simulation", TimeName: "time", TimeUnit: "s", Origin: datasets.Origin{Simulated: true}}}
	for i, s := range spec.Signals {
		if o.Hidden || s.Usual() {
			r.kept, r.table.Columns = append(r.kept, i), append(r.table.Columns, datasets.Column{Name: s.Name, Unit: s.Unit})
		}
	}
	return r
}

func (r *recorder) add(time float64, v []float64) {
	if r.Noise {
		truth := v
		v = make([]float64, len(v))
		r.spec.Measure(v, truth, r.rng)
	}
	r.table.Time = append(r.table.Time, time)
	for c, i := range r.kept {
		r.table.Columns[c].Values = append(r.table.Columns[c].Values, v[i])
	}
}

// Steady returns a plant's steady state as a table of one row.
func Steady(m plant.Model, given map[string]float64, o Recording) (*datasets.Table, error) {
	_, v, err := m.Steady(given)
	if err != nil {
		return nil, err
	}
	r := newRecorder(m.Spec(), o)
	r.add(0, v)
	return r.table, nil
}

// Simulate runs a plant from rest at the first row of a table, holding each row's
// inputs and disturbances until the next. A row's outputs are those at its time,
// before its own inputs act. fixed gives the signals that the table lacks.
// Without a time column, rows are dt apart, or else one period of the plant.
func Simulate(ctx context.Context, m plant.Model, t *datasets.Table, fixed map[string]float64, dt time.Duration, o Recording) (*datasets.Table, error) {
	spec := m.Spec()
	t, back := t.Sorted()
	columns, places, err := bind(spec, t, fixed)
	if err != nil {
		return nil, err
	}
	times, err := Seconds(t, cmp.Or(dt.Seconds(), spec.Period), dt)
	if err != nil {
		return nil, err
	}
	given := map[string]float64{}
	maps.Copy(given, fixed)
	for i, c := range columns {
		if row := slices.IndexFunc(c.Values, math.IsNaN); row >= 0 {
			return nil, fault.New(t.Place(row), c.Name+" has no value", "fill it in")
		}
		given[spec.Signals[places[i]].Name] = c.Values[0]
	}
	process, v, err := m.Steady(given)
	if err != nil {
		return nil, fault.At(t.Place(0), err)
	}
	r, turns := newRecorder(spec, o), 0.0
	for row, now := range times {
		for ; (turns+0.5)*spec.Period < now-times[0]; turns++ {
			if err := process.Step(v); err != nil {
				return nil, fault.At(t.Place(row-1), err)
			}
		}
		for i, c := range columns {
			v[places[i]] = c.Values[row]
		}
		r.add(now, v)
	}
	if t.Clock != datasets.Elapsed {
		r.table.Clock = t.Clock
	}
	return r.table.Pick(back), nil
}

func bind(spec *plant.Spec, t *datasets.Table, fixed map[string]float64) (columns []datasets.Column, places []int, err error) {
	var signals []datasets.Signal
	for i, s := range spec.Signals {
		switch _, set := fixed[s.Name]; {
		case set && !s.Settable():
			return nil, nil, fault.New("--set "+s.Name, "an output can be given only for a steady state", "add --steady, or set an input")
		case set && t.Has(s.Name):
			return nil, nil, fault.New("--set "+s.Name, "the data has this column too", "give it in one place")
		case s.Settable() && t.Has(s.Name):
			signals, places = append(signals, datasets.Signal{Name: s.Name, Unit: s.Unit}), append(places, i)
		case s.Role == plant.Input && !set:
			return nil, nil, fault.New(t.Name, fmt.Sprintf("the input %s is missing among %s", s.Name, fault.List(t.Names())), fmt.Sprintf("add the column, or give --set %s=%g", s.Name, s.Nominal))
		}
	}
	columns, err = t.Bind(signals)
	return columns, places, err
}

// Seconds returns the time of each row. Plain numbers without a unit are seconds.
// Rows without times, or that dt declares to be evenly spaced, are step apart.
func Seconds(t *datasets.Table, step float64, dt time.Duration) ([]float64, error) {
	unit, known := units.Seconds(cmp.Or(t.TimeUnit, "s"))
	if !known && dt == 0 {
		return nil, fault.New(t.Name, fmt.Sprintf("the time is in %q, which is no unit of time", t.TimeUnit), "use s, min or h, or give --dt")
	}
	counted := t.Time == nil || t.Clock == datasets.Elapsed && (dt > 0 || slices.Contains([]string{"row", "k", "index", "step", "sample"}, t.TimeName))
	times := make([]float64, t.Rows())
	for row := range times {
		if times[row] = float64(row) * step; !counted {
			times[row] = t.Time[row] * unit
		}
	}
	if times[len(times)-1]-times[0] > 5*366*86400 {
		return nil, fault.New(t.Name, "the rows span more than five years", "check the time column and its unit")
	}
	return times, nil
}
