package reduce

import (
	"context"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// In this file a set is a list of indices of columns, and the only error is the context's.

const (
	// Thresholds rise by thresholdGrowth from firstThreshold, which keeps all that matters, to
	// lastThreshold. That is far above one, since collinear columns get weights that large.
	firstThreshold  = 1e-4
	lastThreshold   = 1e3
	thresholdGrowth = 1.6

	// minGain keeps rounding errors from swapping equal sets for ever.
	minGain = 1e-9

	// resamplings trades time against the fineness of a stability.
	resamplings = 40
	// minStability drops a term that does not hold in a clear majority of the resamplings.
	minStability = 0.6
)

// chosenColumn is one that a sparse fit has kept.
type chosenColumn struct {
	index int
	// coefficient is for the column and the target as they were before scaling.
	coefficient, stability float64
}

// sparse explains the target by few columns. A threshold above zero replaces the automatic
// choice; otherwise terms that are not stable are dropped, the least stable first.
func (r *regression) sparse(ctx context.Context, threshold float64, rng *rand.Rand) ([]chosenColumn, error) {
	automatic := threshold == 0

	var set []int
	var err error
	if automatic {
		set, err = r.choose(ctx)
	} else {
		set, err = r.threshold(ctx, threshold)
	}
	if err != nil {
		return nil, err
	}
	return r.stable(ctx, set, automatic, rng)
}

// stable fits a set, with the stability of each term. With drop, it first drops those that are not stable.
func (r *regression) stable(ctx context.Context, set []int, drop bool, rng *rand.Rand) ([]chosenColumn, error) {
	for {
		stability, err := r.stability(ctx, set, rng)
		if err != nil {
			return nil, err
		}

		unstable := len(set) > 0 && floats.Min(stability) < minStability
		if !drop || !unstable {
			return r.unscaled(set, stability), nil
		}
		set = without(set, floats.MinIdx(stability))
	}
}

// unscaled fits a set for the last time.
func (r *regression) unscaled(set []int, stability []float64) []chosenColumn {
	weights, _ := r.solve(set)
	targetScale := r.scales[len(r.scales)-1]

	chosen := make([]chosenColumn, len(set))
	for i, j := range set {
		chosen[i] = chosenColumn{
			index:       j,
			coefficient: weights[i] * (targetScale / r.scales[j]),
			stability:   stability[i],
		}
	}
	return chosen
}

// threshold is sequentially thresholded least squares: it drops the columns whose
// part in the fit is smaller than a share of the target, and fits again.
func (r *regression) threshold(ctx context.Context, share float64) ([]int, error) {
	set := r.everything()
	for ctx.Err() == nil {
		weights, _ := r.solve(set)

		var kept []int
		for i, j := range set {
			if math.Abs(weights[i]) >= share {
				kept = append(kept, j)
			}
		}
		if len(kept) == len(set) {
			return set, nil
		}
		set = kept
	}
	return nil, ctx.Err()
}

// choose tries a range of thresholds and keeps the set that costs least. Nearly
// collinear columns can hide behind each other's large weights, so the best set is
// then improved term by term, as is the empty one.
func (r *regression) choose(ctx context.Context) ([]int, error) {
	var best []int
	for share := firstThreshold; share < lastThreshold; share *= thresholdGrowth {
		set, err := r.threshold(ctx, share)
		if err != nil {
			return nil, err
		}
		if r.cost(set) < r.cost(best) {
			best = set
		}
	}

	fromBest, err := r.improve(ctx, best)
	if err != nil {
		return nil, err
	}
	fromEmpty, err := r.improve(ctx, nil)
	if err != nil {
		return nil, err
	}

	if r.cost(fromEmpty) < r.cost(fromBest) {
		return fromEmpty, nil
	}
	return fromBest, nil
}

func without(set []int, i int) []int { return slices.Delete(slices.Clone(set), i, i+1) }

// improve drops, adds and swaps terms while that lowers the cost.
func (r *regression) improve(ctx context.Context, set []int) ([]int, error) {
	for {
		better, found, err := r.betterNeighbour(ctx, set)
		if err != nil {
			return nil, err
		}
		if !found {
			return slices.Sorted(slices.Values(set)), nil
		}
		set = better
	}
}

// betterNeighbour returns the cheapest set in the first group of neighbours that has a cheaper one.
func (r *regression) betterNeighbour(ctx context.Context, set []int) (better []int, found bool, err error) {
	least := r.cost(set)
	for group := range r.neighbours(set) {
		for _, other := range group {
			if err := ctx.Err(); err != nil {
				return nil, false, err
			}

			if cost := r.cost(other); cost < least-minGain {
				better = other
				least = cost
				found = true
			}
		}

		if found {
			break
		}
	}
	return better, found, nil
}

// neighbours yields groups of sets: those with a column less, those with a column
// more, and then for each column those that have another in its place.
func (r *regression) neighbours(set []int) iter.Seq[[][]int] {
	withOneMore := func(base []int) (group [][]int) {
		for j := range r.prices {
			if !slices.Contains(set, j) {
				group = append(group, append(slices.Clone(base), j))
			}
		}
		return group
	}

	return func(yield func([][]int) bool) {
		var smaller [][]int
		for i := range set {
			smaller = append(smaller, without(set, i))
		}
		if !yield(smaller) || !yield(withOneMore(set)) {
			return
		}

		for _, base := range smaller {
			if !yield(withOneMore(base)) {
				return
			}
		}
	}
}

// stability returns, for each term, the share of block-bootstrap samples in which
// it keeps its sign and earns half its price.
func (r *regression) stability(ctx context.Context, set []int, rng *rand.Rand) ([]float64, error) {
	reference, _ := r.solve(set)
	shares := make([]float64, len(set))
	for range resamplings {
		sample := r.resample(set, rng)
		all := sample.everything()
		weights, _ := sample.solve(all)
		cost := sample.cost(all)

		for i, j := range set {
			if err := ctx.Err(); err != nil {
				return nil, err
			}

			keepsSign := weights[i]*reference[i] > 0
			if keepsSign && sample.cost(without(all, i))-cost > r.prices[j]/2 {
				shares[i]++
			}
		}
	}

	floats.Scale(1.0/resamplings, shares)
	return shares, nil
}

// resample returns the task for a set alone, on blocks drawn at random. Its terms are free.
func (r *regression) resample(set []int, rng *rand.Rand) *regression {
	columns := r.withTarget(set)
	drawn := make([][][]float64, len(r.blocks))
	for b := range drawn {
		block := r.blocks[rng.IntN(len(r.blocks))]
		for _, j := range columns {
			drawn[b] = append(drawn[b], block[j])
		}
	}
	return &regression{columns: stack(drawn), prices: make([]float64, len(set)), floor: r.floor}
}
