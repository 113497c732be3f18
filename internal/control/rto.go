package control

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
)

// rto is the two layers of Wei et al. (2023, 3.3). Now and then it finds the steady
// state of least cost on the model, as corrected by the estimator. That gives the MPC
// below its set points, and targets for the inputs that no loop settles.
type rto struct {
	*predictive
	window    map[string]Limit // all limits, of which the MPC may mind only some
	best      []float64        // the model's inputs at the optimum
	setPoints Values
	next      float64
}

func newRTO(t Task) (Controller, error) {
	if t.RTO.Every == 0 || !t.Economics.Cost.Given() {
		return nil, fault.New(Key("rto"), "rto-mpc needs an interval and a cost", "give rto.every and economics.cost")
	}
	c, err := t.mpc()
	if err != nil {
		return nil, err
	}
	known := slices.Concat(c.filter.inputs, c.filter.outputs)
	for _, name := range slices.Concat(t.Economics.Cost.Signals(), keys(t.Limits)) {
		if !slices.Contains(known, name) {
			return nil, fault.Unknown(Key("economics.cost"), "signal of model "+c.Model+" named", name, known)
		}
	}
	return &rto{predictive: c, window: t.Limits, best: vector(c.filter.inputs, t.Start)}, nil
}

// steady returns the signals at rest, and their cost. Passing a limit costs far more than it could save.
func (c *rto) steady(u []float64, cost Cost) (Values, float64) {
	y, signals := make([]float64, len(c.filter.outputs)), Values{}
	c.filter.Output(y, c.filter.Rest(u), u)
	values := slices.Concat(u, y)
	for i, name := range slices.Concat(c.filter.inputs, c.filter.outputs) {
		signals[name] = values[i]
	}
	total, excess := cost.Of(func(name string) float64 { return signals[name] }), 0.0
	for _, name := range keys(c.window) {
		low, high := c.window[name].aim()
		excess += max(0, low-signals[name], signals[name]-high) / (1 + math.Abs(signals[name]))
	}
	return signals, total + 100*excess*math.Abs(total)
}

// optimise is a compass search from the last optimum, which needs no slopes and keeps to the bounds.
func (c *rto) optimise(o Observation) {
	now := c.planned(c.filter.model, o, 0)
	for _, i := range c.moved {
		now[i] = c.best[i]
	}
	signals, least := c.steady(now, o.Economics.Cost)
	for share := 1.0 / 16; share > 1e-3; {
		before := least
		for trial := range 2 * len(c.moved) {
			u, i := slices.Clone(now), c.moved[trial/2]
			a := c.Inputs[c.filter.inputs[i]]
			if u[i] = min(max(u[i]+share*(a.Max-a.Min)*float64(1-trial%2*2), a.Min), a.Max); !floats.Equal(u, now) {
				if s, cost := c.steady(u, o.Economics.Cost); cost < least {
					now, signals, least = u, s, cost
				}
			}
		}
		if !(least < before) {
			share /= 2
		}
	}
	c.best, c.setPoints = now, signals
	for _, name := range c.Free {
		c.targets[name] = Target{Value: signals[name], Weight: c.moveWeight(name) / 100}
	}
}

func (c *rto) Step(o Observation) Move {
	if o.Time >= c.next {
		c.optimise(o)
		c.next += c.RTO.Every.Seconds()
	}
	return c.predictive.Step(o.aiming(c.setPoints, keys(c.Loops)))
}
