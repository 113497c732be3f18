package auto

import (
	"context"
	"slices"
	"sync"

	"calcine/datasets"
	"calcine/internal/numeric/held"
	"calcine/internal/numeric/parallel"
)

// candidate is a source that may be chosen.
type candidate struct {
	signal *signal
	source datasets.Source
	// cost is the evidence that its window needs, beyond that which the signal does.
	cost float64
	// now and then are its values less the centre, in widths of the signal's usual span, at each sample of the
	// target: as known at the sampling, and at the report. There are millions, so they have single precision.
	now, then []float32
}

// Evidence is in twice the log-likelihood ratio. Twice the logarithm of the number of
// choices is what the best of them reaches by chance (the extended BIC of Chen and Chen, 2008).
const (
	otherWindowCost = 4 // a tag has about eight windows that differ much
	movedWindowCost = 6
	// limitWidths is how far beyond its usual span an input is followed. See datasets.Derived.Limits.
	limitWidths = 0.5
)

// firstCandidates returns, for each signal, those that the search starts with.
func (c *Campaign) firstCandidates(ctx context.Context) ([][]*candidate, error) {
	all := make([][]*candidate, len(c.signals))
	err := parallel.DoContext(ctx, len(all), func(i int) error {
		s := c.signals[i]
		samples := sync.OnceValue(s.indexed) // not kept, as most tags are not needed again
		for _, source := range c.firstSources(s) {
			all[i] = append(all[i], c.newCandidate(s, source, samples, otherWindowCost))
		}
		return nil
	})
	return all, err
}

func (c *Campaign) newCandidate(
	s *signal, source datasets.Source, samples func() *held.Signal, cost float64,
) *candidate {
	k := &candidate{signal: s, source: source, cost: cost}
	if k.is(s.source) {
		k.cost = 0
	}

	times := c.results.Sampled
	if s.isTag() {
		k.now = s.scaled(samples().Means(times, source.Window.Delay, source.Window.Average))
		k.then = k.now
		return k
	}

	k.now = s.scaled(s.results.Means(times, times, source.Results, source.Window.Delay, source.Hold))
	k.then = s.scaled(s.results.Means(times, c.results.Known, source.Results, source.Window.Delay, source.Hold))
	return k
}

// is tells whether the candidate has the window of another source of its signal.
func (k *candidate) is(source datasets.Source) bool {
	return k.source.Window == source.Window && k.source.Results == source.Results
}

func (s *signal) limits() span { return s.usual.widened(limitWidths * s.usual.width()) }

func (s *signal) scaled(values []float64) []float32 {
	limits := s.limits()
	scaled := make([]float32, len(values))
	for i, x := range values {
		scaled[i] = float32((min(max(x, limits.low), limits.high) - s.source.Centre) / s.usual.width())
	}
	return scaled
}

// withNear returns a signal's candidates together with those about one of them.
func (c *Campaign) withNear(candidates []*candidate, chosen *candidate) []*candidate {
	candidates = slices.Clip(candidates) // other searches share the first ones
	s := chosen.signal
	for _, source := range c.nearSources(s, chosen.source.Window) {
		if !slices.ContainsFunc(candidates, func(k *candidate) bool { return k.is(source) }) {
			candidates = append(candidates, c.newCandidate(s, source, s.samples, movedWindowCost))
		}
	}
	return candidates
}
