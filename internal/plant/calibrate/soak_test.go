//go:build soak

package calibrate

import "testing"

func TestSoakRecoversParametersFromAWeek(t *testing.T) {
	others := map[string]float64{
		"shaft.cooling_conductance": 0.18 * 0.8,
		"firing.carry_over":         0.205 * 1.1,
		"reactions.spinel.rate":     0.011 * 0.85,
	}
	for _, truth := range []map[string]float64{moved, others} {
		recovers(t, campaign(t, 7*24, truth), truth)
	}
}
