package units

import (
	"fmt"
	"testing"
)

func TestLimits(t *testing.T) {
	for unit, want := range map[string]string{
		"wt%":   "{0 100 false}",
		"Vol %": "{0 100 false}",
		"% ISO": "{0 100 true}",
		"ppm":   "{0 1e+06 false}",
		"g/kg":  "{0 1000 false}",
		"°C":    "{-273.15 +Inf false}",
		"degF":  "{-459.67 +Inf false}",
		"K":     "{0 +Inf true}",
		"mg/L":  "{0 +Inf false}",
		"µm":    "{0 +Inf true}",
		"t/h":   "{0 +Inf true}",
		"mbar":  "{-Inf +Inf false}",
		"":      "{-Inf +Inf false}",
	} {
		l := LimitsOf(unit)
		if got := fmt.Sprintf("{%.6g %.6g %v}", l.Low, l.High, l.Loose); got != want {
			t.Errorf("%q: got %s, want %s", unit, got, want)
		}
	}
}
