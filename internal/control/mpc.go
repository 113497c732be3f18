package control

import (
	"context"
	"maps"
	"math"

	"calcine/internal/fault"
)

// MPCSettings tunes the linear MPC.
type MPCSettings struct {
	PredictiveSettings
	// Preview lets it see the changes that a scenario announces.
	Preview bool `json:"preview"`
	// ThesisWeights takes the weights from Gomez Fuentes (2019), equation 8.24.
	ThesisWeights bool `json:"thesis_weights,omitempty"`
	// LimitWeights multiply the squared excess over a soft limit. A limit without one is ignored.
	LimitWeights Values `json:"limit_weights,omitempty" check:"nonnegative"`
	// Maximise is the reward for a unit of an input in a step.
	Maximise Values `json:"maximise,omitempty"`
	// Targets draw inputs towards values.
	Targets map[string]Target `json:"targets,omitempty"`
	// Solver is "active-set" (the default) or "projected-gradient".
	Solver string `json:"solver,omitempty"`
}

// Target draws an input towards a value, with a weight on the squared distance.
type Target struct {
	Value  float64 `json:"value"`
	Weight float64 `json:"weight" check:"positive"`
}

// The values of MPCSettings.Solver.
const (
	activeSet         = "active-set"
	projectedGradient = "projected-gradient"
)

func checkMPC(s *Settings, plant Signals) error {
	if err := s.MPC.check("mpc", s, plant); err != nil {
		return err
	}

	solvers := []string{activeSet, projectedGradient}
	return checkNames([]naming{
		{key: "mpc.solver", what: "solver", names: optional(s.MPC.Solver), among: solvers},
		{key: "mpc.limit_weights", what: "limit", names: keys(s.MPC.LimitWeights), among: keys(s.Limits)},
		{key: "mpc.maximise", what: "input with limits", names: keys(s.MPC.Maximise), among: keys(s.Inputs)},
		{key: "mpc.targets", what: "input with limits", names: keys(s.MPC.Targets), among: keys(s.Inputs)},
	})
}

func newMPC(ctx context.Context, t Task) (Controller, error) { return t.mpc(ctx) }

func (t *Task) mpc(ctx context.Context) (*predictive, error) {
	c := &predictive{
		Task:               t.weightedOnly(),
		PredictiveSettings: t.MPC.PredictiveSettings,
		tracking:           true,
		linear:             true,
		preview:            t.MPC.Preview,
		targets:            map[string]Target{},
	}
	maps.Copy(c.targets, t.MPC.Targets)
	if t.MPC.ThesisWeights {
		c.Weights, c.MoveWeights = t.thesisWeights()
	}

	if t.MPC.Solver == projectedGradient && len(c.Limits)+len(c.Ratios) > 0 {
		return nil, fault.New(Key("mpc.solver"), "this solver cannot keep to soft limits",
			"remove limit_weights and ratios, or this key")
	}
	return c.prepare(ctx, "mpc")
}

// weightedOnly returns the task with only those free inputs and soft limits that the linear MPC has weights for.
func (t *Task) weightedOnly() Task {
	narrowed := *t
	narrowed.Quality = nil

	narrowed.Free = nil
	for _, name := range t.Free {
		if t.MPC.MoveWeights[name] != 0 {
			narrowed.Free = append(narrowed.Free, name)
		}
	}

	narrowed.Limits = map[string]Limit{}
	for name, limit := range t.Limits {
		if t.MPC.LimitWeights[name] != 0 {
			narrowed.Limits[name] = limit
		}
	}
	return narrowed
}

// thesisWeights follows the text of Gomez Fuentes (2019), 8.24. The printed equation has
// the factor of ten between errors and moves on the other side, and hardly moves the gas.
func (t *Task) thesisWeights() (weights, moveWeights Values) {
	const (
		errorCost  = 1e4 // of an error of the following share of a set point
		firstShare = 0.2 // for the first loop
		otherShare = 0.1
		moveCost   = 1e3 // of a move of the following share of an input's range
		moveShare  = 0.05
	)

	weights = Values{}
	moveWeights = Values{}
	for i, output := range keys(t.Loops) {
		share := otherShare
		if i == 0 {
			share = firstShare
		}
		weights[output] = errorCost / math.Pow(share*t.Start[output], 2)

		input := t.Loops[output]
		a := t.Inputs[input]
		moveWeights[input] = moveCost / math.Pow(moveShare*(a.Max-a.Min), 2)
	}
	return weights, moveWeights
}
