package reduce

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/numeric/statespace"
)

// lines runs a partial equation by the method of lines. Where the field is not
// periodic, the points within reach of each end follow the measured states, or stay
// as they are if there are none.
type lines struct {
	*Model
	rungeKutta
	sides    []polynomial
	stencils [][]float64
	used     []bool // for each variable: whether any term has it

	// These are laid out on the grid. measured may be nil.
	inputs, measured, out []datasets.Column

	// For the time at hand: each input along the grid, and each state's rates at the ends.
	held, edgeRates [][]float64
	// padded holds each state with reach points of its other end on each side.
	padded    [][]float64
	variables []float64
}

func (m *Model) lines(inputs, out []datasets.Column) *lines {
	l := &lines{
		Model:      m,
		rungeKutta: newRungeKutta(len(m.Initial)),
		sides:      m.compile(),
		stencils:   m.Space.stencils(),
		used:       make([]bool, len(m.Variables)),
		inputs:     inputs,
		out:        out,
		held:       make([][]float64, len(inputs)),
		variables:  make([]float64, len(m.Variables)),
	}

	for _, side := range l.sides {
		l.padded = append(l.padded, make([]float64, m.Space.Points+2*reach))
		l.edgeRates = append(l.edgeRates, make([]float64, m.Space.Points))
		for _, term := range side {
			for _, v := range term.factors {
				l.used[v] = true
			}
		}
	}
	return l
}

// rates writes the slope of each state at each point.
func (l *lines) rates(slope, x []float64) {
	points := l.Space.Points
	for s, padded := range l.padded {
		line := x[s*points:][:points]
		copy(padded, line[points-reach:])
		copy(padded[reach:], line)
		copy(padded[reach+points:], line)
	}

	for i := range points {
		if !l.Space.Periodic && !interior(i, points) {
			for s, edge := range l.edgeRates {
				slope[s*points+i] = edge[i]
			}
			continue
		}

		l.readPoint(i)
		for s, side := range l.sides {
			slope[s*points+i] = side.at(l.variables)
		}
	}
}

// readPoint sets the variables to those at a point. It skips the derivatives that no term has.
func (l *lines) readPoint(i int) {
	states := len(l.padded)
	for j, input := range l.held {
		l.variables[states+j] = input[i]
	}

	derivative := states + len(l.held)
	for s, padded := range l.padded {
		l.variables[s] = padded[reach+i]
		for _, weights := range l.stencils {
			if l.used[derivative] {
				l.variables[derivative] = floats.Dot(weights, padded[i:][:len(weights)])
			}
			derivative++
		}
	}
}

// onePeriod is the pace of times that are the model's own period apart.
func onePeriod(int) float64 { return 1 }

// stepSlack keeps a number of steps that is whole but for rounding from gaining one more.
const stepSlack = 1e-6

// run takes x over some times, and writes it at each but the first. periods gives the
// length of the interval after a time. It stops where an input is missing, or where the
// field leaves all bounds. The only error is the context's.
func (l *lines) run(
	ctx context.Context, x []float64, times datasets.Run, periods func(time int) float64,
) (bounded bool, err error) {
	for k := times.From; k+1 < times.To; k++ {
		if complete := l.holdInputs(k); !complete {
			return true, nil
		}

		length := periods(k) * l.Sampling.Period
		l.aimEdges(x, k+1, length)

		steps := math.Ceil(periods(k)*float64(l.Substeps) - stepSlack)
		for range int(steps) {
			if err := ctx.Err(); err != nil {
				return false, err
			}
			l.step(x, length/steps, l.rates)
		}

		if bounded := l.write(x, k+1); !bounded {
			return false, nil
		}
	}
	return true, nil
}

// holdInputs takes the inputs of a time, and tells whether they are complete.
func (l *lines) holdInputs(time int) bool {
	points := l.Space.Points
	for j, c := range l.inputs {
		l.held[j] = c.Values[time*points:][:points]
		if floats.HasNaN(l.held[j]) {
			return false
		}
	}
	return true
}

// aimEdges sets the rates that take x to the measured states of a time, which is length away.
// A point that was not measured stays as it is.
func (l *lines) aimEdges(x []float64, time int, length float64) {
	points := l.Space.Points
	for s, c := range l.measured {
		for i := range points {
			rate := (c.Values[time*points+i] - x[s*points+i]) / length
			if math.IsNaN(rate) {
				rate = 0
			}
			l.edgeRates[s][i] = rate
		}
	}
}

// write stores x at a time, state by state, until one has left all bounds. It tells whether none has.
func (l *lines) write(x []float64, time int) bool {
	points := l.Space.Points
	for s, state := range l.Outputs {
		line := x[s*points:][:points]
		copy(l.out[s].Values[time*points:], line)

		room := statespace.BoundedRanges * (state.Max - state.Min)
		if floats.HasNaN(line) || floats.Max(line) > state.Max+room || floats.Min(line) < state.Min-room {
			return false
		}
	}
	return true
}
