package identify

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/finite"
)

// bounds is what an engineer knows of a gain. Its zero value is nothing.
type bounds struct {
	given datasets.Range
	// scale takes a gain from plant units to standardised ones, and period is the time of a row.
	scale, period float64
}

func (b bounds) known() bool { return b.given.Min != nil || b.given.Max != nil }

// fixed tells whether only one gain is allowed.
func (b bounds) fixed() bool { return b.low() == b.high() }

func (b bounds) low() float64 {
	if b.given.Min == nil {
		return math.Inf(-1)
	}
	return b.scale * *b.given.Min
}

func (b bounds) high() float64 {
	if b.given.Max == nil {
		return math.Inf(1)
	}
	return b.scale * *b.given.Max
}

// holdWithinBounds moves each gain that has left its bounds onto them, and takes it out of the
// search. It tells whether there was one.
func (c *candidate) holdWithinBounds() (moved bool) {
	for i := range c.branches {
		b := &c.branches[i]
		if !b.bounds.known() || b.absent {
			continue
		}

		perRow := 1.0
		if b.integrating {
			perRow = b.bounds.period
		}
		allowed := min(max(b.gain, perRow*b.bounds.low()), perRow*b.bounds.high())
		if allowed != b.gain {
			b.gain = allowed
			b.held = true
			moved = true
		}
	}
	return moved
}

// release puts the gains that are held at a bound back into the search, but for those that are fixed.
func (c *candidate) release() {
	for i := range c.branches {
		b := &c.branches[i]
		b.held = b.bounds.fixed()
	}
}

// checkGains refuses bounds that no gain can meet, and those on a path that the model does not have.
func (o Options) checkGains(inputs []string) error {
	for _, output := range slices.Sorted(maps.Keys(o.Gains)) {
		if !slices.Contains(o.Outputs, output) {
			return fault.Unknown(option.Gain, "output", output, o.Outputs)
		}

		for _, input := range slices.Sorted(maps.Keys(o.Gains[output])) {
			if !slices.Contains(inputs, input) {
				return fault.Unknown(option.Gain, "input", input, inputs)
			}

			b := bounds{given: o.Gains[output][input], scale: 1}
			if !b.known() || !finite.Is(min(max(0, b.low()), b.high())) || b.low() > b.high() {
				cause := fmt.Sprintf("the gain from %s to %s cannot be bounded by %q", input, output, b.given)
				return fault.New(option.Gain, cause, "give a lower bound, an upper one, or both with the lower first")
			}
		}
	}
	return nil
}

// blankBranches returns what is known of an output's branches before any fit.
func (o Options) blankBranches(d describer) []branch {
	branches := make([]branch, len(d.inputs))
	for i, u := range d.inputs {
		b := &branches[i]
		b.bounds = bounds{
			given:  o.Gains[d.output.Name][u.Name],
			scale:  u.scale / d.output.scale,
			period: d.sampling.Period,
		}
		b.absent = b.bounds.fixed() && b.bounds.low() == 0
	}
	return branches
}
