// Package units recognises the ways that plants spell units, and converts
// between them.
package units

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// ignored drops the characters that make no difference to a unit, as in "deg_C" and "m^3".
var ignored = strings.NewReplacer(" ", "", "^", "", "_", "")

// key brings the spellings of a unit to the one form that the table has.
func key(spelling string) string {
	// The ordinal sign often stands for the degree sign, and NFKC would turn it into the letter o.
	spelling = strings.ReplaceAll(spelling, "º", "°")

	spelling = norm.NFKC.String(spelling) // ³ becomes 3, and ℃ becomes °C
	return ignored.Replace(strings.ToLower(spelling))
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

	source := known[key(from)]
	target := known[key(to)]
	if source.dimension == "" || source.dimension != target.dimension {
		return Conversion{}, false
	}

	return Conversion{
		Scale:  source.scale / target.scale,
		Offset: (source.offset - target.offset) / target.scale,
	}, true
}

// Seconds returns the length of a unit of time, or false for any other unit.
func Seconds(spelling string) (float64, bool) {
	u := known[key(spelling)]
	return u.scale, u.dimension == timeDimension
}
