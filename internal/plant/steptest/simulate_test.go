package steptest

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/planttest"
	"calcine/internal/dev/testenv"
)

type given = map[string]float64

var usualFlow = given{"flow": 20}

func heatTable(times []float64, heat ...float64) *datasets.Table {
	return &datasets.Table{Name: "in.csv", Time: times, Columns: []datasets.Column{{Name: "heat", Values: heat}}}
}

func values(t *testing.T, table *datasets.Table, name string) []float64 {
	t.Helper()
	columns, err := table.Select(name)
	testenv.Must(t, err)
	return columns[0].Values
}

func TestSimulateFollowsAFirstOrderLag(t *testing.T) {
	// The heat steps up at 100 s, and the rows are out of order.
	inputs := heatTable([]float64{200, 0, 100, 400}, 55, 50, 55, 55)
	got, err := Simulate(t.Context(), planttest.New(), inputs, usualFlow, 0, Recording{})
	testenv.Must(t, err)

	temperatures := values(t, got, "temperature")
	for row, want := range []float64{90 - 10*math.Exp(-1), 80, 80, 90 - 10*math.Exp(-3)} {
		testenv.Near(t, "temperature", temperatures[row], want, 1e-9)
	}
	if !slices.Equal(got.Time, inputs.Time) || !got.Origin.Simulated {
		t.Errorf("the times are %v, and the origin is %+v", got.Time, got.Origin)
	}
}

func TestRecordingChoosesSignalsAndNoise(t *testing.T) {
	steady := func(o Recording) *datasets.Table {
		table, err := Steady(t.Context(), planttest.New(), nil, o)
		testenv.Must(t, err)
		return table
	}
	if steady(Recording{}).Has("rise") || !steady(Recording{Hidden: true}).Has("rise") {
		t.Error("a hidden signal should be there on request, and only then")
	}

	reading := func(o Recording) float64 { return values(t, steady(o), "temperature")[0] }
	exact := reading(Recording{Seed: 1})
	first := reading(Recording{Noise: true, Seed: 1})
	again := reading(Recording{Noise: true, Seed: 1})
	other := reading(Recording{Noise: true, Seed: 2})
	if exact != 80 || first == exact || again != first || other == first {
		t.Errorf("without noise %g, with seed 1 %g and %g, with seed 2 %g", exact, first, again, other)
	}
}

func TestSimulateRefusals(t *testing.T) {
	for _, c := range []struct {
		inputs *datasets.Table
		fixed  given
		want   []string
	}{
		{heatTable(nil, 50), nil, []string{"in.csv", "flow is missing", "--set flow=20"}},
		{heatTable(nil, 50), given{"flow": 20, "heat": 50}, []string{"--set heat", "has this column too"}},
		{heatTable(nil, 50), given{"flow": 20, "temperature": 80}, []string{"--set temperature", "--steady"}},
		{heatTable(nil, 50, math.NaN()), usualFlow, []string{"row 2", "heat has no value"}},
		{heatTable(nil, 500, 50), usualFlow, []string{"row 1", "outside"}},
		{heatTable(nil, 50, 500, 50), usualFlow, []string{"row 2", "outside"}},
		{heatTable([]float64{0, 2e8}, 50, 50), usualFlow, []string{"five years"}},
	} {
		_, err := Simulate(t.Context(), planttest.New(), c.inputs, c.fixed, 0, Recording{})
		testenv.Refused(t, err, c.want...)
	}
}

func TestSeconds(t *testing.T) {
	times := []float64{1, 3}
	for _, c := range []struct {
		name  string
		table datasets.Table
		dt    time.Duration
		want  []float64
	}{
		{"no times", *heatTable(nil, 0, 0), 0, []float64{0, 20}},
		{"no times, but dt", *heatTable(nil, 0, 0), time.Minute, []float64{0, 60}},
		{"plain numbers", datasets.Table{Time: times}, 0, []float64{1, 3}},
		{"hours", datasets.Table{Time: times, TimeUnit: "h"}, 0, []float64{3600, 10800}},
		{"a counter", datasets.Table{Time: times, TimeName: "sample"}, 0, []float64{0, 20}},
		{"dt over plain numbers", datasets.Table{Time: times, TimeUnit: "kg"}, time.Second, []float64{0, 1}},
		{"a clock over dt", datasets.Table{Time: times, Clock: datasets.UTC}, time.Minute, []float64{1, 3}},
	} {
		got, err := Seconds(&c.table, 20, c.dt)
		testenv.Must(t, err)
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}

	_, err := Seconds(&datasets.Table{Time: times, TimeUnit: "kg"}, 20, 0)
	testenv.Refused(t, err, "not a unit of time", "--dt")
}

func TestSimulateStopsBetweenDistantRows(t *testing.T) {
	ctx, wire := planttest.NewTripwire(t.Context(), 100)
	inputs := heatTable([]float64{0, 1e6}, 50, 50)
	table, err := Simulate(ctx, wire.Watch(planttest.New()), inputs, usualFlow, 0, Recording{})
	if table != nil || !errors.Is(err, context.Canceled) || wire.Overrun() != 0 {
		t.Errorf("%d more steps, and %v", wire.Overrun(), err)
	}
}
