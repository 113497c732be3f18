// Package units recognises the ways that plants spell units, and converts
// between them.
package units

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

type unit struct {
	dimension     string
	scale, offset float64 // base = scale·value + offset
}

// Moles in a cubic metre of gas. The plain m3 follows Gomez Fuentes (2019), where
// 5 m3/h is 3.49 mol/min: an ideal gas at 18 °C and 1 atm.
const (
	molesInM3  = 41.88
	molesInNm3 = 44.615 // 0 °C
	molesInSm3 = 42.292 // 15 °C
	pound      = 0.45359237
)

var known = func() map[string]unit {
	table := map[string]unit{}
	add := func(dimension string, scale, offset float64, spellings string) {
		for s := range strings.SplitSeq(spellings, " ") {
			table[s] = unit{dimension, scale, offset}
		}
	}
	add("temperature", 1, 0, "°c c degc degreec degreesc celsius oc")
	add("temperature", 5.0/9, -160.0/9, "°f f degf degreef degreesf fahrenheit")
	add("temperature", 1, -273.15, "k kelvin degk °k")
	add("share", 1, 0, "% wt% wt.% wt-% %wt %w/w mass% percent pct gew.-% gew% ma%")
	add("share", 1e-4, 0, "ppm mg/kg g/t")
	add("share", 1e-7, 0, "ppb")
	add("share", 0.1, 0, "g/kg")
	for period, minutes := range map[string]float64{"s": 1.0 / 60, "sec": 1.0 / 60, "min": 1, "h": 60, "hr": 60, "d": 1440, "day": 1440} {
		for mass, kg := range map[string]float64{"g": 1e-3, "kg": 1, "t": 1000, "lb": pound} {
			add("mass flow", kg/minutes, 0, mass+"/"+period)
		}
		for amount, moles := range map[string]float64{"mol": 1, "kmol": 1000, "m3": molesInM3, "l": molesInM3 / 1000, "nm3": molesInNm3, "sm3": molesInSm3} {
			add("gas flow", moles/minutes, 0, amount+"/"+period)
		}
	}
	add("mass flow", 1000.0/60, 0, "tph")
	for name, pascal := range map[string]float64{"pa": 1, "hpa": 100, "kpa": 1e3, "mbar": 100, "bar": 1e5, "psi": 6894.757293168, "mmh2o": 9.80665} {
		add("pressure", pascal, 0, name)
	}
	add("power", 1e-3, 0, "w")
	add("power", 1, 0, "kw")
	add("power", 1e3, 0, "mw")
	add("power", 1e3/60, 0, "mj/min")
	add("power", 1e6/3600, 0, "gj/h")
	add("time", 1e-3, 0, "ms")
	add("time", 1, 0, "s sec secs second seconds")
	add("time", 60, 0, "min mins minute minutes")
	add("time", 3600, 0, "h hr hrs hour hours")
	add("time", 86400, 0, "d day days")
	// These are recognised as units, and convert to nothing else.
	for s := range strings.SplitSeq("%iso vol% %vol rpm 1/min hz v kv a ma m mm cm μm kg t g l m3 nm kj mj kwh kj/kg kg/m3 g/l mg/l mol/l m/s m/min mj/kg ph barg psig - unit units", " ") {
		add(s, 1, 0, s)
	}
	return table
}()

func key(spelling string) string {
	s := strings.ToLower(norm.NFKC.String(strings.ReplaceAll(spelling, "º", "°")))
	return strings.NewReplacer(" ", "", "^", "", "_", "").Replace(s)
}

// Known tells whether text is a unit that the package recognises.
func Known(text string) bool {
	_, ok := known[key(text)]
	return ok
}

// Conversion maps a value to Scale·value + Offset.
type Conversion struct{ Scale, Offset float64 }

// Identity changes nothing.
var Identity = Conversion{Scale: 1}

// Apply converts a value.
func (c Conversion) Apply(value float64) float64 { return c.Scale*value + c.Offset }

// Convert returns the conversion between two units, if there is one. An empty
// unit is taken to be the other.
func Convert(from, to string) (Conversion, bool) {
	if from == "" || to == "" || key(from) == key(to) {
		return Identity, true
	}
	a, b := known[key(from)], known[key(to)]
	if a.dimension == "" || a.dimension != b.dimension {
		return Conversion{}, false
	}
	return Conversion{a.scale / b.scale, (a.offset - b.offset) / b.scale}, true
}

// Seconds returns the length of a unit of time, or false for any other unit.
func Seconds(spelling string) (float64, bool) {
	u := known[key(spelling)]
	return u.scale, u.dimension == "time"
}
