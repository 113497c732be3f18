//go:build soak

package identify

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// tally counts what became of the paths of many draws.
type tally struct {
	paths, covered, noted, unfit int
	grades                       map[datasets.Grade]int
	errors, margins, trusted     []float64 // as shares of the true gain
}

func tallied(t *testing.T, draws int, draw func(bench) trial) tally {
	sum := tally{grades: map[datasets.Grade]int{}, trusted: []float64{0}}
	for seed := range draws {
		r := draw(newBench(seed))
		m := r.fit(t)
		if len(m.Notes) > 0 {
			sum.noted++
		}
		if m.Fitness().Verdict != datasets.Fit {
			sum.unfit++
		}

		for i, path := range m.Responses[0].Paths {
			miss := math.Abs(path.Gain.Value/r.gains[i] - 1)
			margin := math.Abs(path.Gain.Margin / r.gains[i])
			sum.paths++
			sum.grades[path.Grade]++
			sum.errors = append(sum.errors, miss)
			sum.margins = append(sum.margins, margin)
			if miss <= margin {
				sum.covered++
			}
			if path.Grade == datasets.Trust {
				sum.trusted = append(sum.trusted, miss)
			}
		}
	}

	slices.Sort(sum.errors)
	slices.Sort(sum.margins)
	t.Logf("covered %d of %d; median margin %s, error %s, worst %s; trust %d (worst error %s), doubtful %d; unfit %d",
		sum.covered, sum.paths, percent(sum.margins[sum.paths/2]), percent(sum.errors[sum.paths/2]),
		percent(slices.Max(sum.errors)), sum.grades[datasets.Trust], percent(slices.Max(sum.trusted)),
		sum.grades[datasets.Doubtful], sum.unfit)
	return sum
}

func TestSoakIntervalsHoldTheGain(t *testing.T) {
	for _, c := range []struct {
		name  string
		draws int
		draw  func(bench) trial
	}{
		{"white", 200, stepTest(800, whiteNoise)},
		{"slow", 200, stepTest(800, slowNoise)},
		{"wander", 200, stepTest(800, wander)},
		{"feedback", 200, loopWithSetPoints},
		{"drift", 30, stepTest(1200, drift)},
		{"tank", 30, tank},
		{"two inputs", 30, twoInputs},
	} {
		t.Run(c.name, func(t *testing.T) {
			sum := tallied(t, c.draws, c.draw)
			if 10*sum.covered < 9*sum.paths {
				t.Error("under 90 % of the intervals hold the gain")
			}
			if worst := slices.Max(sum.trusted); worst > trustedReach {
				t.Errorf("a trusted gain is off by %s", percent(worst))
			}
			if c.name == "white" && sum.noted > 0 {
				t.Errorf("%d clean records drew a note", sum.noted)
			}
		})
	}
}

func TestSoakTrustedPathsAreRight(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(misleading)) {
		t.Run(name, func(t *testing.T) {
			sum := tallied(t, 20, misleading[name])
			if worst := slices.Max(sum.trusted); worst > trustedReach {
				t.Errorf("a trusted gain is off by %s", percent(worst))
			}
		})
	}
}

// The model of such a plant may be too wild to be saved, and the error must then name the cause.
func TestSoakAnUnstablePlantIsNamed(t *testing.T) {
	for seed := range 10 {
		m, err := FitTransferFunction(runaway(newBench(seed)).table(), trialOptions)
		if err != nil {
			testenv.Refused(t, err, "the plant is unstable")
		} else if !strings.Contains(m.Flaw, "the plant is unstable") {
			t.Errorf("seed %d: the notes are %q", seed, m.Notes)
		}
	}
}
