package units

import (
	"math"
	"slices"
	"strings"
)

// Limits are the least and the most that a unit allows. Either may be infinite.
type Limits struct {
	Low, High float64
	// Loose says that the unit also serves for quantities that pass them, such as a
	// lime saturation in %, a difference in K or a net flow.
	Loose bool
}

const absoluteZero = -273.15 // °C

// LimitsOf returns the limits of a unit. One that is not known has none.
func LimitsOf(spelling string) Limits {
	name := key(spelling)
	u := known[name]
	among := func(names string) bool { return slices.Contains(strings.Fields(names), name) }
	unbounded := math.Inf(1)

	switch {
	case among("% percent pct %iso"):
		return Limits{High: 100, Loose: true}
	case among("vol% %vol"):
		return Limits{High: 100}
	case u.dimension == "share":
		return Limits{High: math.Round(100 / u.scale)}
	case u.dimension == "temperature":
		low := (absoluteZero - u.offset) / u.scale
		return Limits{Low: low, High: unbounded, Loose: low == 0}
	case among("kg/m3 g/l mg/l mol/l"):
		return Limits{High: unbounded}
	case among("m mm cm μm nm kg t g l m3"), u.dimension == "mass flow", u.dimension == "gas flow",
		u.dimension == timeDimension:
		return Limits{High: unbounded, Loose: true}
	}
	return Limits{Low: -unbounded, High: unbounded}
}
