package furnace

import "math"

// Hearth 4 has four burners in a ring, each with a thermocouple beside it and each
// aimed at the one before (Gomez Fuentes 2016, chapter 10). The hearth takes the
// heat of their sum, so the interaction is local: it only spreads the four readings
// about the gas temperature.
const (
	burners = 4
	// molesPerFlow is the mol/min in 1 m³/h.
	molesPerFlow = 3.49 / 5
)

type burnerParams struct {
	Turnover  float64   `json:"turnover" check:"positive"`
	Own       float64   `json:"own_gain" check:"nonnegative"`
	Neighbour float64   `json:"neighbour_gain" check:"nonnegative"`
	Offsets   []float64 `json:"offsets"`
}

// read shares out hearth 4's gas by the trims, and writes the thermocouples.
func (b *burnerParams) read(v []float64) {
	flows, local := v[sBurnerGas:][:burners], v[sBurnerTemperature:][:burners]
	spread := func(to, deviations []float64, mean float64) {
		shift := mean - (deviations[0]+deviations[1]+deviations[2]+deviations[3])/burners
		for i := range to {
			to[i] = deviations[i] + shift
		}
	}
	spread(flows, v[sTrim:], v[sGasH4]/burners/molesPerFlow)
	for i, flow := range flows {
		// A longer flame carries its heat past its own thermocouple: a peak, rounded over 1 m³/h.
		local[i] = b.Offsets[i] - b.Own*math.Hypot(flow-b.Turnover, 1) + b.Neighbour*flows[(i+1)%burners]
	}
	spread(local, local, v[sGas+3])
}
