package control

import (
	"math"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func started(t *testing.T, window datasets.Window) *softSensor {
	task := pairTask(t)
	sensor := doubling("q", "y1")
	sensor.Window = window
	s, err := task.startSensor("", sensor)
	testenv.Must(t, err)
	return s
}

func TestSensorAveragesOverItsDelayedWindow(t *testing.T) {
	s := started(t, datasets.Window{Delay: 60, Average: 120})
	readings := []float64{1, 3, 5, math.NaN(), 9, 11}
	means := []float64{1, 1, 1, 2, 4, 5} // each holds until the next, and the failed one counts as the 5 before it

	for k, reading := range readings {
		estimate := s.observe(Observation{Time: 60 * float64(k), Readings: Values{"y1": reading}})
		testenv.Near(t, "estimate", estimate, 2*means[k], 1e-12)
	}
}

func TestBiasComparesAResultWithTheEstimateAtItsSampling(t *testing.T) {
	s := started(t, datasets.Window{})
	s.observe(Observation{Time: 0, Readings: Values{"y1": 1}})

	results := []Result{{Name: "q", Sampled: 0, Value: 6}, {Name: "r", Sampled: 0, Value: 100}}
	estimate := s.observe(Observation{Time: 60, Readings: Values{"y1": 10}, Results: results})
	testenv.Near(t, "estimate", estimate, 20+0.5*(6-2), 1e-12)
}

func TestInferredReadingComesFromTheFirstSensorThatWorks(t *testing.T) {
	c := tuned(t, "pi", givenGains, "inferred: {q: [by_y1, by_y2]}")
	inferred := func(time float64, readings Values) float64 {
		return c.Step(Observation{Time: time, Readings: readings, Plan: planOf(nil)}).Shown["q_estimate"]
	}

	failed := math.NaN()
	testenv.Near(t, "with both", inferred(0, Values{"y1": 1, "y2": 5}), 2, 0)
	testenv.Near(t, "without y1", inferred(60, Values{"y1": failed, "y2": 5}), 10, 0)
	if got := inferred(120, Values{"y1": failed, "y2": failed}); !math.IsNaN(got) {
		t.Errorf("without any instrument: %g", got)
	}
	testenv.Near(t, "with y1 back", inferred(180, Values{"y1": 3, "y2": failed}), 6, 0)
}

// silent is a controller that moves nothing and shows nothing.
type silent struct{}

func (silent) Step(Observation) Move { return Move{} }

func TestInferredReadingIsShownByAControllerThatShowsNothingElse(t *testing.T) {
	task := pairTask(t, "inferred: {q: [by_y1]}")
	c, err := task.withInferred(silent{})
	testenv.Must(t, err)

	m := c.Step(Observation{Readings: Values{"y1": 1}})
	testenv.Near(t, "estimate", m.Shown["q_estimate"], 2, 0)
}

func TestControllerGetsWhatTheScreenWouldShow(t *testing.T) {
	// This one estimates from its own past results, and from what y1 has done since.
	derived := doubling("q", "y1")
	derived.Derivation = &datasets.Derivation{
		Target:  "q",
		Sources: []datasets.Source{{Name: "q", Results: 1, Hold: 1e5}, {Name: "y1", Window: datasets.Window{Average: 180}}},
		Inputs:  []datasets.Derived{{Name: "change", Source: 1, Form: datasets.Change}},
		Memory:  datasets.Memory{Quick: 1, Noise: 0.1, QuickTime: 3000, SlowTime: 1e5, Depth: 9, Reach: 1e5, Due: 900},
		Spacing: 300,
	}
	windowed := doubling("q", "y1")
	windowed.Window = datasets.Window{Delay: 60, Average: 180}

	for _, sensor := range []Sensor{windowed, derived} {
		task := pairTask(t)
		s, err := task.startSensor("", sensor)
		testenv.Must(t, err)

		tag := datasets.Series{Name: "y1", Times: []float64{-600}, Values: []float64{0}}
		results := datasets.Analyte{Name: "q"}
		var got []float64
		for k := range 40 {
			o := Observation{Time: 60 * float64(k), Readings: Values{"y1": math.Sin(float64(k) / 3)}}
			if k%5 == 2 {
				o.Results = []Result{{Name: "q", Sampled: o.Time - 120, Value: float64(k)}}
				results.Results = append(results.Results, datasets.Result{Value: float64(k), Sampled: o.Time - 120, Reported: o.Time})
			}
			tag.Times = append(tag.Times, o.Time)
			tag.Values = append(tag.Values, o.Readings["y1"])
			got = append(got, s.observe(o))
		}

		h := &datasets.History{Tags: []datasets.Series{tag}, Analytes: []datasets.Analyte{results}, Filled: true}
		want, err := sensor.Estimates(t.Context(), h, tag.Times[1:])
		testenv.Must(t, err)
		for k, x := range got {
			testenv.Near(t, "estimate", x, want.Columns[0].Values[k], 1e-9)
		}
	}
}
