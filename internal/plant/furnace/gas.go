package furnace

import "math"

const (
	nitrogen = iota
	oxygen
	carbonDioxide
	steam
	speciesCount
)

const oxygenInAir = 0.21

var molarMass = [speciesCount]float64{0.028014, 0.031998, 0.044009, 0.018015} // kg/mol

// gasFlow is an amount of each species.
type gasFlow [speciesCount]float64

func air(moles float64) gasFlow {
	return gasFlow{nitrogen: moles * (1 - oxygenInAir), oxygen: moles * oxygenInAir}
}

func (g *gasFlow) add(other gasFlow, times float64) {
	for i := range g {
		g[i] += times * other[i]
	}
}

func (m *model) heatCapacity(g *gasFlow) (c heatCapacity) {
	for i, moles := range g {
		c.A += moles * m.species[i].A
		c.B += moles * m.species[i].B
	}
	return c
}

// body is a temperature and its fourth power in kelvin.
type body struct{ theta, fourth float64 }

func at(theta float64) body {
	square := (theta + kelvin) * (theta + kelvin)
	return body{theta, square * square}
}

// path carries heat by radiation (kW/K⁴) and convection (kW/K).
type path struct{ radiation, convection float64 }

func (p path) heat(from, to body) float64 {
	return p.radiation*(from.fourth-to.fourth) + p.convection*(from.theta-to.theta)
}

// slope is the change of heat with the temperature of one end.
func (p path) slope(b body) float64 {
	t := b.theta + kelvin
	return 4*p.radiation*t*t*t + p.convection
}

// hearthBalance is what the gas and the wall surface of a hearth, neither of
// which stores heat, have to balance in a sub-step.
type hearthBalance struct {
	supply       float64      // kW from burners, from the gas below and in steam
	outflow      heatCapacity // of the gas that leaves
	solid, metal body         // solid: the means over the hearth's volumes
	// The wall takes conductance·(θ − behind) from its surface.
	conductance, behind float64
}

// solve finds the gas and surface temperatures by Newton's method from a guess.
func (m *model) solve(b *hearthBalance, gasGuess, wallGuess float64) (gas, wall body, ok bool) {
	gas, wall = at(gasGuess), at(wallGuess)
	for range 50 {
		toWall := m.gasWall.heat(gas, wall)
		gasExcess := b.supply - b.outflow.enthalpy(gas.theta) - toWall - m.gasSolid.heat(gas, b.solid) - m.gasMetal.heat(gas, b.metal)
		wallExcess := toWall - m.wallSolid.heat(wall, b.solid) - b.conductance*(wall.theta-b.behind)

		byGas, byWall := m.gasWall.slope(gas), m.gasWall.slope(wall)
		gasSlope := b.outflow.A + b.outflow.B*gas.theta + byGas + m.gasSolid.slope(gas) + m.gasMetal.slope(gas)
		wallSlope := byWall + m.wallSolid.slope(wall) + b.conductance
		inverse := 1 / (gasSlope*wallSlope - byGas*byWall)
		dGas := (gasExcess*wallSlope + wallExcess*byWall) * inverse
		dWall := (wallExcess*gasSlope + gasExcess*byGas) * inverse
		gas, wall = at(gas.theta+dGas), at(wall.theta+dWall)
		// Convergence is quadratic: this step leaves an error near 1e-9 K.
		if math.Abs(dGas)+math.Abs(dWall) < 1e-3 {
			return gas, wall, true
		}
	}
	return gas, wall, false
}
