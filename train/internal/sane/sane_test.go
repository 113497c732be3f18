package sane

import (
	"math"
	"testing"

	"calcine/datasets"
)

func TestEachCheckOnEachKindOfNumber(t *testing.T) {
	for _, c := range []struct {
		x                             float64
		finite, nonNegative, positive bool
	}{
		{x: 1e-300, finite: true, nonNegative: true, positive: true},
		{x: 0, finite: true, nonNegative: true},
		{x: -1e-300, finite: true},
		{x: math.Inf(1)},
		{x: math.NaN()},
	} {
		expect := func(what string, err error, want bool) {
			if (err == nil) != want {
				t.Errorf("%g as %s: %v", c.x, what, err)
			}
		}
		expect("a mean", Scaling(c.x, 1), c.finite)
		expect("a scale", Scaling(0, c.x), c.positive)
		expect("an entry", Vector([]float64{1, c.x}, 2), c.finite)
		expect("one entry too many", Vector([]float64{1, c.x}, 1), false)
		expect("a delay", Window(&datasets.Window{Delay: c.x}), c.nonNegative)
		expect("an average", Window(&datasets.Window{Average: c.x}), c.nonNegative)
	}
}
