package hearth

import (
	"fmt"
	"math"
)

// Kind names this physics in a model file.
const Kind = "hearth-gas"

// The methods below make Gas the output map of a Hammerstein-Wiener model (Gomez
// Fuentes 2016, 7.3.3). Its inputs are feed, gas_h4 and gas_h6.

// Signals names the inputs, the states that Map needs, and the outputs that it gives.
func (g *Gas) Signals() (inputs, states, outputs []string) {
	for h := 1; h <= Count; h++ {
		for _, name := range []string{"t_bed_h%d", "t_wall_h%d", "t_metal_h%d", "steam_h%d"} {
			states = append(states, fmt.Sprintf(name, h))
		}
		outputs = append(outputs, fmt.Sprintf("t_h%d", h))
	}
	return []string{"feed", "gas_h4", "gas_h6"}, states, outputs
}

// Map writes the gas temperatures in °C. States are in °C and mol/min.
func (g *Gas) Map(y, x, u []float64) {
	fuel, heat := g.Firing(u[1]/60, u[2]/60)
	s, rising := Surroundings{Outflow: g.Leak}, 0.0
	for h := Count - 1; h >= 0; h-- {
		wall, steam := At(x[4*h+1]-Ambient), x[4*h+3]/60
		s.Solid, s.Metal = At(x[4*h]-Ambient), At(x[4*h+2]-Ambient)
		s.Outflow = s.Outflow.Plus(fuel[h], g.Flue).Plus(steam, g.Steam)
		s.Supply = rising + heat[h] + steam*g.Steam.Enthalpy(s.Solid.Theta)
		theta := wall.Theta + 50
		for range 30 {
			excess, slope := g.Excess(&s, At(theta), wall)
			if theta += excess / slope; math.Abs(excess) < 1e-3*slope {
				break
			}
		}
		y[h], rising = theta+Ambient, s.Outflow.Enthalpy(theta)
	}
}

// Coordinates writes the feed, the gas for each kg of it, and hearth 4's share of
// the gas. A box in these is an operating region; a box in the inputs is not.
func (g *Gas) Coordinates(c, u []float64) {
	total := u[1] + u[2]
	c[0], c[1], c[2] = u[0], total/max(u[0], 1e-9), u[1]/max(total, 1e-9)
}

// Inputs undoes Coordinates.
func (g *Gas) Inputs(u, c []float64) {
	u[0], u[1], u[2] = c[0], c[0]*c[1]*c[2], c[0]*c[1]*(1-c[2])
}
