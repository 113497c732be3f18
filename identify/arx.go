package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
)

const maxOrder = 5

// arxStarts returns a start for an output-error model of each order: the ARX
// model, among some delays, that runs freely best.
func (r record) arxStarts(first *candidate) []*candidate {
	delay := math.Inf(1)
	for _, b := range first.branches {
		delay = min(delay, math.Abs(b.delay))
	}
	shifts := slices.Compact(slices.Sorted(slices.Values([]int{0, 1, int(delay / 2), int(delay), int(delay) + 1})))
	var starts []*candidate
	for order := 2; order <= maxOrder && 10*(order+1)*(len(r.u)+1) < r.size(); order++ {
		var best *candidate
		for _, shift := range shifts {
			c := r.arx(order, shift)
			if !c.plausible(float64(r.longest())) {
				continue
			}
			e := newSimulator(r, c).errors(nil)
			if c.squares = floats.Dot(e, e); best == nil || c.squares < best.squares {
				best = c
			}
		}
		if best != nil {
			starts = append(starts, best)
		}
	}
	return starts
}

// arx fits a difference equation by least squares, with lags built within each run.
func (r record) arx(order, shift int) *candidate {
	columns, y := make([][]float64, 1+order+len(r.u)*(order+1)), []float64{}
	for _, run := range r.runs {
		for k := run.From + order + shift; k < run.To; k++ {
			if floats.HasNaN(r.y[k-order : k+1]) {
				continue
			}
			y, columns[0] = append(y, r.y[k]), append(columns[0], 1)
			for lag := range order + 1 {
				if lag > 0 {
					columns[lag] = append(columns[lag], -r.y[k-lag])
				}
				for i, u := range r.u {
					j := (i+1)*(order+1) + lag
					columns[j] = append(columns[j], u[k-shift-lag])
				}
			}
		}
	}
	w, _ := lsq.Linear(columns, y)
	c := &candidate{a: append([]float64{1}, w[1:order+1]...), shift: shift}
	c.offset = w[0] / floats.Sum(c.a)
	for b := range slices.Chunk(w[order+1:], order+1) {
		c.branches = append(c.branches, branch{b: b})
	}
	return c
}
