package furnace

import (
	"math"

	"calcine/internal/physics/hearth"
)

// The species of gas.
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

func (m *model) heatCapacity(g *gasFlow) (c hearth.HeatCapacity) {
	for i, moles := range g {
		c = c.Plus(moles, m.species[i])
	}
	return c
}

// hearthBalance is what the gas and the wall surface of a hearth, neither of
// which stores heat, have to balance in a sub-step.
type hearthBalance struct {
	hearth.Surroundings // Solid holds the means over the hearth's volumes
	// The wall takes conductance·(θ − behind) from its surface.
	conductance, behind float64
}

const (
	// newtonIterations only bounds the work on a balance that has no solution.
	newtonIterations = 50
	// newtonTolerance, in K, is the last step. Convergence is quadratic, so it leaves an error near 1e-9 K.
	newtonTolerance = 1e-3
)

// solve finds the gas and surface temperatures by Newton's method from a guess.
func (m *model) solve(b *hearthBalance, gasGuess, wallGuess float64) (gas, wall hearth.Body, ok bool) {
	gas = hearth.At(gasGuess)
	wall = hearth.At(wallGuess)
	for range newtonIterations {
		gasExcess, gasSlope := m.balance.Excess(&b.Surroundings, gas, wall)
		conducted := b.conductance * (wall.Theta - b.behind)
		wallExcess := m.balance.ToWall.Heat(gas, wall) - m.wallToSolid.Heat(wall, b.Solid) - conducted

		// The two equations are coupled by the heat from gas to wall, and solved by Cramer's rule.
		byGas := m.balance.ToWall.Slope(gas)
		byWall := m.balance.ToWall.Slope(wall)
		wallSlope := byWall + m.wallToSolid.Slope(wall) + b.conductance
		inverse := 1 / (gasSlope*wallSlope - byGas*byWall)
		dGas := (gasExcess*wallSlope + wallExcess*byWall) * inverse
		dWall := (wallExcess*gasSlope + gasExcess*byGas) * inverse

		gas = hearth.At(gas.Theta + dGas)
		wall = hearth.At(wall.Theta + dWall)
		if math.Abs(dGas)+math.Abs(dWall) < newtonTolerance {
			return gas, wall, true
		}
	}
	return gas, wall, false
}
