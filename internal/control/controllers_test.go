package control

import (
	"math"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
	"calcine/internal/format/yamlfile"
)

// tuned is pairTask with further settings.
func tuned(t *testing.T, name, settings string) Controller {
	task := pairTask()
	_, err := yamlfile.Decode("", []byte(settings), &task.Settings)
	testenv.Must(t, err)
	testenv.Must(t, task.Check(Signals{Inputs: []string{"u1", "u2"}, Instruments: []string{"u1", "u2", "y1", "y2"}}))
	task.Free = []string{"u2"}
	c, err := New(name, task)
	testenv.Must(t, err)
	return c
}

func five(int) float64 { return 5 }

func TestMovingHorizonFindsAStepInALoadWithinItsBound(t *testing.T) {
	for limit, want := range map[float64]float64{0: 2, 5: 2, 1.5: 1.5} {
		task := pairTask()
		task.Estimator = EstimatorSettings{Method: movingHorizonMethod, Horizon: duration.Duration(10 * time.Minute), Adaptive: map[string]Adaptive{"y1": {Input: "u1", Limit: limit}}}
		m, err := task.model("", "m")
		testenv.Must(t, err)
		k, err := task.observer(m)
		testenv.Must(t, err)
		x := make([]float64, 2)
		for step := range 900 {
			new(pair).Step(x, []float64{2, 0})
			readings := Values{"y1": x[0], "y2": x[1]}
			if step%50 > 40 {
				readings["y1"] = math.NaN()
			}
			k.update(Observation{Readings: readings, Inputs: Values{"u1": 0, "u2": 0}})
		}
		_, loads, _ := k.parts(k.state)
		testenv.Near(t, "the adaptive term", loads[0], want, 0.01)
	}
}

func TestMovingHorizonWithoutBoundsIsTheKalmanFilter(t *testing.T) {
	kalman, horizon := tuned(t, "mpc", ""), tuned(t, "mpc", "estimator: {method: moving-horizon, horizon: 10m}")
	closeLoop(t, 60, five, func(k int, o Observation) Move {
		o.Readings["y2"] += math.Sin(float64(k * k))
		want, got := kalman.Step(o), horizon.Step(o)
		testenv.Near(t, "u2", got.Inputs["u2"], want.Inputs["u2"], 5e-3)
		return want
	})
}

func TestSolversAndEstimatorsReachTheSameRest(t *testing.T) {
	for _, settings := range []string{"estimator: {method: moving-horizon, horizon: 10m}", "mpc: {solver: projected-gradient}"} {
		c := tuned(t, "mpc", settings)
		y1, y2 := closeLoop(t, 200, five, func(_ int, o Observation) Move { return c.Step(o) })
		testenv.Near(t, settings+": y1", y1, 5, 0.02)
		testenv.Near(t, settings+": y2", y2, 0, 0.02)
	}
}

func TestProjectedGradientAgreesWithTheExactSolver(t *testing.T) {
	exact, descending := tuned(t, "mpc", "mpc: {moves: 1m}"), tuned(t, "mpc", "mpc: {moves: 1m, solver: projected-gradient}")
	closeLoop(t, 60, func(k int) float64 { return 12 - float64(k/30)*20 }, func(_ int, o Observation) Move {
		want, got := exact.Step(o), descending.Step(o)
		for name, u := range want.Inputs {
			testenv.Near(t, name, got.Inputs[name], u, 1e-3)
		}
		return want
	})
}

func TestMPCPushesAnInputUpToASoftLimit(t *testing.T) {
	c := tuned(t, "pushing", `
variants: {pushing: {of: mpc, loops: {y1: u1}, set_points: {y1: 5}}}
estimator: {adaptive: {y2: {input: u2}}}
limits: {y2: {min: -3, max: 4}}
mpc: {move_weights: {u2: 1}, limit_weights: {y2: 100}, maximise: {u2: 0.01}}`)
	y1, y2 := closeLoop(t, 600, func(int) float64 { return 0 }, func(_ int, o Observation) Move { return c.Step(o) })
	testenv.Near(t, "y1", y1, 5, 0.05)
	testenv.Near(t, "y2", y2, 4, 0.05)
}

func TestRTOFindsTheLeastCostOfThePlantNotOfTheModel(t *testing.T) {
	task := pairTask()
	_, err := yamlfile.Decode("", []byte("rto: {every: 30m}\neconomics: {cost: {prices: {u1: 1, u2: 1}, spoilage: {y1: {scale: 20, decay: 0.5}}}}"), &task.Settings)
	testenv.Must(t, err)
	c, err := New("rto-mpc", task)
	testenv.Must(t, err)
	y1, _ := closeLoop(t, 400, five, func(_ int, o Observation) Move {
		o.Economics = task.Economics
		return c.Step(o)
	})
	testenv.Near(t, "y1", y1, 2*math.Log(10*pairGains[0][0]), 0.1) // where a unit of u1 saves what it costs
}

func TestOperatorMovesSeldomAndByWholeSteps(t *testing.T) {
	c := tuned(t, "manual", "manual: {every: 30m, loops: {y1: {band: 0.3, gain: 0.5, step: 0.25}, y2: {band: 9, gain: 1, step: 1}}}")
	y1, _ := closeLoop(t, 300, five, func(k int, o Observation) Move {
		m := c.Step(o)
		if move := m.Inputs["u1"] - o.Inputs["u1"]; math.Mod(move, 0.25) != 0 || move != 0 && k%30 > 4 || m.Inputs["u2"] != 0 {
			t.Errorf("step %d: %v after %v", k, m.Inputs, o.Inputs)
		}
		return m
	})
	testenv.Near(t, "y1", y1, 5, 0.3)
}
