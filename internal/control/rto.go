package control

import (
	"context"
	"math"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/format/duration"
)

// RTOSettings tunes the optimiser of rto-mpc. The MPC below it takes MPCSettings.
type RTOSettings struct {
	// Every is the time between searches for the steady state of least cost.
	Every duration.Duration `json:"every"`
}

const (
	// The search starts with steps of this share of each input's range, and halves them
	// down to the last. A finer end finds the optimum more exactly, and takes longer.
	firstSearchStep = 1.0 / 16
	lastSearchStep  = 1e-3
	// excessPenalty makes passing a limit by 1 % cost about as much as the whole cost, which is
	// more than passing it could save.
	excessPenalty = 100
	// movesOverTarget is the weight on a free input's move over that on the distance to its
	// target. It is large, so that the input drifts there slowly and the loops keep up.
	movesOverTarget = 100
)

// rto is the two layers of Wei et al. (2023, 3.3). Now and then it finds the steady
// state of least cost on the model, as corrected by the estimator. That gives the MPC
// below its set points, and targets for the inputs that no loop settles.
type rto struct {
	*predictive
	allLimits map[string]Limit // the MPC may keep to only some of them
	best      steadyState
	next      float64 // when to optimise again
}

// steadyState is the model at rest.
type steadyState struct {
	inputs  []float64
	signals Values  // inputs and outputs
	cost    float64 // with the penalty for passing limits
}

func newRTO(ctx context.Context, t Task) (Controller, error) {
	if t.RTO.Every == 0 {
		return nil, fault.New(Key("rto.every"), "rto-mpc needs the time between its searches",
			"give a length of time such as 2h")
	}
	if !t.Economics.Cost.Given() {
		return nil, fault.New(Key("economics.cost"), "rto-mpc needs a cost to minimise", "give prices or spoilage")
	}

	c, err := t.mpc(ctx)
	if err != nil {
		return nil, err
	}

	what := "signal of model " + c.Model + " named"
	signals := slices.Concat(c.filter.inputs, c.filter.outputs)
	err = checkNames([]naming{
		{key: "economics.cost", what: what, names: t.Economics.Cost.Signals(), among: signals},
		{key: "limits", what: what, names: keys(t.Limits), among: signals},
	})
	if err != nil {
		return nil, err
	}

	start := steadyState{inputs: vector(c.filter.inputs, t.Start)}
	return &rto{predictive: c, allLimits: t.Limits, best: start}, nil
}

func (c *rto) Step(o Observation) Move {
	if o.Time >= c.next {
		c.optimise(o)
		c.next += c.RTO.Every.Seconds()
	}
	return c.predictive.Step(o.aiming(c.best.signals, keys(c.Loops)))
}

// optimise is a compass search from the last optimum, which needs no slopes and keeps to the bounds.
func (c *rto) optimise(o Observation) {
	start := c.planned(c.filter.model, o, 0)
	for _, i := range c.moved {
		start[i] = c.best.inputs[i]
	}
	c.best = c.steady(start, o.Economics.Cost)

	for share := firstSearchStep; share > lastSearchStep; {
		if improved := c.tryNeighbours(share, o.Economics.Cost); !improved {
			share /= 2
		}
	}

	for _, name := range c.Free {
		c.targets[name] = Target{Value: c.best.signals[name], Weight: c.moveWeight(name) / movesOverTarget}
	}
}

// tryNeighbours moves each input up and down by a share of its range, and keeps every move that lowers the cost.
func (c *rto) tryNeighbours(share float64, cost Cost) (improved bool) {
	for _, i := range c.moved {
		a := c.Inputs[c.filter.inputs[i]]
		step := share * (a.Max - a.Min)

		for _, change := range []float64{step, -step} {
			u := slices.Clone(c.best.inputs)
			u[i] = clamp(u[i]+change, a.Min, a.Max)
			if u[i] == c.best.inputs[i] {
				continue
			}
			if tried := c.steady(u, cost); tried.cost < c.best.cost {
				c.best = tried
				improved = true
			}
		}
	}
	return improved
}

// steady returns the rest that some inputs lead to.
func (c *rto) steady(u []float64, cost Cost) steadyState {
	y := make([]float64, len(c.filter.outputs))
	c.filter.Output(y, c.filter.Rest(u), u)

	signals := Values{}
	for i, name := range c.filter.inputs {
		signals[name] = u[i]
	}
	for i, name := range c.filter.outputs {
		signals[name] = y[i]
	}

	total := cost.Of(func(name string) float64 { return signals[name] })
	penalty := excessPenalty * c.excess(signals) * math.Abs(total)
	return steadyState{inputs: u, signals: signals, cost: total + penalty}
}

// excess sums how far the signals pass their limits, each relative to its own size.
func (c *rto) excess(signals Values) float64 {
	excess := 0.0
	for _, name := range keys(c.allLimits) {
		x := signals[name]
		low, high := c.allLimits[name].aim()
		excess += max(0, low-x, x-high) / (1 + math.Abs(x))
	}
	return excess
}
