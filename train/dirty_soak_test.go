//go:build soak

package train

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestSoakSoundValuesAreRarelySetAside(t *testing.T) {
	const seeds = 40
	for _, name := range slices.Sorted(maps.Keys(soundSignals)) {
		lost := 0
		for seed := range uint64(seeds) {
			s := threeTags(100 + seed)
			soundSignals[name](s)
			lost += len(s.try(t, 400, SensorOptions{Algorithm: Ridge}).Cleaning.False)
		}

		t.Logf("%s: %d values set aside in %d tables", name, lost, seeds)
		if lost > seeds/10 {
			t.Errorf("%s: too many", name)
		}
	}
}

// Each fault puts so many values of the target or the first tag off by a factor, about some level.
func TestSoakSlipsDoNotBendTheFit(t *testing.T) {
	for _, c := range []struct {
		name          string
		count         int
		level, factor float64
	}{
		{"results", 3, 10, 10}, {"results", 3, 10, 0.1}, {"results", 17, 10, 10}, {"results", 3, 0, 10},
		{"readings", 3, 10, 10}, {"readings", 3, 10, 0.1}, {"readings", 17, 10, 10}, {"readings", 3, 0, 10},
	} {
		var errors []float64
		for seed := range uint64(20) {
			s := threeTags(100 + seed)
			values := s.tags[0]
			if c.name == "results" {
				floats.AddConst(c.level-10, s.y)
				s.truth = slices.Clone(s.y)
				values = s.y
			} else {
				floats.AddConst(c.level, values)
			}
			for _, row := range s.Perm(340)[:c.count] {
				values[row] *= c.factor
			}
			errors = append(errors, s.try(t, 400, SensorOptions{Algorithm: Ridge}).rmse/0.1)
		}

		mean := stat.Mean(errors, nil)
		t.Logf("%d %s about %g, times %g: RMSE %.2f of the noise, at worst %.2f",
			c.count, c.name, c.level, c.factor, mean, floats.Max(errors))
		if hidden := c.name == "readings" && c.level == 0; mean > 1.2 && !hidden { // those stay near the true ones
			t.Error("the fit is bent")
		}
	}
}

func TestSoakIntervalsHoldThroughAnOutage(t *testing.T) {
	const rows, later = 300, 1000
	for _, c := range []struct {
		name string
		make func(seed uint64) *simulated
	}{
		{"3 independent", func(seed uint64) *simulated { return simulate(seed, 3, rows+later, 1, -0.5, 0.3) }},
		{"21 independent", func(seed uint64) *simulated {
			return simulate(seed, 21, rows+later, slices.Repeat([]float64{0.3}, 21)...)
		}},
		{"6 redundant", func(seed uint64) *simulated { return redundant(seed, 6, rows+later) }},
		{"60 redundant", func(seed uint64) *simulated { return redundant(seed, 60, rows+later) }},
	} {
		var coverages []float64
		for seed := range uint64(10) {
			s := c.make(100 + seed).punch(0.03)
			for _, tag := range s.tags[:len(s.tags)/3] {
				copy(tag[rows:], slices.Repeat([]float64{math.NaN()}, later))
			}
			coverages = append(coverages, s.try(t, rows, SensorOptions{Algorithm: Ridge}).coverage)
		}

		mean := stat.Mean(coverages, nil)
		t.Logf("a third of %s tags lost: coverage %.2f, at worst %.2f", c.name, mean, floats.Min(coverages))
		if mean < 0.9 {
			t.Error("the intervals are too narrow")
		}
	}
}
