// Package steptest drives a plant in open loop: through given inputs, or through
// a designed test.
package steptest

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant"
)

// Steady returns a plant's steady state as a table of one row.
func Steady(ctx context.Context, m plant.Model, given map[string]float64, o Recording) (*datasets.Table, error) {
	_, v, err := plant.Steady(ctx, m, given)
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
func Simulate(
	ctx context.Context, m plant.Model, t *datasets.Table, fixed map[string]float64, dt time.Duration, o Recording,
) (*datasets.Table, error) {
	if err := CheckTable(t, dt); err != nil {
		return nil, err
	}

	spec := m.Spec()
	t, back := t.Sorted()
	drivers, err := bind(spec, t, fixed)
	if err != nil {
		return nil, err
	}
	times, err := Seconds(t, spec.Period, dt)
	if err != nil {
		return nil, err
	}

	given := map[string]float64{}
	maps.Copy(given, fixed)
	for _, d := range drivers {
		given[spec.Signals[d.signal].Name] = d.values[0]
	}
	process, v, err := plant.Steady(ctx, m, given)
	if err != nil {
		return nil, fault.At(t.Place(0), err)
	}

	r := newRecorder(spec, o)
	r.table.Clock = t.Clock
	clock := plant.NewClock(spec, process)
	for row, now := range times {
		if err := clock.Advance(ctx, v, now-times[0]); err != nil {
			held := max(row-1, 0) // the row whose inputs were acting
			return nil, fault.At(t.Place(held), err)
		}
		for _, d := range drivers {
			v[d.signal] = d.values[row]
		}
		r.add(now, v)
	}
	return r.table.Pick(back), nil
}

// driver is a column of inputs or disturbances, in the plant's unit.
type driver struct {
	signal int
	values []float64
}

// bind finds the columns that drive the plant. Each input must be either a column or fixed.
func bind(spec *plant.Spec, t *datasets.Table, fixed map[string]float64) ([]driver, error) {
	var signals []datasets.Signal
	for _, s := range spec.Signals {
		if err := checkSource(s, t, fixed); err != nil {
			return nil, err
		}
		if s.Settable() && t.Has(s.Name) {
			signals = append(signals, datasets.Signal{Name: s.Name, Unit: s.Unit})
		}
	}
	columns, err := t.Bind(signals)
	if err != nil {
		return nil, err
	}

	var drivers []driver
	for i, c := range columns {
		if row := slices.IndexFunc(c.Values, math.IsNaN); row >= 0 {
			return nil, fault.New(t.Place(row), c.Name+" has no value", "fill it in")
		}
		drivers = append(drivers, driver{signal: spec.Index(signals[i].Name), values: c.Values})
	}
	return drivers, nil
}

// checkSource refuses a signal that is given where it must not be, or an input that is not given.
func checkSource(s plant.Signal, t *datasets.Table, fixed map[string]float64) error {
	_, set := fixed[s.Name]
	setting := option.Set.Of(s.Name)
	switch {
	case set && !s.Settable():
		return fault.New(setting, "an output can be given only for a steady state",
			fault.Textf("use %v, or set an input", option.Steady))
	case set && t.Has(s.Name):
		return fault.New(setting, "the data has this column too", "give it in one place")
	case s.Role == plant.Input && !set && !t.Has(s.Name):
		return fault.New(t.Name, fmt.Sprintf("the input %s is missing among %s", s.Name, fault.List(t.Names())),
			fault.Textf("add the column, or give %v", setting.Is(fmt.Sprint(s.Nominal))))
	}
	return nil
}
