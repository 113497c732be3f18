package control

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/qp"
)

// A response is found from a step of this fraction of the input's rate. It is small,
// so that it gives the slope of a nonlinear model.
const probesPerRate = 20

// predictive is the one machine behind MPC, NMPC and EMPC. At each step it runs its
// model ahead with the inputs held, finds how a step in each would change that, and
// solves a quadratic program for the moves (quadratic dynamic matrix control, Garcia
// and Morshedi 1986). With a linear model those responses never change, so the
// program's matrices are factorised once and each solve starts warm.
type predictive struct {
	Task
	PredictiveSettings
	tracking bool // the cost has the loops' errors
	economic bool // the cost has the prices
	linear   bool // the responses are found only once
	preview  bool
	targets  map[string]Target

	filter   *observer
	sensors  []*softSensor
	fallback *pi

	steps  int   // of the horizon
	blocks []int // the steps at which the inputs may move
	checks []int // the steps at which limits are looked at
	moved  []int // among the model's inputs

	// responses[i][k] is the change of the outputs k+1 steps after moved input i rises by one.
	responses [][][]float64
	// The solver, and what else is kept for as long as the responses are.
	solver  *qp.Solver
	hessian *mat.SymDense
	tracked map[string][][]float64 // for each loop and step, the effect of the variables

	// predicted holds the outputs that the last plan leads to in one step.
	predicted []float64
}

// forecast is what happens at each step of the horizon if the controller moves nothing.
type forecast struct{ inputs, outputs [][]float64 }

func (c *predictive) Step(o Observation) Move {
	c.filter.update(o)
	shown := Values{}
	for _, s := range c.sensors {
		shown[s.Output.Name+EstimateSuffix] = s.observe(o)
	}

	held := c.forecast(o)
	if c.responses == nil || !c.linear {
		c.responses = c.probe(held)
		c.solver = nil
	}

	p := c.pose(o, held)
	solution, ok := c.solve(p)
	if !ok {
		return c.fallBack(o)
	}

	c.predict(solution, held)
	c.readyFallback()
	if c.tracking {
		for output := range c.Loops {
			shown[output+SetPointSuffix] = o.Plan(output, 0)
		}
	}
	return Move{Inputs: c.firstMoves(o, solution), Shown: shown, Unmet: p.unmet(solution)}
}

func (c *predictive) forecast(o Observation) forecast {
	now := c.planned(c.filter.model, o, 0)
	inputs := slices.Repeat([][]float64{now}, c.steps)
	if c.preview {
		for k := 1; k < c.steps; k++ {
			inputs[k] = c.planned(c.filter.model, o, float64(k)*c.Interval.Seconds())
		}
	}
	return forecast{inputs: inputs, outputs: c.simulate(inputs, 0, 0)}
}

// probe returns the response to a unit step in each moved input.
func (c *predictive) probe(held forecast) [][][]float64 {
	var responses [][][]float64
	for _, input := range c.moved {
		size := c.Inputs[c.filter.inputs[input]].Rate / probesPerRate
		response := c.simulate(held.inputs, input, size)
		for k, y := range response {
			floats.Sub(y, held.outputs[k])
			floats.Scale(1/size, y)
		}
		responses = append(responses, response)
	}
	return responses
}

// simulate returns the outputs after each step, with a change added to one input.
// Those of a nonlinear model are worked out at the checks, and interpolated between.
func (c *predictive) simulate(inputs [][]float64, input int, change float64) [][]float64 {
	x := slices.Clone(c.filter.state)
	u := make([]float64, len(inputs[0]))
	outputs := matrix(c.steps, len(c.filter.outputs))

	lastKnown := 0
	for k := range outputs {
		copy(u, inputs[k])
		u[input] += change
		c.filter.Step(x, u)

		if c.linear || slices.Contains(c.checks, k) {
			c.filter.Output(outputs[k], x, u)
			interpolate(outputs[lastKnown : k+1])
			lastKnown = k
		}
	}
	return outputs
}

// matrix returns rows of zeros that share one allocation.
func matrix(rows, columns int) [][]float64 {
	values := make([]float64, rows*columns)
	m := make([][]float64, rows)
	for i := range m {
		m[i] = values[i*columns : (i+1)*columns]
	}
	return m
}

// interpolate fills the rows between the first and the last with a straight line.
func interpolate(rows [][]float64) {
	last := len(rows) - 1
	for k := 1; k < last; k++ {
		floats.SubTo(rows[k], rows[last], rows[0])
		floats.AddScaledTo(rows[k], rows[0], float64(k)/float64(last), rows[k])
	}
}

func (c *predictive) solve(p *program) (solution []float64, ok bool) {
	if c.solver == nil {
		solver, err := qp.New(p.hessian, p.rows)
		if err != nil {
			return nil, false
		}
		c.solver = solver
		c.hessian = p.hessian
	}

	if c.linear && c.MPC.Solver == projectedGradient {
		solution = c.descend(p)
		return solution, !floats.HasNaN(solution)
	}
	return p.solveWith(c.solver)
}

// variable returns the place in a program of one block's move of the ith moved input.
func (c *predictive) variable(i, block int) int { return i*len(c.blocks) + block }

// firstMoves returns the inputs after the plan's first moves, which are the only ones made.
func (c *predictive) firstMoves(o Observation, solution []float64) Values {
	inputs := Values{}
	for i, input := range c.moved {
		name := c.filter.inputs[input]
		inputs[name] = o.Inputs[name] + solution[c.variable(i, 0)]
	}
	return inputs
}

// predict keeps the outputs that the first moves lead to.
func (c *predictive) predict(solution []float64, held forecast) {
	c.predicted = held.outputs[0]
	for i := range c.moved {
		floats.AddScaled(c.predicted, solution[c.variable(i, 0)], c.responses[i][0])
	}
}

// prediction returns where the last plan has an output after one step.
func (c *predictive) prediction(output string) float64 {
	return c.predicted[slices.Index(c.filter.outputs, output)]
}

// readyFallback prepares the PI loops to take over from this plan without a bump.
func (c *predictive) readyFallback() {
	for output, loop := range c.fallback.loops {
		loop.lastError = 0
		c.fallback.setPoints[output] = c.prediction(output)
	}
}

// fallBack leaves the free inputs alone, and has the PI loops hold the outputs where
// the last good plan had them. Freezing the gas instead could let a furnace's reaction die out.
func (c *predictive) fallBack(o Observation) Move {
	m := c.fallback.follow(o, c.fallback.setPoints, nil)
	m.Failed = true
	return m
}
