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
	"calcine/internal/plant/furnace"
)

type scripted func(control.Observation) control.Move

func (s scripted) Step(o control.Observation) control.Move { return s(o) }

func runScripted(t *testing.T, controller scripted) *Result {
	setup := Setup{Plant: furnace.Load, Laboratory: Laboratory{duration.Duration(time.Hour), duration.Duration(90 * time.Minute)}, Control: control.Settings{
		Interval: duration.Duration(time.Minute), Inputs: map[string]control.Actuator{"gas_h4": {Min: 137, Max: 200, Rate: 2}}, Loops: map[string]string{"t_h4": "gas_h4"},
		PI:        control.PISettings{Gains: map[string]control.Gains{"t_h4": {Gain: 0.3, Integral: duration.Duration(time.Minute)}}},
		Economics: control.Economics{Throughput: "feed", Value: 0.1, Fuel: map[string]float64{"gas_h4": 0.01, "gas_h6": 0.01}, CO2: 0.044}}}
	scenario, err := ParseScenario("test", "test.yaml", []byte("duration: 3h\nstart: {feed: 100, gas_h4: 190, gas_h6: 120}\nevents: [{at: 1h, set: {t_h4: 1000}}]"))
	testenv.Must(t, err)
	l, err := setup.newLoop(Job{Bundle: &artifacts.Bundle{}, Scenario: scenario, Controller: "pi", Seed: 1})
	testenv.Must(t, err)
	l.controller = controller
	r, err := l.run(t.Context())
	testenv.Must(t, err)
	return r
}

func TestControllerSeesOnlyWhatAPlantShows(t *testing.T) {
	var readings, reported []float64
	r := runScripted(t, func(o control.Observation) control.Move {
		for _, hidden := range []string{"mullite", "reactivity", "t_solid_h6"} {
			if _, shown := o.Readings[hidden]; shown {
				t.Fatalf("%s is shown", hidden)
			}
		}
		if o.Time < 3600 && o.Plan("t_h4", 3600) == 1000 {
			t.Fatal("a change that was not announced is seen ahead")
		}
		if readings = append(readings, o.Readings["t_h4"]); len(o.Results) > 0 {
			reported = append(reported, o.Results[0].Sampled, o.Time)
		}
		return control.Move{}
	})
	if !slices.Equal(reported, []float64{0, 5400, 3600, 9000}) || slices.Max(readings)-slices.Min(readings) < 1 {
		t.Errorf("results sampled and reported at %v; readings without noise?", reported)
	}
	testenv.Near(t, "profit", r.Profit, 60*(10-3.1), 1e-6)
	testenv.Near(t, "CO2", r.CO2, 3100*0.044, 1e-6)
}

func TestHardLimitsHoldWhateverTheControllerSays(t *testing.T) {
	r := runScripted(t, func(o control.Observation) control.Move {
		return control.Move{Failed: o.Time == 0, Inputs: control.Values{"gas_h4": map[bool]float64{true: math.NaN(), false: 1e6}[o.Time == 120]}}
	})
	gas, _ := r.Trace.Select("gas_h4")
	if got := gas[0].Values; !slices.Equal(got[:7], []float64{192, 194, 194, 196, 198, 200, 200}) || r.Violations != len(got) || r.Failures != 1 {
		t.Errorf("gas %v, %d violations, %d failures", got[:7], r.Violations, r.Failures)
	}
}
