package control

import (
	"math"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestLoopByHand(t *testing.T) {
	loop := Loop{Gain: 2, Reset: 0.25}
	testenv.Near(t, "a new error", loop.Change(4, 0), 2*(4+1), 0)
	testenv.Near(t, "the same error", loop.Change(4, 0), 2*1, 0)
	testenv.Near(t, "a failed reading", loop.Change(4, math.NaN()), 0, 0)
	testenv.Near(t, "the error gone", loop.Change(4, 4), 2*-4, 0)
}

func TestSetPointFollowsItsRamp(t *testing.T) {
	c := tuned(t, "pi", givenGains, "pi: {ramp: 2}")
	for _, want := range []float64{2, 4, 5, 5} {
		m := c.Step(Observation{Plan: planOf(Values{"y1": 5})})
		testenv.Near(t, "set point", m.Shown["y1_sp"], want, 0)
	}
}

// delay has one output, which is its first input times a gain, some steps later.
type delay struct {
	datasets.Card
	gain  float64
	steps int
}

func (d *delay) NewSystem() (datasets.System, datasets.Sampling, error) {
	return d, datasets.Sampling{Period: 60, Unit: "s"}, nil
}

func (d *delay) Rest([]float64) []float64 { return make([]float64, d.steps) }

func (d *delay) Output(y, x, _ []float64) { y[0] = d.gain * x[d.steps-1] }

func (d *delay) Step(x, u []float64) {
	copy(x[1:], x)
	x[0] = u[0]
}

func delayTask(t *testing.T, gain float64, steps int) Task {
	task := pairTask(t, "pi: {tuning: ziegler-nichols}")
	task.Models.Dynamic["m"] = &delay{Card: newPair().Card, gain: gain, steps: steps}
	delete(task.Loops, "y2")
	return task
}

// A pure delay oscillates under a gain of one over its own, with a period of twice the delay.
func TestZieglerNicholsOnAPureDelay(t *testing.T) {
	for _, gain := range []float64{4, -0.5} {
		task := delayTask(t, gain, 10)
		loops, err := task.tune(t.Context())
		testenv.Must(t, err)
		testenv.Near(t, "gain", loops["y1"].Gain, 0.45/gain, 1e-9)
		testenv.Near(t, "reset", loops["y1"].Reset, 1.2/20, 0.02*1.2/20)
	}
}

func TestLoopWithoutEffectIsRefused(t *testing.T) {
	_, err := New(t.Context(), "pi", delayTask(t, 0, 10))
	testenv.Refused(t, err, "control.loops.y1", "u1 has no effect on y1")
}

func TestGivenGainsOverrideTheTuningOfTheirLoopAlone(t *testing.T) {
	task := pairTask(t, "pi: {tuning: ziegler-nichols, gains: {y2: {gain: 3, integral_time: 4m}}}")
	loops, err := task.tune(t.Context())
	testenv.Must(t, err)
	if *loops["y2"] != (Loop{Gain: 3, Reset: 0.25}) || loops["y1"].Gain <= 0 {
		t.Errorf("y1 has %+v, and y2 %+v", loops["y1"], loops["y2"])
	}
}

func TestDearerMovesGiveGentlerGains(t *testing.T) {
	gain := func(settings string) float64 {
		task := pairTask(t, settings)
		loops, err := task.tune(t.Context())
		testenv.Must(t, err)
		return loops["y1"].Gain
	}

	usual := gain("")
	gentle := gain("mpc: {move_weights: {u1: 100, u2: 100}}")
	if gentle <= 0 || gentle > usual/2 {
		t.Errorf("the gain went from %g to %g", usual, gentle)
	}
}
