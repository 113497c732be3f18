package live

import (
	"math"
	"strings"
	"testing"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

// doubling is the balance y = 2·a.
type doubling struct{}

func (doubling) Measurements() []string                 { return []string{"a"} }
func (doubling) Quantities() map[string]string          { return map[string]string{"y": "wt%"} }
func (doubling) Estimate(_ string, m []float64) float64 { return 2 * m[0] }

func balanceSensor(t *testing.T) *balance.Sensor {
	s, err := balance.Fit(line(2), balance.Options{
		Quantity:  "y",
		Kind:      "doubling",
		Physics:   doubling{},
		Reference: map[string]float64{"a": 5, "y": 10},
	})
	testenv.Must(t, err)
	return s
}

func bundleOf(loaded map[string]artifacts.Model) *artifacts.Bundle {
	b := &artifacts.Bundle{Loaded: loaded}
	b.Models = map[string]artifacts.Entry{}
	for name := range loaded {
		b.Models[name] = artifacts.Entry{}
	}
	return b
}

// use makes a screen serve some models, without a registry.
func use(t *testing.T, s *Screen, loaded map[string]artifacts.Model) {
	var err error
	s.models, err = modelsOf(bundleOf(loaded), s.Tags)
	testenv.Must(t, err)
}

func TestWhichSensorServesAnOutput(t *testing.T) {
	trained := linearSensor(t, 2)
	physical := balanceSensor(t)
	for _, c := range []struct {
		loaded map[string]artifacts.Model
		want   string
	}{
		{map[string]artifacts.Model{"b": trained, "c": trained}, "b"},
		{map[string]artifacts.Model{"b": trained, "y": trained, "z": trained}, "y"},
		{map[string]artifacts.Model{"b": physical, "c": trained}, "c"},
		{map[string]artifacts.Model{"b": trained, "y": physical}, "b"},
		{map[string]artifacts.Model{"b": physical, "y": physical}, "b"},
	} {
		m, err := modelsOf(bundleOf(c.loaded), nil)
		testenv.Must(t, err)

		_, canBeEntered := m.analytes["y"]
		if got := m.sensors["y"]; got.name != c.want || canBeEntered != got.Trained {
			t.Errorf("%s serves, want %s; results can be entered: %v", got.name, c.want, canBeEntered)
		}
	}

	_, err := modelsOf(bundleOf(map[string]artifacts.Model{"map": &som.Map{}}), nil)
	testenv.Refused(t, err, "no soft sensor")
}

func TestABalanceHasNoIntervalAndKnowsOnlyItsRanges(t *testing.T) {
	s, now := warm(t)
	physical := balanceSensor(t)
	physical.Inputs[0].Min = 0
	physical.Inputs[0].Max = 10
	use(t, s, map[string]artifacts.Model{"y": physical})

	for a, outside := range map[float64]bool{-1.1: true, -0.9: false, 10.9: false, 11.1: true} {
		now = now.Add(time.Second)
		s.history.add(seconds(now), map[string]float64{"a": a})

		e := s.Estimates(now)["y"]
		testenv.Near(t, "the estimate", float64(e.Value), 2*a, 1e-9)
		if e.Outside != outside || !math.IsNaN(float64(e.Low)) {
			t.Errorf("a = %g: %+v", a, e)
		}
	}
}

func TestLagsNeedRowsOfAKnownLength(t *testing.T) {
	// y is a of the row before.
	table := line(1)
	a := table.Columns[0].Values
	table.Columns[1].Values = append([]float64{math.NaN()}, a[:len(a)-1]...)
	lagged, err := train.FitSensor(table, train.SensorOptions{Target: "y", Lags: []int{1}, Algorithm: train.Linear})
	testenv.Must(t, err)

	s, now := warm(t)
	now = now.Add(time.Minute)
	s.history.add(seconds(now), map[string]float64{"a": 7})

	use(t, s, map[string]artifacts.Model{"y": lagged})
	if e := s.Estimates(now)["y"]; !e.Stale || !strings.Contains(e.Why, "lags") {
		t.Errorf("without a period: %+v", e)
	}

	lagged.Sampling = &datasets.Sampling{Period: 60, Unit: "s"}
	use(t, s, map[string]artifacts.Model{"y": lagged})
	testenv.Near(t, "the estimate", float64(s.Estimates(now)["y"].Value), 5, 1e-4)
}

func TestAdviceTakesAResultBeforeTheSettings(t *testing.T) {
	table := &som.Map{Table: &som.Table{
		By: []som.Axis{{Name: "grade"}},
		Cells: []som.Cell{
			{Key: []float64{1}, SetPoints: []float64{990}, Used: 3},
			{Key: []float64{2}, SetPoints: []float64{1010}, Used: 4},
		},
	}}
	table.Inputs = []datasets.Signal{{Name: "grade", Min: 1, Max: 2}}
	table.Outputs = []datasets.Signal{{Name: "t_h4"}}

	s, now := warm(t)
	use(t, s, map[string]artifacts.Model{"y": linearSensor(t, 2), "map": table})
	advised := func(setPoint number, basis string) {
		t.Helper()
		v := s.view(now)
		if v.Basis != basis || len(v.Advice) != 1 || v.Advice[0].Value != setPoint {
			t.Errorf("%+v: %s", v.Advice, v.Basis)
		}
	}

	if v := s.view(now); v.Advice != nil || v.Basis != "No advice without a value of grade." {
		t.Errorf("%+v: %s", v.Advice, v.Basis)
	}

	s.Conditions = map[string]float64{"grade": 1}
	advised(990, "From 3 samples at grade 1.")

	_, err := s.Enter(Typed{Analyte: "grade", Value: 2, Sampled: now}, now)
	testenv.Must(t, err)
	advised(1010, "From 4 samples at grade 2.")
}
