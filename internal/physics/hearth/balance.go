package hearth

import (
	"fmt"
	"math"
)

// BalanceKind names Balance in a model file.
const BalanceKind = "hearth-balance"

// The quantities that Balance estimates.
const (
	// ReactionRate is the share of the clay, in per cent, that has turned to spinel
	// when it leaves hearth 5. Gomez Fuentes (2019, 5.3) stops at hearth 4, but solids
	// at 650 °C form no spinel there.
	ReactionRate = "reaction_rate"
	// Mullite is in per cent of the product (2019, 5.4.1).
	Mullite = "mullite"
)

// Balance estimates what no instrument shows, from the heat that the measured
// temperatures leave unaccounted for. It takes the furnace to be steady.
type Balance struct {
	Gas
	WallToSolid Path `json:"wall_to_solid"`
	// In kW/K: from a hearth's wall surface to the surroundings, from its metal to
	// the cooling air, and of the cooling air itself.
	Shell       float64 `json:"shell"`
	Cooling     float64 `json:"cooling"`
	AirCapacity float64 `json:"air_capacity"`
	// For a kg of feed: its enthalpy in kJ, the moles of steam that it gives, the heat
	// capacity of what remains, the heat of turning all of that to spinel, and the
	// further heat for one per cent of mullite.
	Feed        float64      `json:"feed"`
	SteamYield  float64      `json:"steam_yield"`
	Calcined    HeatCapacity `json:"calcined"`
	SpinelHeat  float64      `json:"spinel_heat"`
	MulliteHeat float64      `json:"mullite_heat"`
}

// Measurements names the inputs of Estimate.
func (b *Balance) Measurements() []string {
	names := []string{"feed", "gas_h4", "gas_h6", "t_product"}
	for h := 1; h <= Count; h++ {
		names = append(names, fmt.Sprintf("t_h%d", h))
	}
	return names
}

// Quantities gives the unit of each thing that Estimate can tell.
func (b *Balance) Quantities() map[string]string {
	return map[string]string{ReactionRate: "%", Mullite: "wt%"}
}

// root solves a falling function of temperature by the secant method.
func root(f func(theta float64) float64, theta float64) float64 {
	for range 30 {
		value := f(theta)
		step := value / (value - f(theta+1))
		if theta += step; !(math.Abs(step) > 1e-6) {
			break
		}
	}
	return theta
}

// Estimate returns a quantity from the measurements.
func (b *Balance) Estimate(quantity string, x []float64) float64 {
	feed := x[0] / 60
	fuel, heat := b.Firing(x[1]/60, x[2]/60)
	flow, rising, air := b.Leak, 0.0, 0.0
	var gas [Count]Body
	var given, lost [Count]float64 // by each hearth's gas to bed and wall, and by its shell
	for h := Count - 1; h >= 0; h-- {
		gas[h], flow = At(x[4+h]-Ambient), flow.Plus(fuel[h], b.Flue)
		metal := root(func(theta float64) float64 { return b.ToMetal.Heat(gas[h], At(theta)) - b.Cooling*(theta-air) }, gas[h].Theta)
		cooling := b.Cooling * (metal - air)
		air += cooling / b.AirCapacity
		given[h], lost[h] = rising+heat[h]-flow.Enthalpy(gas[h].Theta)-cooling, b.Shell*gas[h].Theta
		rising = flow.Enthalpy(gas[h].Theta)
	}
	// taken returns the enthalpy of the solids that leave a hearth, once all steam has gone.
	taken := func(last int) float64 {
		sum := feed * (b.Feed - b.SteamYield*b.Steam.Enthalpy(gas[0].Theta))
		for h := range last + 1 {
			sum += given[h] - lost[h]
		}
		return sum / feed
	}
	if quantity == Mullite {
		return (b.Calcined.Enthalpy(x[3]-Ambient) - taken(Count-1) - b.SpinelHeat) / b.MulliteHeat
	}
	// The heat that hearth 5's gas gives up shows how hot the bed under it is.
	bed := root(func(theta float64) float64 {
		solid := At(theta)
		wall := At(root(func(w float64) float64 {
			return b.ToWall.Heat(gas[4], At(w)) - b.WallToSolid.Heat(At(w), solid) - lost[4]
		}, theta))
		return b.ToSolid.Heat(gas[4], solid) + b.ToWall.Heat(gas[4], wall) - given[4]
	}, gas[4].Theta)
	entering := root(func(theta float64) float64 { return taken(3) - b.Calcined.Enthalpy(theta) }, bed)
	// Four volumes that warm evenly have their mean five eighths of the way.
	leaving := entering + (bed-entering)*8/5
	return 100 * (b.Calcined.Enthalpy(leaving) - taken(4)) / b.SpinelHeat
}
