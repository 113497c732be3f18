package control

import (
	"math"
	"slices"
)

const (
	// descentIterations is fixed, so that every solve takes the same time.
	descentIterations = 400
	// learningDecay takes the learning rate from one to about a fifth over those iterations.
	learningDecay = 2e-5
)

// descend is the solver of Wei et al. (2023), equations 18 to 22: steps down the slope,
// with a learning rate that decays, each cut back to the limits on rate and range. It cannot
// keep to soft limits, and with several blocks of moves its projection is only approximate.
func (c *predictive) descend(p *program) []float64 {
	moves := make([]float64, len(p.gradient))
	steepness := c.steepness()

	learningRate := 1.0
	for k := range descentIterations {
		before := slices.Clone(moves)
		for v := range moves {
			slope := p.gradient[v]
			for w, move := range before {
				slope += c.hessian.At(v, w) * move
			}
			moves[v] -= learningRate * slope / steepness[v]
		}

		c.project(p, moves)
		learningRate *= math.Exp(-learningDecay * float64(k))
	}
	return moves
}

// steepness returns, for each variable, a bound on the curvature that a step meets. It is
// scaled by the Hessian's diagonal, so that the inputs' units do not matter.
func (c *predictive) steepness() []float64 {
	h := c.hessian
	steepness := make([]float64, h.SymmetricDim())
	for v := range steepness {
		for w := range steepness {
			steepness[v] += math.Abs(h.At(v, w)) * math.Sqrt(h.At(v, v)/h.At(w, w))
		}
	}
	return steepness
}

// project cuts each input's moves back to its hard limits, in order of time.
func (c *predictive) project(p *program, moves []float64) {
	for i := range c.moved {
		position := 0.0
		for block := range c.blocks {
			v := c.variable(i, block)
			rateRow := 2 * v // addMoves gave each move two rows
			rangeRow := rateRow + 1

			moves[v] = clamp(moves[v], p.lower[rangeRow]-position, p.upper[rangeRow]-position)
			moves[v] = clamp(moves[v], p.lower[rateRow], p.upper[rateRow])
			position += moves[v]
		}
	}
}
