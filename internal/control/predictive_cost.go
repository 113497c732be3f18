package control

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// pose returns this step's program. Its variables are each input's moves, block by
// block, and then the slacks of the soft limits.
func (c *predictive) pose(o Observation, held forecast) *program {
	moves := len(c.moved) * len(c.blocks)
	softLimits := len(c.Limits) + len(c.sensors) + len(c.Ratios)
	p := newProgram(moves+slacksPerLimit*softLimits, c.solver)
	p.firstSlack = moves

	for i := range c.moved {
		c.addMoves(p, o, i)
	}
	if c.tracking {
		for _, output := range keys(c.Loops) {
			c.track(p, o, held, output)
		}
	}
	for i, input := range c.moved {
		c.reward(p, o, i)
		c.drawToTarget(p, held, input)
	}

	for _, name := range keys(c.Limits) {
		c.limitOutput(p, held, name)
	}
	for _, s := range c.sensors {
		c.limitQuality(p, o, held, s)
	}
	for _, r := range c.Ratios {
		c.limitRatio(p, held, r)
	}
	return p
}

// effect returns how the variables change a weighted sum of the outputs and the inputs
// at a step. Either list of weights may be nil.
func (c *predictive) effect(p *program, step int, byOutput, byInput []float64) []float64 {
	row := make([]float64, len(p.gradient))
	for i, input := range c.moved {
		for block, start := range c.blocks {
			if start > step {
				break
			}

			v := c.variable(i, block)
			if byOutput != nil {
				row[v] = floats.Dot(byOutput, c.responses[i][step-start])
			}
			if byInput != nil {
				row[v] += byInput[input]
			}
		}
	}
	return row
}

// inputEffect returns how the variables change one of the model's inputs at a step.
func (c *predictive) inputEffect(p *program, step, input int) []float64 {
	return c.effect(p, step, nil, unit(len(c.filter.inputs), input))
}

// outputEffect returns how the variables change one of the model's outputs at a step.
func (c *predictive) outputEffect(p *program, step, output int) []float64 {
	return c.effect(p, step, unit(len(c.filter.outputs), output), nil)
}

// addMoves adds the cost of the ith moved input's moves, and two rows for each of
// them: the limit on its rate, and then that on the input's range.
func (c *predictive) addMoves(p *program, o Observation, i int) {
	name := c.filter.inputs[c.moved[i]]
	a := c.Inputs[name]
	now := o.Inputs[name]

	reach := 0.0 // how far the input can have moved by now
	for block, start := range c.blocks {
		// A block's move stands for all those since the block before.
		intervals := 1.0
		if block > 0 {
			intervals = float64(start - c.blocks[block-1])
		}
		reach += intervals * a.Rate

		v := c.variable(i, block)
		p.setCurvature(v, 2*c.moveWeight(name)/intervals)

		var move, position []float64 // a solver that is kept has these rows
		if c.solver == nil {
			move = unit(len(p.gradient), v)
			position = c.inputEffect(p, start, c.moved[i])
		}
		p.bound(move, -intervals*a.Rate, intervals*a.Rate)
		// An input that starts outside its range need only return to it at its full rate.
		p.bound(position, min(a.Min-now, reach), max(a.Max-now, -reach))
	}
}

// track adds a loop's squared errors.
func (c *predictive) track(p *program, o Observation, held forecast, name string) {
	output := slices.Index(c.filter.outputs, name)
	if c.solver == nil {
		c.tracked[name] = make([][]float64, c.steps)
		for k := range c.steps {
			c.tracked[name][k] = c.outputEffect(p, k, output)
		}
	}

	weight := 2 * c.weight(name)
	setPoint := o.Plan(name, 0)
	for k, effect := range c.tracked[name] {
		if c.preview {
			setPoint = o.Plan(name, float64(k+1)*c.Interval.Seconds())
		}
		p.square(weight, held.outputs[k][output]-setPoint, effect)
	}
}

// reward takes off the cost what each move of the ith moved input earns until the end of the horizon.
func (c *predictive) reward(p *program, o Observation, i int) {
	name := c.filter.inputs[c.moved[i]]
	perStep := c.MPC.Maximise[name]
	if c.economic {
		perStep = o.Economics.price(name)
	}

	for block, start := range c.blocks {
		p.gradient[c.variable(i, block)] -= perStep * float64(c.steps-start)
	}
}

// drawToTarget adds an input's squared distances from its target, if it has one.
func (c *predictive) drawToTarget(p *program, held forecast, input int) {
	target, ok := c.targets[c.filter.inputs[input]]
	if !ok {
		return
	}

	for k := range c.steps {
		p.square(2*target.Weight, held.inputs[k][input]-target.Value, c.inputEffect(p, k, input))
	}
}
