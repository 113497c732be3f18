// Package hearth is the heat balance of the gas in an eight-hearth furnace. The
// mechanistic furnace is built on it, and so are the models that carry a snapshot
// of its coefficients.
//
// Temperatures are θ, kelvin above the 25 °C of feed, fuel, air and surroundings,
// unless they are said to be in °C. Heat flows are in kW.
package hearth

const (
	// Count is the number of hearths. Index 0 is hearth 1, at the top.
	Count = 8
	// Ambient is θ = 0 in °C, and Kelvin the same in K.
	Ambient = 25.0
	Kelvin  = Ambient + 273.15
)

// The indices of the hearths that are fired, and of the one between them.
const (
	H4 = 3
	H5 = 4
	H6 = 5
)

// minute is in seconds. A plant's flows are per minute, and those of a balance per second.
const minute = 60

// HeatCapacity is cp = A + Bθ.
type HeatCapacity struct {
	A float64 `json:"a" check:"positive"`
	B float64 `json:"b" check:"nonnegative"`
}

// Enthalpy is the integral of cp from 0 to θ.
func (c HeatCapacity) Enthalpy(theta float64) float64 { return theta * (c.A + 0.5*c.B*theta) }

// Plus returns the heat capacity with an amount of something else added.
func (c HeatCapacity) Plus(amount float64, other HeatCapacity) HeatCapacity {
	return HeatCapacity{A: c.A + amount*other.A, B: c.B + amount*other.B}
}

// Body is a temperature and its fourth power in kelvin.
type Body struct{ Theta, Fourth float64 }

// At returns a body at θ.
func At(theta float64) Body {
	square := (theta + Kelvin) * (theta + Kelvin)
	return Body{Theta: theta, Fourth: square * square}
}

// Path carries heat by radiation (kW/K⁴) and convection (kW/K).
type Path struct {
	Radiation  float64 `json:"radiation"`
	Convection float64 `json:"convection"`
}

// Heat is the flow from one body to another.
func (p Path) Heat(from, to Body) float64 {
	return p.Radiation*(from.Fourth-to.Fourth) + p.Convection*(from.Theta-to.Theta)
}

// Slope is the change of Heat with the temperature of one end.
func (p Path) Slope(b Body) float64 {
	t := b.Theta + Kelvin
	return 4*p.Radiation*t*t*t + p.Convection
}

// Gas holds the coefficients of the gas balance.
type Gas struct {
	// The paths from the gas of one hearth.
	ToSolid Path `json:"to_solid"`
	ToWall  Path `json:"to_wall"`
	ToMetal Path `json:"to_metal"`
	// Flue is in kJ/K for the gas from a mole of fuel, Steam for a mole of steam,
	// and Leak in kW/K for the air that enters hearth 8.
	Flue  HeatCapacity `json:"flue"`
	Steam HeatCapacity `json:"steam"`
	Leak  HeatCapacity `json:"leak"`
	// HeatingValue is in kJ/mol. CarryOver is the share of hearth 6's heat that is released in hearth 5.
	HeatingValue float64 `json:"heating_value"`
	CarryOver    float64 `json:"carry_over"`
}

// Firing returns the fuel that enters each hearth and the heat released there,
// for burner flows in mol/s.
func (g *Gas) Firing(fuelH4, fuelH6 float64) (fuel, heat [Count]float64) {
	fuel[H4] = fuelH4
	fuel[H6] = fuelH6

	heat[H4] = fuelH4 * g.HeatingValue
	heat[H5] = fuelH6 * g.HeatingValue * g.CarryOver
	heat[H6] = fuelH6 * g.HeatingValue * (1 - g.CarryOver)
	return fuel, heat
}

// Surroundings is what the gas of a hearth meets.
type Surroundings struct {
	Supply       float64      // from burners, from the gas below and in steam
	Outflow      HeatCapacity // of the gas that leaves, in kW/K
	Solid, Metal Body
}

// Excess returns the heat that the gas takes in beyond what it gives off, which
// is zero at its true temperature, and how fast that falls as the gas warms.
func (g *Gas) Excess(s *Surroundings, gas, wall Body) (excess, slope float64) {
	excess = s.Supply - s.Outflow.Enthalpy(gas.Theta)
	excess -= g.ToWall.Heat(gas, wall)
	excess -= g.ToSolid.Heat(gas, s.Solid)
	excess -= g.ToMetal.Heat(gas, s.Metal)

	capacity := s.Outflow.A + s.Outflow.B*gas.Theta
	slope = capacity + g.ToWall.Slope(gas) + g.ToSolid.Slope(gas) + g.ToMetal.Slope(gas)
	return excess, slope
}
