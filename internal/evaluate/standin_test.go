package evaluate

import (
	"math"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/internal/plant"
)

// lag has one output, which goes half way to 2a + b at each step.
type lag struct{ datasets.Card }

func (l *lag) NewSystem() (datasets.System, datasets.Sampling, error) {
	return l, datasets.Sampling{Period: 60, Unit: "s"}, nil
}

func (*lag) Rest(u []float64) []float64 { return []float64{2*u[0] + u[1]} }

func (*lag) Output(y, x, _ []float64) { y[0] = x[0] }

func (l *lag) Step(x, u []float64) { x[0] = (x[0] + l.Rest(u)[0]) / 2 }

func lagPlant(t *testing.T) plant.Model {
	p, err := StandIn(&lag{Card: datasets.Card{
		Inputs:  []datasets.Signal{{Name: "a", Max: 10}, {Name: "b", Max: 4}},
		Outputs: []datasets.Signal{{Name: "y", Max: 50}},
	}})
	testenv.Must(t, err)
	return p
}

func TestStandInRestsAtWhatIsGiven(t *testing.T) {
	for _, c := range []struct{ given, want bySignal }{
		{given: nil, want: bySignal{"a": 5, "b": 2, "y": 12}},
		{given: bySignal{"a": 1}, want: bySignal{"a": 1, "b": 2, "y": 4}},
		{given: bySignal{"b": 1, "y": 7}, want: bySignal{"a": 3, "b": 1, "y": 7}},
	} {
		got, err := plant.Settled(lagPlant(t), c.given)
		testenv.Must(t, err)
		for name, want := range c.want {
			testenv.Near(t, name, got[name], want, 1e-6)
		}
	}

	_, err := plant.Settled(lagPlant(t), bySignal{"a": 1, "b": 1, "y": 7})
	testenv.Refused(t, err, "no steady state")
	_, err = plant.Settled(lagPlant(t), bySignal{"z": 1})
	testenv.Refused(t, err, `no signal of the model named "z"`)
}

func TestStandInStepsAsItsModelUntilThatDiverges(t *testing.T) {
	process, signals, err := lagPlant(t).Steady(nil)
	testenv.Must(t, err)

	signals[0] = 9
	testenv.Must(t, process.Step(signals))
	same(t, "signals", signals, 9, 2, 16)

	for _, wild := range []float64{1e200, math.NaN()} {
		signals[0] = wild
		testenv.Refused(t, process.Step(signals), "diverges")
	}
}
