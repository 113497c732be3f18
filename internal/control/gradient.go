package control

import (
	"math"
	"slices"
)

const projectedGradient = "projected-gradient"

// descend is the solver of Wei et al. (2023), equations 18 to 22: steps down the slope,
// with a learning rate that decays, each cut back to the limits on rate and range. It
// knows no soft limits, and with several blocks of moves its projection is only approximate.
func (c *predictive) descend(p *program) []float64 {
	const (
		iterations = 400
		decay      = 2e-5
	)
	moves, rate := make([]float64, len(p.gradient)), 1.0
	for k := range iterations {
		before, position := slices.Clone(moves), 0.0
		for v := range moves {
			slope, steepness := p.gradient[v], 0.0
			for w, x := range before {
				h := c.hessian.At(v, w)
				// Scaled by the diagonal, so that the inputs' units do not matter.
				slope, steepness = slope+h*x, steepness+math.Abs(h)*math.Sqrt(c.hessian.At(v, v)/c.hessian.At(w, w))
			}
			if v%len(c.blocks) == 0 {
				position = 0
			}
			// limitInputs gave each move two rows: its rate, then the input's range.
			x := min(max(moves[v]-rate*slope/steepness, p.lower[2*v+1]-position), p.upper[2*v+1]-position)
			moves[v] = min(max(x, p.lower[2*v]), p.upper[2*v])
			position += moves[v]
		}
		rate *= math.Exp(-decay * float64(k))
	}
	return moves
}
