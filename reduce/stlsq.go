package reduce

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// regression is the task of explaining a target by few columns. It is kept as the
// triangular factor of the scaled columns and the target, which loses nothing and
// makes trying a subset cheap.
type regression struct {
	columns [][]float64 // the target last
	scales  []float64
	// prices gives what each column has to earn, as a fall in the logarithm of the squared error.
	prices []float64
	blocks [][][]float64 // the factors of consecutive parts of the rows
	floor  float64
}

// floor is the squared error, relative to the target, below which nothing more is
// sought. What is left there is the error of the differences, which false terms would fit.
const floor = 1e-5

// triangulate replaces columns by their triangular factor, by Householder reflections.
func triangulate(columns [][]float64) [][]float64 {
	n := min(len(columns), len(columns[0]))
	for j, c := range columns[:n] {
		v, length := c[j:], math.Copysign(floats.Norm(c[j:], 2), c[j])
		if length == 0 {
			continue
		}
		v[0] += length
		for _, later := range columns[j+1:] {
			floats.AddScaled(later[j:], -floats.Dot(v, later[j:])/(length*v[0]), v)
		}
		clear(v)
		v[0] = -length
	}
	for j := range columns {
		columns[j] = columns[j][:n]
	}
	return columns
}

// newRegression leaves out the rows in which anything is missing. It returns nil if too few remain.
func newRegression(columns [][]float64, target, prices []float64) *regression {
	all := append(slices.Clone(columns), target)
	var rows []int
	for row := range target {
		if !slices.ContainsFunc(all, func(c []float64) bool { return math.IsNaN(c[row]) }) {
			rows = append(rows, row)
		}
	}
	if len(rows) < 2*len(all) {
		return nil
	}
	r := &regression{prices: prices, scales: make([]float64, len(all)), floor: floor}
	for j, c := range all {
		for _, row := range rows {
			r.scales[j] += c[row] * c[row]
		}
		r.scales[j] = math.Sqrt(r.scales[j]) + 1e-300
	}
	for part := range slices.Chunk(rows, (len(rows)+15)/16) {
		block := make([][]float64, len(all))
		for j, c := range all {
			for _, row := range part {
				block[j] = append(block[j], c[row]/r.scales[j])
			}
		}
		r.blocks = append(r.blocks, triangulate(block))
	}
	r.columns = stack(r.blocks)
	return r
}

func stack(blocks [][][]float64) [][]float64 {
	columns := make([][]float64, len(blocks[0]))
	for _, block := range blocks {
		for j, c := range block {
			columns[j] = append(columns[j], c...)
		}
	}
	return triangulate(columns)
}

// solve returns the least-squares weights of some scaled columns, and the relative squared error.
func (r *regression) solve(set []int) (weights []float64, squares float64) {
	var chosen [][]float64
	for _, j := range append(slices.Clone(set), len(r.columns)-1) {
		// A trace of ridge, as further rows, copes with columns that depend on each other.
		c := append(slices.Clip(r.columns[j]), make([]float64, len(set)+1)...)
		if len(chosen) < len(set) {
			c[len(r.columns[j])+len(chosen)] = 1e-10
		}
		chosen = append(chosen, c)
	}
	target := triangulate(chosen)[len(set)]
	weights = target[:len(set)]
	for j := len(set) - 1; j >= 0; j-- {
		weights[j] /= chosen[j][j]
		floats.AddScaled(weights[:j], -weights[j], chosen[j][:j])
	}
	return weights, target[len(set)] * target[len(set)]
}

func (r *regression) everything() []int {
	set := make([]int, len(r.prices))
	for j := range set {
		set[j] = j
	}
	return set
}

// cost weighs the error of a set against the price of its terms.
func (r *regression) cost(set []int) float64 {
	_, squares := r.solve(set)
	cost := math.Log(squares + r.floor)
	for _, j := range set {
		cost += r.prices[j]
	}
	return cost
}

// threshold is sequentially thresholded least squares: it drops the columns whose
// part in the fit is smaller than a share of the target, and fits again.
func (r *regression) threshold(share float64) []int {
	for set := r.everything(); ; {
		weights, _ := r.solve(set)
		var kept []int
		for i, j := range set {
			if math.Abs(weights[i]) >= share {
				kept = append(kept, j)
			}
		}
		if len(kept) == len(set) {
			return set
		}
		set = kept
	}
}

// choose tries a range of thresholds and keeps the set that costs least. Nearly
// collinear columns can hide behind each other's large weights, so the best set is
// then improved term by term, as is the empty one.
func (r *regression) choose() []int {
	var best []int
	for share := 1e-4; share < 1e3; share *= 1.6 {
		if set := r.threshold(share); r.cost(set) < r.cost(best) {
			best = set
		}
	}
	best, other := r.improve(best), r.improve(nil)
	if r.cost(other) < r.cost(best) {
		return other
	}
	return best
}

func without(set []int, i int) []int { return slices.Delete(slices.Clone(set), i, i+1) }

// improve drops, adds and swaps terms while that lowers the cost.
func (r *regression) improve(set []int) []int {
	for least, before := r.cost(set), math.Inf(1); least < before; {
		before = least
		current := set
		try := func(other []int) {
			if cost := r.cost(other); cost < least-1e-9 {
				set, least = other, cost
			}
		}
		for i := range current {
			try(without(current, i))
		}
		for i := -1; i < len(current) && least == before; i++ {
			for j := range r.prices {
				if rest := current; !slices.Contains(current, j) {
					if i >= 0 {
						rest = without(current, i)
					}
					try(append(slices.Clone(rest), j))
				}
			}
		}
	}
	return slices.Sorted(slices.Values(set))
}

// stability returns, for each term, the share of block-bootstrap samples in which
// it keeps its sign and earns half its price.
func (r *regression) stability(set []int, rng *rand.Rand) []float64 {
	const samples = 40
	shares := make([]float64, len(set))
	reference, _ := r.solve(set)
	for range samples {
		drawn := make([][][]float64, len(r.blocks))
		for b := range drawn {
			block := r.blocks[rng.IntN(len(r.blocks))]
			for _, j := range append(slices.Clone(set), len(block)-1) {
				drawn[b] = append(drawn[b], block[j])
			}
		}
		sample := &regression{columns: stack(drawn), prices: make([]float64, len(set)), floor: r.floor}
		all := sample.everything()
		weights, _ := sample.solve(all)
		for i, j := range set {
			if weights[i]*reference[i] > 0 && sample.cost(without(all, i))-sample.cost(all) > r.prices[j]/2 {
				shares[i]++
			}
		}
	}
	floats.Scale(1.0/samples, shares)
	return shares
}

// sparse returns the chosen columns with their coefficients and stabilities. A
// threshold above zero replaces the automatic choice; otherwise terms that hold in
// under six of ten resamplings are dropped.
func (r *regression) sparse(threshold float64, rng *rand.Rand) (set []int, coefficients, stability []float64) {
	if threshold > 0 {
		set = r.threshold(threshold)
	} else {
		set = r.choose()
	}
	stability = r.stability(set, rng)
	for threshold == 0 && len(set) > 0 && floats.Min(stability) < 0.6 {
		set = without(set, floats.MinIdx(stability))
		stability = r.stability(set, rng)
	}
	coefficients, _ = r.solve(set)
	for i, j := range set {
		coefficients[i] *= r.scales[len(r.scales)-1] / r.scales[j]
	}
	return set, coefficients, stability
}
