package hearth

import (
	"fmt"
	"math"
)

// Kind names this physics in a model file.
const Kind = "hearth-gas"

// The places of a hearth's states.
const (
	xBed = iota
	xWall
	xMetal
	xSteam
	statesPerHearth
)

var stateNames = [statesPerHearth]string{
	xBed:   "t_bed_h%d",
	xWall:  "t_wall_h%d",
	xMetal: "t_metal_h%d",
	xSteam: "steam_h%d",
}

// Newton's method for the temperature of the gas.
const (
	// gasAboveWall, in K, is the first guess. Any will do, since the excess is concave and falls.
	gasAboveWall = 50
	// gasIterations only bounds the work on states that have no solution.
	gasIterations = 30
	// gasTolerance, in K, is the last step. Convergence is quadratic, so the error is far less.
	gasTolerance = 1e-3
)

// leastFlow stands in for a flow of zero, so that a furnace that is off has coordinates too.
const leastFlow = 1e-9

// The methods below make Gas the output map of a Hammerstein-Wiener model (Gomez
// Fuentes 2016, 7.3.3). Its inputs are feed, gas_h4 and gas_h6.

// Signals names the inputs, the states that Map needs, and the outputs that it gives.
func (g *Gas) Signals() (inputs, states, outputs []string) {
	for h := 1; h <= Count; h++ {
		for _, name := range stateNames {
			states = append(states, fmt.Sprintf(name, h))
		}
		outputs = append(outputs, fmt.Sprintf("t_h%d", h))
	}
	return []string{"feed", "gas_h4", "gas_h6"}, states, outputs
}

// Map writes the gas temperatures in °C. States are in °C and mol/min.
func (g *Gas) Map(y, x, u []float64) {
	fuel, fired := g.Firing(u[1]/minute, u[2]/minute)
	s := Surroundings{Outflow: g.Leak}
	rising := 0.0 // the heat in the gas from below
	for h := Count - 1; h >= 0; h-- {
		state := x[statesPerHearth*h:]
		steam := state[xSteam] / minute
		s.Solid = At(state[xBed] - Ambient)
		s.Metal = At(state[xMetal] - Ambient)
		s.Outflow = s.Outflow.Plus(fuel[h], g.Flue).Plus(steam, g.Steam)
		s.Supply = rising + fired[h] + steam*g.Steam.Enthalpy(s.Solid.Theta)

		theta := g.temperature(&s, At(state[xWall]-Ambient))
		y[h] = theta + Ambient
		rising = s.Outflow.Enthalpy(theta)
	}
}

// temperature returns the θ at which the gas of a hearth has no Excess.
func (g *Gas) temperature(s *Surroundings, wall Body) float64 {
	theta := wall.Theta + gasAboveWall
	for range gasIterations {
		excess, slope := g.Excess(s, At(theta), wall)
		theta += excess / slope
		if math.Abs(excess) < gasTolerance*slope {
			break
		}
	}
	return theta
}

// Coordinates writes the feed, the gas per kg of it, and hearth 4's share of
// the gas. A box in these is an operating region; a box in the inputs is not.
func (g *Gas) Coordinates(c, u []float64) {
	feed := u[0]
	gasH4 := u[1]
	gas := gasH4 + u[2]

	c[0] = feed
	c[1] = gas / max(feed, leastFlow)
	c[2] = gasH4 / max(gas, leastFlow)
}

// Inputs undoes Coordinates.
func (g *Gas) Inputs(u, c []float64) {
	feed := c[0]
	gas := feed * c[1]
	shareH4 := c[2]

	u[0] = feed
	u[1] = gas * shareH4
	u[2] = gas * (1 - shareH4)
}
