package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/statespace"
)

const (
	// An output-error model of first order would add nothing to the low-order ones.
	minOrder = 2
	// maxOrder trades the shapes that can be fitted against time and poorly determined poles.
	maxOrder = 5
	// rowsPerCoefficient keeps an order from being tried on too few rows to determine it.
	rowsPerCoefficient = 10
)

// arxStarts returns a start for an output-error model of each order: the ARX
// model, among some delays, that runs freely best.
func (r record) arxStarts(ctx context.Context, first *candidate) ([]*candidate, error) {
	shifts := arxShifts(first)

	var starts []*candidate
	for order := minOrder; order <= maxOrder; order++ {
		if rowsPerCoefficient*r.arxCoefficients(order) >= r.size() {
			break
		}

		best, err := r.bestARX(ctx, order, shifts)
		if err != nil {
			return nil, err
		}
		if best != nil {
			starts = append(starts, best)
		}
	}
	return starts, nil
}

// arxShifts returns the delays to try, in rows. All inputs share one, so they go
// up to just past the shortest delay of the first-order model.
func arxShifts(first *candidate) []int {
	delay := math.Inf(1)
	for _, b := range first.branches {
		delay = min(delay, math.Abs(b.delay))
	}

	shifts := []int{0, 1, int(delay / 2), int(delay), int(delay) + 1}
	slices.Sort(shifts)
	return slices.Compact(shifts)
}

// bestARX returns nil if no shift gives a plausible model.
func (r record) bestARX(ctx context.Context, order int, shifts []int) (*candidate, error) {
	var best *candidate
	for _, shift := range shifts {
		c, err := r.arx(ctx, order, shift)
		if err != nil {
			return nil, err
		}
		if !c.plausible(float64(r.longest())) {
			continue
		}

		e := r.errorsOf(c)
		c.squares = floats.Dot(e, e)
		if best == nil || c.squares < best.squares {
			best = c
		}
	}
	return best, nil
}

// arxCoefficients counts order+1 for each input, and as many for the constant and the past outputs.
func (r record) arxCoefficients(order int) int { return (order + 1) * (len(r.u) + 1) }

// arx fits a difference equation by least squares, with lags built within each run.
func (r record) arx(ctx context.Context, order, shift int) (*candidate, error) {
	var y []float64
	columns := make([][]float64, r.arxCoefficients(order))
	for _, run := range r.runs {
		for k := run.From + order + shift; k < run.To; k++ {
			if k%statespace.RowsPerPoll == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if !floats.HasNaN(r.y[k-order : k+1]) {
				y = append(y, r.y[k])
				r.appendARXRow(columns, k, order, shift)
			}
		}
	}

	weights, _, err := lsq.LinearContext(ctx, columns, y)
	if err != nil {
		return nil, err
	}

	c := &candidate{a: append([]float64{1}, weights[1:order+1]...), shift: shift}
	c.offset = weights[0] / floats.Sum(c.a)
	for b := range slices.Chunk(weights[order+1:], order+1) {
		c.branches = append(c.branches, branch{b: b})
	}
	return c, nil
}

// appendARXRow adds what explains row k: a constant, the past outputs, and then each input's lags.
func (r record) appendARXRow(columns [][]float64, k, order, shift int) {
	columns[0] = append(columns[0], 1)
	for lag := 1; lag <= order; lag++ {
		columns[lag] = append(columns[lag], -r.y[k-lag])
	}

	for i, u := range r.u {
		own := columns[(i+1)*(order+1):]
		for lag := range order + 1 {
			own[lag] = append(own[lag], u[k-shift-lag])
		}
	}
}
