package furnace

import (
	"math"

	"calcine/internal/physics/hearth"
)

// Hearth 4 has four burners in a ring, each with a thermocouple beside it and each
// aimed at the one before (Gomez Fuentes 2016, chapter 10). The hearth takes the
// heat of their sum, so the interaction is local: it only spreads the four readings
// about the gas temperature.
const (
	burners = 4
	// molesPerFlow is the mol/min in 1 m³/h.
	molesPerFlow = 3.49 / 5
	// peakWidth, in m³/h, rounds the peak at the turnover, so that the gain has no jump.
	peakWidth = 1
)

type burnerParams struct {
	Turnover  float64   `json:"turnover" check:"positive"`
	Own       float64   `json:"own_gain" check:"nonnegative"`
	Neighbour float64   `json:"neighbour_gain" check:"nonnegative"`
	Offsets   []float64 `json:"offsets"`
}

// read shares out hearth 4's gas by the trims, and writes the thermocouples.
func (b *burnerParams) read(v []float64) {
	flows := v[sBurnerGas:][:burners]
	spread(flows, v[sTrim:], v[sGasH4]/burners/molesPerFlow)

	readings := v[sBurnerTemperature:][:burners]
	for i, flow := range flows {
		// A longer flame carries its heat past its own thermocouple, so that reading has a peak.
		belowPeak := b.Own * math.Hypot(flow-b.Turnover, peakWidth)
		readings[i] = b.Offsets[i] - belowPeak + b.Neighbour*flows[(i+1)%burners]
	}
	spread(readings, readings, v[sGas+hearth.H4])
}

// spread writes a value for each burner. The values differ as the deviations do, and have the given mean.
func spread(values, deviations []float64, mean float64) {
	shift := mean - (deviations[0]+deviations[1]+deviations[2]+deviations[3])/burners
	for i := range values {
		values[i] = deviations[i] + shift
	}
}
