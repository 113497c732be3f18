package control

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
)

// priced hands a controller the prices of a task.
func priced(c Controller, task Task) stepper {
	return func(_ int, o Observation) Move {
		o.Economics = task.Economics
		return c.Step(o)
	}
}

func TestNoOffsetAndNoWindUp(t *testing.T) {
	setPoint := func(k int) float64 {
		if k < 600 {
			return 50 // out of reach, for a long time
		}
		return 5
	}

	for _, name := range []string{"pi", "mpc"} {
		y1, y2 := closeLoop(t, 720, setPoint, plainly(build(t, name, pairTask(t))))
		testenv.Near(t, name+": y1", y1, 5, 0.02)
		testenv.Near(t, name+": y2", y2, 0, 0.02)
	}
}

func TestFailedSolveFallsBackAndRecovers(t *testing.T) {
	setPoint := func(k int) float64 {
		if k >= 100 && k < 130 {
			return math.NaN() // which the solver refuses
		}
		return 5
	}

	c := build(t, "mpc", pairTask(t))
	failures := 0
	y1, _ := closeLoop(t, 300, setPoint, func(_ int, o Observation) Move {
		m := c.Step(o)
		if m.Failed {
			failures++
			testenv.Near(t, "y1 under the fallback", o.Readings["y1"], 5, 0.05)
		}
		return m
	})

	testenv.Near(t, "y1 afterwards", y1, 5, 0.02)
	if failures != 30 {
		t.Errorf("%d failures", failures)
	}
}

func TestSolversAndEstimatorsReachTheSameRest(t *testing.T) {
	for _, settings := range []string{byHorizon, "mpc: {solver: projected-gradient}"} {
		y1, y2 := closeLoop(t, 200, five, plainly(tuned(t, "mpc", settings)))
		testenv.Near(t, settings+": y1", y1, 5, 0.02)
		testenv.Near(t, settings+": y2", y2, 0, 0.02)
	}
}

func TestProjectedGradientAgreesWithTheExactSolver(t *testing.T) {
	exact := tuned(t, "mpc", "mpc: {moves: 1m}")
	descending := tuned(t, "mpc", "mpc: {moves: 1m, solver: projected-gradient}")
	setPoint := func(k int) float64 { return 12 - float64(k/30)*20 }

	closeLoop(t, 60, setPoint, func(_ int, o Observation) Move {
		want := exact.Step(o)
		got := descending.Step(o)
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

	y1, y2 := closeLoop(t, 600, func(int) float64 { return 0 }, plainly(c))
	testenv.Near(t, "y1", y1, 5, 0.05)
	testenv.Near(t, "y2", y2, 4, 0.05)
}

func TestMPCDrawsAFreeInputToItsTarget(t *testing.T) {
	c := tuned(t, "drawing", givenGains, `
variants: {drawing: {of: mpc, loops: {y1: u1}}}
mpc: {move_weights: {u2: 1}, targets: {u2: {value: 2, weight: 1}}}`)

	y1, y2 := closeLoop(t, 200, five, plainly(c))
	u1 := (5 - 1 - 2*pairGains[0][1]) / pairGains[0][0]
	testenv.Near(t, "y1", y1, 5, 0.01)
	testenv.Near(t, "y2", y2, new(pair).Rest([]float64{u1, 2})[1], 0.01)
}

func TestOnlyPreviewMovesBeforeAChange(t *testing.T) {
	o := Observation{Inputs: Values{"u1": 0, "u2": 0}}
	o.Plan = func(name string, ahead float64) float64 {
		if name == "y1" && ahead >= 180 {
			return 5
		}
		return 0
	}

	blind := tuned(t, "mpc", givenGains).Step(o)
	seeing := tuned(t, "mpc", givenGains, "mpc: {preview: true}").Step(o)
	testenv.Near(t, "u1 without preview", blind.Inputs["u1"], 0, 1e-12)
	testenv.Near(t, "u1 with it", seeing.Inputs["u1"], 0.5, 1e-9)
}

func TestLimitOutOfReachIsNamed(t *testing.T) {
	for limit, want := range map[string][]string{"{min: 3}": nil, "{min: 30}": {"y2"}} {
		c := tuned(t, "mpc", givenGains, "mpc: {limit_weights: {y2: 1000}}", "limits: {y2: "+limit+"}")
		m := c.Step(Observation{Inputs: Values{"u1": 0, "u2": 0}, Plan: planOf(nil)})
		if !slices.Equal(m.Unmet, want) {
			t.Errorf("%s: %v is unmet", limit, m.Unmet)
		}
	}
}

// Both inputs earn, so the best rest is where y2 is at its limit and the sensor, 2·y1, at its own.
func TestEMPCEarnsUpToItsLimits(t *testing.T) {
	task := pairTask(t, givenGains, `
economics: {throughput: u2, value: 1, fuel: {u1: -1}}
limits: {y2: {max: 4.1, margin: 0.1}}
quality: {q: {max: 12.1, margin: 0.1}}
empc: {move_weights: {u1: 100, u2: 100}}`)

	for _, name := range []string{"empc", "empc-setpoints"} {
		y1, y2 := closeLoop(t, 400, five, priced(build(t, name, task), task))
		testenv.Near(t, name+": y1", y1, 6, 0.1)
		testenv.Near(t, name+": y2", y2, 4, 0.1)
	}
}

func TestRatioHoldsBackAnInputThatEarns(t *testing.T) {
	task := pairTask(t, givenGains, `
inputs: {u1: {min: 1, max: 2, rate: 0.5}}
economics: {throughput: u2, value: 1}
empc: {ratios: [{of: u2, to: u1, max: 3}]}`)
	c := build(t, "empc", task)

	inputs := Values{"u1": 1, "u2": 1}
	for range 30 {
		inputs = c.Step(Observation{Inputs: inputs, Economics: task.Economics}).Inputs
	}
	testenv.Near(t, "u1", inputs["u1"], 2, 1e-6)
	testenv.Near(t, "u2", inputs["u2"], 6, 0.05)
}

func TestRTOFindsTheLeastCostOfThePlantNotOfTheModel(t *testing.T) {
	task := pairTask(t, `
rto: {every: 30m}
economics: {cost: {prices: {u1: 1, u2: 1}, spoilage: {y1: {scale: 20, decay: 0.5}}}}`)

	y1, _ := closeLoop(t, 400, five, priced(build(t, "rto-mpc", task), task))
	testenv.Near(t, "y1", y1, 2*math.Log(10*pairGains[0][0]), 0.1) // where a unit of u1 saves what it costs
}

// BenchmarkWarmStep times whole steps of MPC, with filter and prediction, against
// cvxopt's solve of the same programs, on set points that keep the limits active.
func BenchmarkWarmStep(b *testing.B) {
	const steps = 200
	setPoint := func(k int) float64 { return 8 * float64(1-k/25%2*2) }
	c := build(b, "mpc", pairTask(b)).(*predictive)

	type instance struct{ Q, Lower, Upper []float64 }
	var programs []instance
	var objectives []float64
	var p *program
	closeLoop(b, steps, setPoint, func(_ int, o Observation) Move {
		m := c.Step(o)
		solver := c.solver
		c.solver = nil // so that the program gets its matrices
		p = c.pose(o, c.forecast(o))
		c.solver = solver

		r, err := solver.Solve(p.gradient, p.lower, p.upper)
		testenv.Must(b, err)
		programs = append(programs, instance{Q: p.gradient, Lower: p.lower, Upper: p.upper})
		objectives = append(objectives, r.Objective)
		return m
	})

	for b.Loop() {
		closeLoop(b, steps, setPoint, plainly(c))
	}
	ours := b.Elapsed().Seconds() / float64(b.N*steps)

	var theirs struct {
		Seconds    float64
		Objectives []float64
	}
	hessian := mat.DenseCopyOf(p.hessian).RawMatrix().Data
	peers.Run(b, "cvx.py", map[string]any{"P": hessian, "A": p.rows, "Steps": programs}, &theirs)
	for i, want := range theirs.Objectives {
		testenv.Near(b, "objective", objectives[i], want, 1e-4*(1+math.Abs(want)))
	}

	b.ReportMetric(1e6*ours, "µs/step")
	b.ReportMetric(1e6*theirs.Seconds, "cvxopt-µs")
	b.ReportMetric(theirs.Seconds/ours, "times-faster")
}
