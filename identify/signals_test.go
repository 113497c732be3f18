package identify

import (
	"math"
	"slices"
	"testing"

	"calcine/internal/dev/testenv"
)

func levelsOf(t *testing.T, kind string, channels, rows, hold int, seed uint64) [][]float64 {
	t.Helper()
	levels, err := TestSignal(kind, channels, rows, hold, seed)
	testenv.Must(t, err)
	return levels
}

func TestSignalsStartAtZeroAndStayInRange(t *testing.T) {
	beyond := func(x float64) bool { return math.Abs(x) > 1+1e-12 }
	for _, kind := range []string{Steps, Ramps, PRBS, Ratios, Sweep} {
		levels := levelsOf(t, kind, 3, 500, 20, 1)
		if len(levels) != 500 || !slices.Equal(levels[0], []float64{0, 0, 0}) {
			t.Errorf("%s has %d rows, and starts at %v", kind, len(levels), levels[0])
		}
		if row := slices.IndexFunc(levels, func(l []float64) bool { return slices.ContainsFunc(l, beyond) }); row >= 0 {
			t.Errorf("%s has the levels %v", kind, levels[row])
		}

		if !slices.EqualFunc(levels, levelsOf(t, kind, 3, 500, 20, 1), slices.Equal) {
			t.Errorf("%s differs for the same seed", kind)
		}
		sameForAnySeed := slices.EqualFunc(levels, levelsOf(t, kind, 3, 500, 20, 2), slices.Equal)
		if sameForAnySeed != (kind == Sweep) {
			t.Errorf("%s is the same for another seed: %t", kind, sameForAnySeed)
		}
	}

	_, err := TestSignal("step", 1, 10, 10, 1)
	testenv.Refused(t, err, "--signals", `nearest: "steps"`)
}

func TestStepsMoveOneChannelAcrossTheMiddle(t *testing.T) {
	levels := levelsOf(t, Steps, 3, 2000, 8, 1)
	for row := 1; row < len(levels); row++ {
		moved := 0
		for i, now := range levels[row] {
			before := levels[row-1][i]
			if now == before {
				continue
			}

			moved++
			if now*before > 0 || math.Abs(now) < minLevel {
				t.Fatalf("row %d steps from %g to %g", row, before, now)
			}
		}
		if moved > 1 {
			t.Fatalf("row %d moves %d channels", row, moved)
		}
	}
}

// Over its period, a maximum-length sequence times any shift of itself sums to −1.
func TestPRBSHasMaximumLength(t *testing.T) {
	const length = 1023
	bits := levelsOf(t, PRBS, 1, 2+length, 8, 1)[2:]
	for shift := 1; shift < length; shift++ {
		sum := 0.0
		for k := range length {
			sum += bits[k][0] * bits[(k+shift)%length][0]
		}
		if sum != -1 {
			t.Fatalf("the sum at a shift of %d is %g", shift, sum)
		}
	}
}

func TestSweepVisitsEachEnd(t *testing.T) {
	const hold = 8
	levels := levelsOf(t, Sweep, 2, 7*hold, hold, 1)

	for turn, want := range [][]float64{{0, 0}, {-1, 0}, {-1, -1}, {1, -1}, {1, 1}, {0, 1}, {0, 0}} {
		if got := levels[(turn+1)*hold-1]; !slices.Equal(got, want) {
			t.Errorf("hold %d ends at %v, want %v", turn, got, want)
		}
	}
	testenv.Near(t, "the first channel half way down its ramp", levels[hold][0], -0.5, 0)
	testenv.Near(t, "the second channel just after its step", levels[2*hold][1], -1, 0)
}

func TestANegativeCountOfChannelsGivesNone(t *testing.T) {
	if levels := levelsOf(t, Steps, -1, 1, 8, 1); len(levels) != 1 || len(levels[0]) != 0 {
		t.Errorf("got %v", levels)
	}
}
