package control

import (
	"math"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/yamlfile"
	"calcine/train/som"
)

// pair is two coupled lags with the gains of Gomez Fuentes (2019), equation 8.22, in steps of a minute.
type pair struct{ datasets.Card }

var pairGains = [2][2]float64{{1.522, 0.5125}, {0.6928, 0.9869}}

func newPair() *pair {
	return &pair{Card: datasets.Card{
		Inputs:  []datasets.Signal{{Name: "u1", Min: -10, Max: 10}, {Name: "u2", Min: -10, Max: 10}},
		Outputs: []datasets.Signal{{Name: "y1", Min: -20, Max: 20}, {Name: "y2", Min: -20, Max: 20}},
	}}
}

func (p *pair) NewSystem() (datasets.System, datasets.Sampling, error) {
	return p, datasets.Sampling{Period: 60, Unit: "s"}, nil
}

func (*pair) Rest(u []float64) []float64 {
	x := make([]float64, 2)
	for i, gains := range pairGains {
		x[i] = gains[0]*u[0] + gains[1]*u[1]
	}
	return x
}

func (*pair) Output(y, x, _ []float64) { copy(y, x) }

func (*pair) Step(x, u []float64) {
	for i, gains := range pairGains {
		x[i] += (gains[0]*u[0] + gains[1]*u[1] - x[i]) / 6
	}
}

// reducedPair has states with names, as a reduced model does.
type reducedPair struct{ *pair }

func (p reducedPair) NewSystem() (datasets.System, datasets.Sampling, error) {
	_, sampling, err := p.pair.NewSystem()
	return p, sampling, err
}

func (reducedPair) Observe(x, y []float64) { copy(x, y) }

// pairSignals has an input u3 and an instrument y3 that the model lacks.
var pairSignals = Signals{
	Inputs:      []string{"u1", "u2", "u3"},
	Instruments: []string{"u1", "u2", "u3", "y1", "y2", "y3"},
	Laboratory:  []string{"q", "r"},
}

const pairSettings = `
interval: 1m
inputs: {u1: {min: -10, max: 10, rate: 0.5}, u2: {min: -10, max: 10, rate: 0.5}}
loops: {y1: u1, y2: u2}
pi: {model: m}
mpc: {model: m, horizon: 45m, moves: 24m}
nmpc: {model: m, horizon: 45m, moves: 24m}
empc: {model: m, horizon: 45m, moves: 24m}
`

// givenGains saves the time of tuning, in tests of something else.
const givenGains = "pi: {gains: {y1: {gain: 0.5, integral_time: 6m}, y2: {gain: 0.5, integral_time: 6m}}}"

// doubling is a sensor that estimates twice its one input.
func doubling(output, input string) Sensor {
	estimate := func(x []float64) float64 { return 2 * x[0] }
	return Sensor{
		Inputs: []datasets.Signal{{Name: input}},
		Output: datasets.Signal{Name: output},
		Predict: func(t *datasets.Table) (*datasets.Table, error) {
			y := datasets.Column{Name: output}
			for _, x := range t.Columns[0].Values {
				y.Values = append(y.Values, estimate([]float64{x}))
			}
			return t.With(y), nil
		},
		NewEstimator: func() func([]float64) float64 { return estimate },
		BiasGain:     0.5,
	}
}

// pairTask returns the task of controlling a pair, with some pieces of YAML laid over its settings.
func pairTask(t testing.TB, overlays ...string) Task {
	t.Helper()
	task := Task{
		Start: Values{"u1": 0, "u2": 0, "u3": 0, "y1": 0, "y2": 0, "y3": 0},
		Models: Models{
			Dynamic: map[string]datasets.Dynamic{"m": newPair(), "reduced": reducedPair{pair: newPair()}},
			Maps:    map[string]*som.Map{"table": advisingMap(), "plain": {}},
			Sensors: map[string]Sensor{"q": doubling("q", "y1"), "r": doubling("r", "y3")},
			Named: map[string]Sensor{
				"by_y1":  doubling("q", "y1"),
				"by_y2":  doubling("q", "y2"),
				"by_lab": doubling("q", "r"),
			},
		},
	}

	for _, text := range append([]string{pairSettings}, overlays...) {
		_, err := yamlfile.Decode("", []byte(text), &task.Settings)
		testenv.Must(t, err)
	}
	return task
}

func build(t testing.TB, name string, task Task) Controller {
	t.Helper()
	testenv.Must(t, task.Check(pairSignals))
	c, err := New(t.Context(), name, task)
	testenv.Must(t, err)
	return c
}

// tuned returns a controller of a pair, to which u2 is free.
func tuned(t *testing.T, name string, overlays ...string) Controller {
	t.Helper()
	task := pairTask(t, overlays...)
	task.Free = []string{"u2"}
	return build(t, name, task)
}

// planOf returns a plan that never changes.
func planOf(values Values) func(string, float64) float64 {
	return func(name string, _ float64) float64 { return values[name] }
}

func five(int) float64 { return 5 }

// stepper is a controller that also knows the number of the step.
type stepper func(k int, o Observation) Move

func plainly(c Controller) stepper {
	return func(_ int, o Observation) Move { return c.Step(o) }
}

// closeLoop runs a controller on a pair whose first output has an offset that the
// model lacks. It checks the hard limits, and returns the outputs at the end.
func closeLoop(t testing.TB, steps int, setPoint func(k int) float64, step stepper) (y1, y2 float64) {
	const offset = 1
	x := make([]float64, 2)
	u := make([]float64, 2)

	for k := range steps {
		m := step(k, Observation{
			Time:     60 * float64(k),
			Readings: Values{"y1": x[0] + offset, "y2": x[1], "u1": u[0], "u2": u[1]},
			Inputs:   Values{"u1": u[0], "u2": u[1]},
			Plan:     planOf(Values{"y1": setPoint(k)}),
		})

		for i, name := range []string{"u1", "u2"} {
			next := m.Inputs[name]
			within := math.Abs(next) <= 10+1e-6 && math.Abs(next-u[i]) <= 0.5+1e-6
			if !within {
				t.Fatalf("step %d moves %s from %g to %g", k, name, u[i], next)
			}
			u[i] = next
		}
		new(pair).Step(x, u)
	}
	return x[0] + offset, x[1]
}
