package evaluate

import (
	"math"
	"slices"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/internal/control"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant/furnace"
)

type scripted func(control.Observation) control.Move

func (s scripted) Step(o control.Observation) control.Move { return s(o) }

func parse(t *testing.T, text string) *Scenario {
	t.Helper()
	scenario, err := ParseScenario("test", "test.yaml", []byte(text))
	testenv.Must(t, err)
	return scenario
}

func parseSettings(t *testing.T, text string) control.Settings {
	t.Helper()
	var settings control.Settings
	_, err := yamlfile.Decode("", []byte(text), &settings)
	testenv.Must(t, err)
	return settings
}

func piJob(t *testing.T, scenario string) Job {
	return Job{Bundle: &artifacts.Bundle{}, Scenario: parse(t, scenario), Controller: "pi", Seed: 1}
}

// runScripted runs a scenario with a script in place of its controller.
func runScripted(t *testing.T, setup Setup, scenario string, controller scripted) *Result {
	t.Helper()
	l, err := setup.newLoop(t.Context(), piJob(t, scenario))
	testenv.Must(t, err)
	l.controller = controller

	r, err := l.run(t.Context())
	testenv.Must(t, err)
	return r
}

func column(t *testing.T, r *Result, name string) []float64 {
	t.Helper()
	columns, err := r.Trace.Select(name)
	testenv.Must(t, err)
	return columns[0].Values
}

// same compares two series, in which NaN equals NaN.
func same(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if slices.Compare(got, want) != 0 {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func runOnFurnace(t *testing.T, controller scripted) *Result {
	setup := Setup{
		Plant:      furnace.Load,
		Laboratory: Laboratory{Every: duration.Duration(time.Hour), Delay: duration.Duration(90 * time.Minute)},
		Control: parseSettings(t, `
interval: 1m
inputs: {gas_h4: {min: 137, max: 200, rate: 2}}
loops: {t_h4: gas_h4}
pi: {gains: {t_h4: {gain: 0.3, integral_time: 1m}}}
economics: {throughput: feed, value: 0.1, fuel: {gas_h4: 0.01, gas_h6: 0.01}, co2: 0.044}`),
	}
	return runScripted(t, setup, `
duration: 3h
start: {feed: 100, gas_h4: 190, gas_h6: 120}
events: [{at: 1h, set: {t_h4: 1000}}]`, controller)
}

func TestControllerSeesOnlyWhatAPlantShows(t *testing.T) {
	var readings, reported []float64
	r := runOnFurnace(t, func(o control.Observation) control.Move {
		for _, hidden := range []string{"mullite", "reactivity", "t_solid_h6"} {
			if _, shown := o.Readings[hidden]; shown {
				t.Fatalf("%s is shown", hidden)
			}
		}
		if o.Time < 3600 && o.Plan("t_h4", 3600) == 1000 {
			t.Fatal("a change that was not announced is seen ahead")
		}

		readings = append(readings, o.Readings["t_h4"])
		if len(o.Results) > 0 {
			reported = append(reported, o.Results[0].Sampled, o.Time)
		}
		return control.Move{}
	})

	same(t, "times of sampling and reporting", reported, 0, 5400, 3600, 9000)
	if slices.Max(readings)-slices.Min(readings) < 1 {
		t.Error("the readings have no noise")
	}
	testenv.Near(t, "profit", r.Profit, 60*(10-3.1), 1e-6)
	testenv.Near(t, "CO2", r.CO2, 3100*0.044, 1e-6)
}

func TestHardLimitsHoldWhateverTheControllerSays(t *testing.T) {
	r := runOnFurnace(t, func(o control.Observation) control.Move {
		gas := 1e6
		if o.Time == 120 {
			gas = math.NaN()
		}
		return control.Move{Failed: o.Time == 0, Inputs: control.Values{"gas_h4": gas}}
	})

	gas := column(t, r, "gas_h4")
	same(t, "gas", gas[:7], 192, 194, 194, 196, 198, 200, 200)
	if r.Violations != len(gas) || r.Failures != 1 {
		t.Errorf("%d violations, %d failures", r.Violations, r.Failures)
	}
}

func TestInstrumentsFailFreezeAndAreRestored(t *testing.T) {
	var readings []float64
	runScripted(t, mirrorSetup(t), `
duration: 6m
events: [{at: 1m, freeze: heat}, {at: 150s, fail: heat}, {at: 5m, restore: heat}]`,
		func(o control.Observation) control.Move {
			readings = append(readings, o.Readings["heat"])
			return control.Move{Inputs: control.Values{"fuel": o.Inputs["fuel"] + 1}}
		})
	same(t, "readings", readings, 10, 11, 11, math.NaN(), math.NaN(), 15, 16)
}

func TestOnlyAFreeInputStaysWhereTheControllerPutIt(t *testing.T) {
	once := func(o control.Observation) control.Move {
		if o.Time == 60 {
			return control.Move{Inputs: control.Values{"feed": 103}}
		}
		return control.Move{}
	}

	free := runScripted(t, mirrorSetup(t), "{duration: 3m, free: feed}", once)
	same(t, "a free feed", column(t, free, "feed"), 100, 103, 103, 103)
	planned := runScripted(t, mirrorSetup(t), "duration: 3m", once)
	same(t, "a planned feed", column(t, planned, "feed"), 100, 103, 100, 100)
	if !free.Optimising || planned.Optimising {
		t.Errorf("optimising: %v with a free feed, and %v without", free.Optimising, planned.Optimising)
	}
}
