package identify

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// Maps start coarse, which is quick and hard to overfit. The fine sizes are
	// multiples of the coarse one, so that over the same range they keep its corners.
	coarseSegments     = 4
	fineInputSegments  = 8
	fineOutputSegments = 12

	// mapShare is how much of the linear model's validation error a model with maps may have.
	// Maps are a guess outside the training range, so they must be clearly better.
	mapShare = 0.85

	// minMapWidth, in standardised units, is the range below which a signal is flat and gets no map.
	minMapWidth = 1e-9
)

// mapped returns a base model, and then models with static maps that start from it and from other linear ones.
func (s *search) mapped(ctx context.Context, base *candidate, linear ...*candidate) ([]*candidate, error) {
	starts := []*candidate{s.curved(base, coarseSegments, 0), s.curved(base, 0, coarseSegments)}
	for _, c := range linear {
		starts = append(starts, s.curved(c, coarseSegments, coarseSegments))
	}
	coarse, err := s.fitAll(ctx, starts)
	if err != nil {
		return nil, err
	}

	best := s.best(coarse...)
	fine, err := s.fitAll(ctx, []*candidate{
		s.curved(best, 0, fineOutputSegments),
		s.curved(best, fineInputSegments, fineOutputSegments),
	})
	if err != nil {
		return nil, err
	}

	return slices.Concat([]*candidate{base}, coarse, fine), nil
}

// curved returns c with maps of so many segments on the inputs and the output,
// which start as the maps that it has. Zero leaves a side as it is.
func (r record) curved(c *candidate, input, output int) *candidate {
	c = c.clone()
	if !c.integrates() { // whose level is unknown, and with it the place on a map
		c.curve = r.resampled(c.curve, newSimulator(r, c).latent(), output)
	}
	for i := range c.branches {
		if b := &c.branches[i]; !b.absent {
			b.curve = r.resampled(b.curve, r.u[i], input)
		}
	}
	return c
}

// resampled returns a map of so many segments over the range of a signal, through the points of an old one.
func (r record) resampled(old *Curve, signal []float64, segments int) *Curve {
	seen := r.packed(signal, 0)
	curve := &Curve{From: floats.Min(seen), To: floats.Max(seen)}
	if segments == 0 || curve.To-curve.From < minMapWidth {
		return old
	}

	for _, x := range floats.Span(make([]float64, segments+1), curve.From, curve.To) {
		curve.Values = append(curve.Values, old.At(x))
	}
	return curve
}
