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

// The places of the measurements.
const (
	mFeed = iota
	mGasH4
	mGasH6
	mProduct
	mHearths // the gas temperature of each hearth
)

// Measurements names the inputs of Estimate.
func (b *Balance) Measurements() []string {
	names := []string{mFeed: "feed", mGasH4: "gas_h4", mGasH6: "gas_h6", mProduct: "t_product"}
	for h := 1; h <= Count; h++ {
		names = append(names, fmt.Sprintf("t_h%d", h))
	}
	return names
}

// Quantities gives the unit of each thing that Estimate can tell.
func (b *Balance) Quantities() map[string]string {
	return map[string]string{ReactionRate: "%", Mullite: "wt%"}
}

// Estimate returns a quantity from the measurements.
func (b *Balance) Estimate(quantity string, x []float64) float64 {
	a := b.account(x)
	if quantity == Mullite {
		product := b.Calcined.Enthalpy(x[mProduct] - Ambient)
		return (product - a.solids(Count-1) - b.SpinelHeat) / b.MulliteHeat
	}

	// No spinel forms above hearth 5, so the solids enter it with only the heat that they were given.
	mean := a.bed(H5)
	entering := root(func(theta float64) float64 { return a.solids(H4) - b.Calcined.Enthalpy(theta) }, mean)
	// Four volumes that warm evenly have their mean five eighths of the way.
	leaving := entering + (mean-entering)*8/5
	return 100 * (b.Calcined.Enthalpy(leaving) - a.solids(H5)) / b.SpinelHeat
}

// account is where the heat goes at one set of measurements.
type account struct {
	*Balance
	feed float64 // kg/s
	gas  [Count]Body
	// given is the heat from each hearth's gas to its bed and wall, and lost that through its shell.
	given, lost [Count]float64
}

// account follows the gas and the cooling air from hearth 8 up to hearth 1.
func (b *Balance) account(x []float64) account {
	a := account{Balance: b, feed: x[mFeed] / minute}
	fuel, fired := b.Firing(x[mGasH4]/minute, x[mGasH6]/minute)

	flow := b.Leak
	var rising float64 // the heat in the gas from below
	var air float64    // θ of the cooling air
	for h := Count - 1; h >= 0; h-- {
		gas := At(x[mHearths+h] - Ambient)
		flow = flow.Plus(fuel[h], b.Flue)
		leaving := flow.Enthalpy(gas.Theta)
		cooling := b.cooling(gas, air)

		a.gas[h] = gas
		a.given[h] = rising + fired[h] - leaving - cooling
		a.lost[h] = b.Shell * gas.Theta

		air += cooling / b.AirCapacity
		rising = leaving
	}
	return a
}

// cooling returns the heat that passes from a hearth's gas through its metal to the cooling air.
func (b *Balance) cooling(gas Body, air float64) float64 {
	excess := func(metal float64) float64 { return b.ToMetal.Heat(gas, At(metal)) - b.Cooling*(metal-air) }
	return b.Cooling * (root(excess, gas.Theta) - air)
}

// solids returns the enthalpy, per kg of feed, of the solids that leave a hearth once all steam has gone.
func (a *account) solids(last int) float64 {
	sum := a.feed * (a.Feed - a.SteamYield*a.Steam.Enthalpy(a.gas[0].Theta))
	for h := range last + 1 {
		sum += a.given[h] - a.lost[h]
	}
	return sum / a.feed
}

// bed returns the mean temperature of a hearth's bed, which shows in the heat that its gas gives up.
func (a *account) bed(h int) float64 {
	excess := func(theta float64) float64 {
		solid := At(theta)
		wall := a.wall(h, solid)
		return a.ToSolid.Heat(a.gas[h], solid) + a.ToWall.Heat(a.gas[h], wall) - a.given[h]
	}
	return root(excess, a.gas[h].Theta)
}

// wall returns the surface of a hearth's wall, at rest between the gas and a bed.
func (a *account) wall(h int, solid Body) Body {
	excess := func(theta float64) float64 {
		return a.ToWall.Heat(a.gas[h], At(theta)) - a.WallToSolid.Heat(At(theta), solid) - a.lost[h]
	}
	return At(root(excess, solid.Theta))
}

const (
	// rootIterations only bounds the work on measurements that have no solution.
	rootIterations = 30
	// rootTolerance, in K, is far below what a thermocouple shows.
	rootTolerance = 1e-6
)

// root finds the zero of a falling function of temperature by Newton's method, with the slope over 1 K.
func root(f func(theta float64) float64, theta float64) float64 {
	for range rootIterations {
		value := f(theta)
		step := value / (value - f(theta+1))
		theta += step
		if math.Abs(step) <= rootTolerance || math.IsNaN(step) {
			break
		}
	}
	return theta
}
