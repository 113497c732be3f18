package auto

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// tryAssays searches again from a start without memory, if there are other analytes, and keeps the better finding.
//
// An assay that is reported with the target tells nothing that the last result does not, so the first search
// passes it over. Yet it may tell the lasting part of that result from a passing upset, and do better in its place.
func (s *search) tryAssays(ctx context.Context) error {
	isAnalyte := func(k *signal) bool { return !k.isTag() }
	if !slices.ContainsFunc(s.signals, isAnalyte) {
		return nil
	}

	other := &search{Campaign: s.Campaign, pool: slices.Clone(s.pool)}
	other.memory = lowestMemory
	other.weigh()
	if err := other.settle(ctx); err != nil {
		return err
	}

	hasAssay := slices.ContainsFunc(other.picks, func(p pick) bool { return isAnalyte(p.signal) })
	if hasAssay && other.evidenceOver(s) > leastEvidence {
		*s = *other
	}
	return nil
}

// evidenceOver returns how much likelier one finding makes the results than another, less what its picks cost more.
func (s *search) evidenceOver(rival *search) float64 {
	weights := slices.Clone(s.wholeWeights())
	for i, w := range rival.wholeWeights() {
		weights[i] = min(weights[i], w)
	}

	gain := s.deviance(rival.memory, rival.residual(), weights) - s.deviance(s.memory, s.residual(), weights)
	independent := s.last.rows / floats.Sum(s.weights)
	return independent*gain - s.cost() + rival.cost()
}

// cost is the evidence that all picks need.
func (s *search) cost() (sum float64) {
	for _, p := range s.picks {
		sum += s.last.inputCost + s.last.signalCost + p.cost
	}
	return sum
}
