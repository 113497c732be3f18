package control

import (
	"math"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
)

// pair is two coupled lags with the gains of Gomez Fuentes (2019), equation 8.22, in steps of a minute.
type pair struct{ datasets.Card }

var pairGains = [2][2]float64{{1.522, 0.5125}, {0.6928, 0.9869}}

func (p *pair) NewSystem() (datasets.System, datasets.Sampling, error) {
	return p, datasets.Sampling{Period: 60, Unit: "s"}, nil
}

func (*pair) Rest(u []float64) []float64 {
	return []float64{pairGains[0][0]*u[0] + pairGains[0][1]*u[1], pairGains[1][0]*u[0] + pairGains[1][1]*u[1]}
}

func (*pair) Output(y, x, _ []float64) { copy(y, x) }

func (*pair) Step(x, u []float64) {
	for i, gains := range pairGains {
		x[i] += (gains[0]*u[0] + gains[1]*u[1] - x[i]) / 6
	}
}

func pairTask() Task {
	model := &pair{datasets.Card{Inputs: []datasets.Signal{{Name: "u1", Min: -10, Max: 10}, {Name: "u2", Min: -10, Max: 10}}, Outputs: []datasets.Signal{{Name: "y1", Min: -20, Max: 20}, {Name: "y2", Min: -20, Max: 20}}}}
	actuator := Actuator{Min: -10, Max: 10, Rate: 0.5}
	return Task{Models: Models{Dynamic: map[string]datasets.Dynamic{"m": model}}, Start: Values{"u1": 0, "u2": 0, "y1": 0, "y2": 0}, Settings: Settings{
		Interval: duration.Duration(time.Minute), Inputs: map[string]Actuator{"u1": actuator, "u2": actuator}, Loops: map[string]string{"y1": "u1", "y2": "u2"}, PI: PISettings{Model: "m"},
		MPC: MPCSettings{PredictiveSettings: PredictiveSettings{Model: "m", Horizon: duration.Duration(45 * time.Minute), Moves: duration.Duration(24 * time.Minute)}}}}
}

// closeLoop runs a controller on a pair whose first output has an offset that the
// model lacks. It checks the hard limits, and returns the outputs at the end.
func closeLoop(t testing.TB, steps int, setPoint func(k int) float64, step func(k int, o Observation) Move) (y1, y2 float64) {
	x, u := make([]float64, 2), make([]float64, 2)
	for k := range steps {
		m := step(k, Observation{Time: 60 * float64(k), Readings: Values{"y1": x[0] + 1, "y2": x[1], "u1": u[0], "u2": u[1]}, Inputs: Values{"u1": u[0], "u2": u[1]},
			Plan: func(name string, _ float64) float64 { return Values{"y1": setPoint(k)}[name] }})
		for i, name := range []string{"u1", "u2"} {
			if next := m.Inputs[name]; !(math.Abs(next) <= 10+1e-6 && math.Abs(next-u[i]) <= 0.5+1e-6) {
				t.Fatalf("step %d moves %s from %g to %g", k, name, u[i], next)
			}
			u[i] = m.Inputs[name]
		}
		new(pair).Step(x, u)
	}
	return x[0] + 1, x[1]
}

func TestNoOffsetAndNoWindUp(t *testing.T) {
	for _, name := range []string{"pi", "mpc"} {
		c, err := New(name, pairTask())
		testenv.Must(t, err)
		// The first set point is out of reach, for a long time.
		y1, y2 := closeLoop(t, 720, func(k int) float64 { return map[bool]float64{true: 50, false: 5}[k < 600] }, func(_ int, o Observation) Move { return c.Step(o) })
		testenv.Near(t, name+": y1", y1, 5, 0.02)
		testenv.Near(t, name+": y2", y2, 0, 0.02)
	}
}

func TestFailedSolveFallsBackAndRecovers(t *testing.T) {
	c, err := New("mpc", pairTask())
	testenv.Must(t, err)
	failures := 0
	y1, _ := closeLoop(t, 300, func(k int) float64 { return map[bool]float64{true: math.NaN(), false: 5}[k >= 100 && k < 130] }, func(k int, o Observation) Move {
		m := c.Step(o)
		if m.Failed {
			failures++
			testenv.Near(t, "y1 under the fallback", o.Readings["y1"], 5, 0.05)
		}
		return m
	})
	if testenv.Near(t, "y1 afterwards", y1, 5, 0.02); failures != 30 {
		t.Errorf("%d failures", failures)
	}
}

// BenchmarkWarmStep times whole steps of MPC, with filter and prediction, against
// cvxopt's solve of the same programs, on set points that keep the limits active.
func BenchmarkWarmStep(b *testing.B) {
	const steps = 200
	setPoint := func(k int) float64 { return 8 * float64(1-k/25%2*2) }
	controller, err := New("mpc", pairTask())
	testenv.Must(b, err)
	c := controller.(*predictive)
	type instance struct{ Q, Lower, Upper []float64 }
	var programs []instance
	var objectives []float64
	var first *program
	closeLoop(b, steps, setPoint, func(k int, o Observation) Move {
		m := c.Step(o)
		inputs := make([][]float64, c.steps)
		for i := range inputs {
			inputs[i] = c.planned(c.filter.model, o, 0)
		}
		solver := c.solver
		c.solver = nil // for the Hessian
		p := c.pose(o, inputs, c.ahead(inputs, 0, 0))
		r, _ := solver.Solve(p.gradient, p.lower, p.upper)
		c.solver, first, programs, objectives = solver, p, append(programs, instance{p.gradient, p.lower, p.upper}), append(objectives, r.Objective)
		return m
	})
	for b.Loop() {
		closeLoop(b, steps, setPoint, func(_ int, o Observation) Move { return c.Step(o) })
	}
	ours := b.Elapsed().Seconds() / float64(b.N*steps)
	var hessian []float64
	for i := range len(first.gradient) * len(first.gradient) {
		hessian = append(hessian, first.hessian.At(i/len(first.gradient), i%len(first.gradient)))
	}
	var theirs struct {
		Seconds    float64
		Objectives []float64
	}
	peers.Run(b, "cvx.py", map[string]any{"P": hessian, "A": first.rows, "Steps": programs}, &theirs)
	for i, want := range theirs.Objectives {
		testenv.Near(b, "objective", objectives[i], want, 1e-4*(1+math.Abs(want)))
	}
	b.ReportMetric(1e6*ours, "µs/step")
	b.ReportMetric(1e6*theirs.Seconds, "cvxopt-µs")
	b.ReportMetric(theirs.Seconds/ours, "times-faster")
}
