package calibrate

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/planttest"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
	"calcine/internal/plant"
	"calcine/internal/plant/steptest"
)

var tank = Plant{Defaults: planttest.Parameters, Load: planttest.Load}

// tankRecord is a noisy test of a tank with a gain of 2.2 and a lag of 130 s.
func tankRecord(t *testing.T) *datasets.Table {
	t.Helper()
	truth := planttest.New()
	truth.Gain = 2.2
	truth.Lag = 130

	design := steptest.Design{
		Signals:    []string{"steps"},
		Validation: "steps",
		Duration:   duration.FromSeconds(8 * 3600),
		Hold:       duration.FromSeconds(600),
		Noise:      true,
	}
	record, err := steptest.Run(t.Context(), truth, design, 1)
	testenv.Must(t, err)
	return record
}

// fitting chooses parameters, with open bounds.
func fitting(keys ...string) Options {
	o := Options{Parameters: map[string]datasets.Range{}}
	for _, key := range keys {
		o.Parameters[key] = datasets.Range{}
	}
	return o
}

func TestRecoversATankWithinItsMargins(t *testing.T) {
	record := tankRecord(t)
	temperatures := slices.Clone(record.Columns[planttest.Temperature].Values)
	r, err := Fit(t.Context(), tank, record, fitting("gain", "lag"))
	testenv.Must(t, err)

	for i, truth := range []float64{2.2, 130} {
		q := r.Parameters[i]
		testenv.Near(t, q.Key, q.After, truth, 2*q.Margin)
		testenv.Near(t, "the margin of "+q.Key, q.Margin, 0, 0.05*truth)
	}
	want := []string{
		"temperature", "temperature_before", "temperature_after", "purity", "purity_before", "purity_after",
	}
	if got := r.Trace.Names(); !slices.Equal(got, want) {
		t.Errorf("the trace has %v, want %v", got, want)
	}
	if !slices.Equal(record.Columns[planttest.Temperature].Values, temperatures) {
		t.Error("the fit wrote to the caller's table")
	}
}

func TestNotes(t *testing.T) {
	record := tankRecord(t)
	bounded := Options{Parameters: map[string]datasets.Range{"gain": {Max: new(2.1)}}}
	for _, c := range []struct {
		options Options
		want    string
	}{
		{fitting("gain", "lag"), ""},
		{fitting("gain", "unused"), "unused: not determined, and left as it was: the data hardly responds to it"},
		{fitting("unused"), "hardly responds"},
		{fitting("gain", "trim"), "the data cannot tell it from"},
		{bounded, "gain: at its bound"},
	} {
		r, err := Fit(t.Context(), tank, record, c.options)
		testenv.Must(t, err)

		notes := strings.Join(r.Warnings(), "\n")
		if !strings.Contains(notes, c.want) || (notes == "") != (c.want == "") {
			t.Errorf("%v gives the notes %q, want %q", c.options.Parameters, notes, c.want)
		}
	}
}

func TestOpenBoundsAreHalfAndTwice(t *testing.T) {
	for value, want := range map[float64][2]float64{4: {2, 8}, -4: {-8, -2}} {
		q, err := newParameter("x", value, datasets.Range{})
		testenv.Must(t, err)
		if got := [2]float64{q.Min, q.Max}; got != want {
			t.Errorf("%g has the bounds %v, want %v", value, got, want)
		}
	}

	_, err := newParameter("x", 0, datasets.Range{})
	testenv.Refused(t, err, "--fit", "no room")
}

func TestRunsEndAtLongHolesAndStandstills(t *testing.T) {
	for _, c := range []struct {
		name     string
		from, to int
		heat     float64
		want     []datasets.Run
	}{
		{"a hole of ten rows", 100, 110, math.NaN(), []datasets.Run{{From: 0, To: 200}}},
		{"a hole of eleven", 100, 111, math.NaN(), []datasets.Run{{From: 0, To: 110}, {From: 111, To: 200}}},
		{"a standstill", 100, 101, 4, []datasets.Run{{From: 0, To: 100}, {From: 101, To: 200}}},
		{"a run that ends while it warms up", 30, 31, 4, []datasets.Run{{From: 31, To: 200}}},
	} {
		table := &datasets.Table{Columns: []datasets.Column{
			{Name: "heat", Values: slices.Repeat([]float64{50}, 200)},
			{Name: "flow", Values: slices.Repeat([]float64{20}, 200)},
			{Name: "temperature", Values: slices.Repeat([]float64{80}, 200)},
		}}
		for row := range 200 {
			table.Time = append(table.Time, 60*float64(row))
		}
		for row := c.from; row < c.to; row++ {
			table.Columns[0].Values[row] = c.heat
		}

		r, err := newRecord(planttest.New().Spec(), table, Options{})
		testenv.Must(t, err)
		if !slices.Equal(r.runs, c.want) {
			t.Errorf("%s gives the runs %v, want %v", c.name, r.runs, c.want)
		}
	}
}

func TestFitStopsWithItsContext(t *testing.T) {
	record := tankRecord(t)
	fit := func(step int) (*planttest.Tripwire, error) {
		ctx, wire := planttest.NewTripwire(t.Context(), step)
		watched := tank
		watched.Load = func(files ...plant.File) (plant.Model, error) {
			m, err := planttest.Load(files...)
			return wire.Watch(m), err
		}
		_, err := Fit(ctx, watched, record, fitting("gain", "lag"))
		return wire, err
	}

	const never = 1 << 30
	wire, err := fit(never)
	testenv.Must(t, err)
	steps := never + wire.Overrun()

	// This reaches the first run, both searches, the judgement and the last run.
	for step := steps; step > 0; step -= 1400 {
		wire, err := fit(step)
		if !errors.Is(err, context.Canceled) || wire.Overrun() > runtime.GOMAXPROCS(0) {
			t.Errorf("cancelled at step %d of %d: %d more steps, and %v", step, steps, wire.Overrun(), err)
		}
	}
}

func TestColumnsMayDifferInCase(t *testing.T) {
	for _, column := range []int{planttest.Heat, planttest.Temperature} {
		record := tankRecord(t)
		name := strings.ToUpper(record.Columns[column].Name)
		record.Columns[column].Name = name

		r, err := Fit(t.Context(), tank, record, fitting("gain", "lag"))
		testenv.Must(t, err)
		testenv.Near(t, "the gain, with the column "+name, r.Parameters[0].After, 2.2, 0.01)
	}
}
