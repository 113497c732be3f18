package units

import (
	"fmt"
	"math"
	"testing"

	"calcine/internal/dev/testenv"
)

func convert(t *testing.T, value float64, from, to string) float64 {
	t.Helper()
	c, ok := Convert(from, to)
	if !ok {
		t.Fatalf("%s does not convert to %s", from, to)
	}
	return c.Apply(value)
}

func TestConversionsByDefinition(t *testing.T) {
	const (
		gravity = 9.80665 // m/s², the standard value
		pound   = 0.45359237
		inch    = 0.0254
	)

	for _, c := range []struct {
		value float64
		from  string
		want  float64
		to    string
	}{
		{212, "°F", 100, "°C"},
		{-40, "°C", -40, "°F"},
		{0, "K", -459.67, "°F"},
		{1000, "°C", 1273.15, "K"},
		{6000, "ppm", 0.6, "%"},
		{1, "g/t", 1000, "ppb"},
		{25, "g/kg", 2.5, "wt%"},
		{6, "t/h", 100, "kg/min"},
		{1, "tph", 24, "t/d"},
		{1, "kg/s", 3.6, "t/hr"},
		{1, "lb/min", 1000 * pound, "g/min"},
		{6, "kmol/h", 100, "mol/min"},
		{5, "m3/h", 3.49, "mol/min"},
		{1, "l/s", 3.6, "m3/h"},
		{1, "bar", 100, "kPa"},
		{1013, "mbar", 1013, "hPa"},
		{1, "psi", pound * gravity / (inch * inch), "Pa"},
		{1, "mmH2O", gravity, "Pa"},
		{1, "MW", 3.6, "GJ/h"},
		{60, "MJ/min", 1000, "kW"},
		{1500, "W", 1.5, "kW"},
		{1, "day", 1440, "min"},
		{1, "h", 3.6e6, "ms"},
	} {
		what := fmt.Sprintf("%g %s in %s", c.value, c.from, c.to)
		testenv.Near(t, what, convert(t, c.value, c.from, c.to), c.want, 1e-12*math.Abs(c.want))
	}
}

func TestGasVolumesFollowTheIdealGasLaw(t *testing.T) {
	const (
		atmosphere  = 101325      // Pa
		gasConstant = 8.314462618 // J/(mol K)
	)

	for _, c := range []struct {
		unit               string
		celsius, tolerance float64
	}{
		{"Nm3/h", 0, 0.001},
		{"Sm3/h", 15, 0.001},
		{"m3/h", 18, 0.06}, // it comes from 3.49 mol/min, which has three digits
	} {
		want := atmosphere / (gasConstant * (273.15 + c.celsius))
		testenv.Near(t, c.unit, convert(t, 1, c.unit, "mol/h"), want, c.tolerance)
	}
}

func TestEveryConversionHasItsInverse(t *testing.T) {
	const value = 123.456

	for from, source := range known {
		if key(from) != from {
			t.Errorf("%q can never be found, since its key is %q", from, key(from))
		}

		for to, target := range known {
			if source.dimension == target.dimension {
				back := convert(t, convert(t, value, from, to), to, from)
				testenv.Near(t, from+" to "+to+" and back", back, value, 1e-10)
			}
		}
	}
}

// Callers compare with Identity to leave values untouched, so it has to be exact.
func TestSpellingsOfOneUnitGiveTheIdentity(t *testing.T) {
	for _, pair := range [][2]string{
		{"°C", "deg C"},
		{"ºC", "℃"},
		{"DEG_F", "Fahrenheit"},
		{"Nm³/h", "Nm^3/hr"},
		{"µm", "μm"}, // the micro sign and the Greek letter
		{"t/h", "TPH"},
		{"Gew.-%", "%"},
		{"furlongs", "Furlongs"},
		{"", "kg/min"},
		{"kg/min", ""},
	} {
		if c, ok := Convert(pair[0], pair[1]); !ok || c != Identity {
			t.Errorf("%q: got %v, %v", pair, c, ok)
		}
	}
}

func TestUnlikeUnitsDoNotConvert(t *testing.T) {
	for _, pair := range [][2]string{
		{"kg/min", "mol/min"},
		{"vol%", "%"},
		{"barg", "bar"},
		{"kWh", "kW"},
		{"furlongs", "°C"},
		{"°C", "furlongs"},
		{"furlongs", "fortnights"},
	} {
		if c, ok := Convert(pair[0], pair[1]); ok {
			t.Errorf("%q: got %v", pair, c)
		}
	}
}

func TestKnown(t *testing.T) {
	for text, want := range map[string]bool{"kg / min": true, "RPM": true, "-": true, "": false, "hearth 4": false} {
		if Known(text) != want {
			t.Errorf("Known(%q) is not %v", text, want)
		}
	}
}

func TestSeconds(t *testing.T) {
	for spelling, want := range map[string]float64{"ms": 0.001, "s": 1, "Minutes": 60, "hr": 3600, "d": 86400} {
		if got, ok := Seconds(spelling); !ok || got != want {
			t.Errorf("%s: got %g, %v", spelling, got, ok)
		}
	}

	for _, spelling := range []string{"", "m", "1/min", "sample"} {
		if _, ok := Seconds(spelling); ok {
			t.Errorf("%q is taken for a unit of time", spelling)
		}
	}
}
