package identify

import "testing"

func TestRampThatAllButStopsIsALagInDisguise(t *testing.T) {
	for lastSlope, want := range map[float64]bool{-1: false, -0.1: true, 0.1: true, 0.8: false} {
		b := branch{hasDirect: true}
		b.process = process{integrating: true, order: 1, direct: 1, gain: lastSlope}
		if got := levelsOff(b); got != want {
			t.Errorf("from a slope of 1 to one of %g: %t", lastSlope, got)
		}
	}
}
