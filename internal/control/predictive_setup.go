package control

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
)

// PredictiveSettings tunes a predictive controller. The weights of NMPC and EMPC are in the currency per minute.
type PredictiveSettings struct {
	// Model names a dynamic model of the bundle.
	Model string `json:"model"`
	// Horizon is how far ahead it predicts.
	Horizon duration.Duration `json:"horizon"`
	// Moves is the part of the horizon within which the inputs may change.
	Moves duration.Duration `json:"moves"`
	// Weights multiply each loop's squared error. The default is 1.
	Weights map[string]float64 `json:"weights,omitempty" check:"nonnegative"`
	// MoveWeights multiply each input's squared move. The default is 1.
	MoveWeights map[string]float64 `json:"move_weights,omitempty" check:"positive"`
	// Ratios are further soft limits, on one sum of inputs over another.
	Ratios []Ratio `json:"ratios,omitempty"`
}

// Ratio bounds the sum of the inputs Of over that of the inputs To.
type Ratio struct {
	Of []string `json:"of"`
	To []string `json:"to"`
	datasets.Range
}

func (p *PredictiveSettings) weight(output string) float64 {
	if weight, given := p.Weights[output]; given {
		return weight
	}
	return 1
}

func (p *PredictiveSettings) moveWeight(input string) float64 { return cmp.Or(p.MoveWeights[input], 1) }

// check refuses unknown names in the settings under a key.
func (p *PredictiveSettings) check(key string, s *Settings, plant Signals) error {
	var inRatios []string
	for _, r := range p.Ratios {
		inRatios = slices.Concat(inRatios, r.Of, r.To)
	}

	return checkNames([]naming{
		{key: key + ".weights", what: "loop", names: keys(p.Weights), among: s.Controlled()},
		{key: key + ".move_weights", what: "input with limits", names: keys(p.MoveWeights), among: keys(s.Inputs)},
		{key: key + ".ratios", what: "input", names: inRatios, among: plant.Inputs},
	})
}

const (
	// minHorizon is the fewest intervals that a window can span, ahead or back.
	minHorizon = 2
	// maxHorizon, in intervals, bounds the time and memory of a step.
	maxHorizon = 2000
)

// horizonSteps returns the intervals in a horizon, and refuses too few or too many.
func (t *Task) horizonSteps(key string, horizon duration.Duration, most int) (int, error) {
	steps := int(horizon / t.Interval)
	longest := duration.Duration(most) * t.Interval
	remedy := fmt.Sprintf("give a length of time from %v to %v", minHorizon*t.Interval, longest)

	switch {
	case horizon == 0:
		return 0, fault.New(Key(key), "the horizon is missing", remedy)
	case steps < minHorizon:
		return 0, fault.New(Key(key), fmt.Sprintf("%v is shorter than %d intervals", horizon, minHorizon), remedy)
	case steps > most:
		return 0, fault.New(Key(key), fmt.Sprintf("%v is longer than %d intervals", horizon, most), remedy)
	}
	return steps, nil
}

// prepare binds the controller to its model and sensors. key is that of its settings.
func (c *predictive) prepare(ctx context.Context, key string) (*predictive, error) {
	m, err := c.model(key+".model", c.Model)
	if err != nil {
		return nil, err
	}
	if err := c.layOutHorizon(key); err != nil {
		return nil, err
	}
	if err := c.checkDeadTimes(key+".horizon", m); err != nil {
		return nil, err
	}
	if c.economic && c.Economics.Throughput == "" {
		return nil, fault.New(Key("economics"), key+" needs prices", "give economics.throughput, value and fuel")
	}
	if err := checkKnown("limits", "output of model "+m.name+" named", keys(c.Limits), m.outputs); err != nil {
		return nil, err
	}

	c.tracked = map[string][][]float64{}
	for i, name := range m.inputs {
		if c.moves(name) {
			c.moved = append(c.moved, i)
		}
	}
	if err := c.connectSensors(m); err != nil {
		return nil, err
	}
	if err := m.checkIdentified(key+".model", c.plansWith); err != nil {
		return nil, err
	}

	c.filter, err = c.observer(ctx, m)
	if err != nil {
		return nil, err
	}

	// The fallback's loops are tuned on this model, unless they have another.
	c.PI.Model = cmp.Or(c.PI.Model, c.Model)
	c.fallback, err = c.pi(ctx)
	if err != nil {
		return nil, err
	}
	return c, nil
}

// layOutHorizon chooses the steps at which inputs move, and those at which limits are looked at.
func (c *predictive) layOutHorizon(key string) error {
	steps, err := c.horizonSteps(key+".horizon", c.Horizon, maxHorizon)
	if err != nil {
		return err
	}

	place := Key(key + ".moves")
	remedy := fmt.Sprintf("give a length of time from %v to %v", c.Interval, c.Horizon)
	switch {
	case c.Moves == 0:
		return fault.New(place, "the time within which the inputs may move is missing", remedy)
	case c.Moves < c.Interval:
		return fault.New(place, fmt.Sprintf("%v is shorter than one interval", c.Moves), remedy)
	case c.Moves > c.Horizon:
		return fault.New(place, fmt.Sprintf("%v is longer than the horizon", c.Moves), remedy)
	}

	c.steps = steps
	c.blocks = moveBlocks(int(c.Moves/c.Interval), c.linear)
	c.checks = limitChecks(steps)
	return nil
}

// moveBlocks returns the steps at which the inputs may move. Far moves are only a plan,
// so they can be coarse: each gap is a quarter of the way already gone. A nonlinear model's
// program is factorised at every step, so its gaps about double, which keeps it small.
func moveBlocks(steps int, linear bool) []int {
	var blocks []int
	for k := 0; k < steps; k += 1 + k/4 {
		blocks = append(blocks, k)
		if !linear {
			k += k * 3 / 4
		}
	}
	return blocks
}

// limitChecks returns the steps at which limits are looked at, with the last among them. Each
// gap is two thirds of the way already gone, since responses change fastest at their start.
func limitChecks(steps int) []int {
	var checks []int
	for k := 0; k < steps-1; k += 1 + k*2/3 {
		checks = append(checks, k)
	}
	return append(checks, steps-1)
}

// connectSensors starts a soft sensor for each quality limit.
func (c *predictive) connectSensors(m *model) error {
	for _, name := range keys(c.Quality) {
		key := "quality." + name
		s, err := c.softSensor(key, name)
		if err != nil {
			return err
		}
		// A sensor that chooses its own inputs may do without them on some night, and must not stop the run.
		if s.Derivation == nil && !slices.ContainsFunc(s.Tags(), m.has) {
			return fault.New(Key(key), "model "+m.name+" predicts none of the inputs of this sensor",
				"add them to the model's outputs")
		}
		c.sensors = append(c.sensors, s)
	}
	return nil
}
