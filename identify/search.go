package identify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/parallel"
)

// search chooses the structure for one output.
type search struct {
	record
	// independent is how many independent rows the record is worth.
	independent float64
	// blank holds what is known of each branch before any fit.
	blank []branch
}

// exactMeanSquare is added to each mean squared error before two are compared. It stops
// the search from explaining rounding errors.
const exactMeanSquare = 1e-8

// criterion is the Bayesian information criterion.
func (s *search) criterion(c *candidate) float64 {
	meanSquare := c.squares/float64(s.size()) + exactMeanSquare
	return s.independent*math.Log(meanSquare) + float64(c.complexity()+s.surcharge(c))*math.Log(s.independent)
}

// surcharge counts a slow lag as one more parameter, and one that outlasts the record as two. A disturbance
// can pass for the first, and an integrator for the second. Without a noise model, a penalty does this work.
//
// A slow disturbance that returns to its mean counts one more too. Chance makes a random walk seem
// to do so far more often than the criterion expects (Dickey and Fuller 1979).
func (s *search) surcharge(c *candidate) (count int) {
	if c.noise.returnsSlowly() {
		count++
	}
	if !s.driftModelled {
		return count
	}

	for _, i := range s.slowBranches(c) {
		count++
		if c.branches[i].lag() > float64(s.longest()) {
			count++
		}
	}
	return count
}

// best returns the first of the candidates with the lowest criterion.
func (s *search) best(candidates ...*candidate) *candidate {
	return slices.MinFunc(candidates, func(a, b *candidate) int {
		return cmp.Compare(s.criterion(a), s.criterion(b))
	})
}

const (
	// Cross-validation cuts a record into as many parts as make validationRows rows to fit in
	// all, within minParts and maxParts. A short record needs nearly all its rows to show what
	// a map looks like, and on a long one each further part costs time.
	validationRows = 12_000
	minParts       = 3
	maxParts       = 8

	// laterShare is how much of the best squared error so far a later candidate may have.
	// Candidates come roughly from simple to complex, so a near tie goes to the simpler.
	laterShare = 0.95
)

// validated returns the candidate that runs best through each part of the record
// when fitted to the others. The first is kept unless another has under the
// given share of its squared error.
func (r record) validated(ctx context.Context, candidates []*candidate, share float64) (*candidate, error) {
	if len(candidates) == 1 {
		return candidates[0], nil
	}

	parts := min(max(validationRows/r.size(), minParts), maxParts)
	squares := make([]float64, parts*len(candidates))
	err := parallel.Do(len(squares), func(job int) error {
		others, from, to := r.without(job%parts, parts)
		c, err := others.fitted(ctx, candidates[job/parts])
		if err != nil {
			return err
		}

		others.centre(c)
		e := r.freeErrorsOf(c)[from:to]
		squares[job] = floats.Dot(e, e)/float64(len(e)) + exactMeanSquare
		return nil
	})
	if err != nil {
		return nil, err
	}

	best := candidates[0]
	bar := share * floats.Sum(squares[:parts])
	for i, c := range candidates {
		if sum := floats.Sum(squares[i*parts:][:parts]); sum < bar {
			best = c
			bar = laterShare * sum
		}
	}
	return best, nil
}
