package furnace

import (
	"fmt"

	"calcine/internal/fault"
)

// process is the state of one furnace.
type process struct {
	*model
	bed   [volumes]volume
	metal [hearths]float64
	// cells is nil while the steady state is sought: the wall is then always at
	// rest behind meanSurface, which spares the days it takes to warm through.
	cells        wallState
	meanSurface  [hearths]float64 // over the last rotation
	gas, surface [hearths]float64 // of the last sub-step, the guess for the next
	left         outflows
}

// outflows is what left the furnace in the last rotation.
type outflows struct {
	exhaust                        gasFlow
	product                        volume
	exhaustHeat, coolingAir, shell float64
}

var errDiverged = fault.New("furnace", "the heat balance has no solution at these inputs and parameters",
	"check both against their units in furnace.yaml")

// Step turns the shaft once. Gas and wall temperatures are means over the
// rotation; solids are reported as they are just before the arms move them.
func (p *process) Step(v []float64) error {
	if err := p.accept(v); err != nil {
		return err
	}
	p.left = outflows{}
	var gas, surface [hearths]float64
	for range subSteps {
		if !p.subStep(v[sGasH4]/60, v[sGasH6]/60) {
			return errDiverged
		}
		blend(&gas, 1, &p.gas, 1.0/subSteps)
		blend(&surface, 1, &p.surface, 1.0/subSteps)
	}
	p.meanSurface = surface
	for h := range hearths {
		v[sGas+h], v[sWall+h] = gas[h]+ambient, surface[h]+ambient
		v[sSolid+h] = p.temperature(&p.bed[firstVolume[h+1]-1]) + ambient
	}
	v[sProductTemperature] = v[sSolid+hearths-1]
	p.grade(&p.bed[volumes-1], v)
	p.left.product = p.rabble(&p.bed, v)
	v[sProduct] = p.left.product.mass() * 60 / rotation
	return nil
}

// accept refuses inputs and disturbances that the model has no meaning for.
func (m *model) accept(v []float64) error {
	for _, i := range [...]int{sFeed, sGasH4, sGasH6, sReactivity, sMoisture, sIron} {
		if s := &m.spec.Signals[i]; !(v[i] >= s.Min && v[i] <= s.Max) {
			return fault.New(s.Name, fmt.Sprintf("%g %s is outside what the furnace model covers", v[i], s.Unit),
				fmt.Sprintf("keep it from %.4g to %.4g %s", s.Min, s.Max, s.Unit))
		}
	}
	return nil
}

// subStep follows the gas from hearth 8 up to hearth 1. Fuel is in mol/s.
func (p *process) subStep(fuelH4, fuelH6 float64) bool {
	b := hearthBalance{conductance: p.slab.conductance}
	var behind [hearths]float64
	if p.cells != nil {
		behind = p.slab.begin(p.cells)
	} else {
		blend(&behind, 0, &p.meanSurface, 1-1/(p.slab.conductance*p.slab.resistance))
	}
	value, carried := p.Firing.HeatingValue, p.Firing.CarryOver
	fuel := [hearths]float64{3: fuelH4, 5: fuelH6}
	fired := [hearths]float64{3: fuelH4 * value, 4: fuelH6 * value * carried, 5: fuelH6 * value * (1 - carried)}

	flow, rising, coolingAir := p.leak, 0.0, 0.0
	var solids [5]body
	for h := hearths - 1; h >= 0; h-- {
		bed := p.bed[firstVolume[h]:firstVolume[h+1]]
		share := 1 / float64(len(bed))
		flow.add(p.flue, fuel[h])
		b.supply, b.solid = rising+fired[h], body{}
		for i := range bed {
			moles, heat := p.react(&bed[i], p.temperature(&bed[i]))
			flow[steam] += moles / dt
			b.supply += heat / dt
			solids[i] = at(p.temperature(&bed[i]))
			b.solid.theta += share * solids[i].theta
			b.solid.fourth += share * solids[i].fourth
		}
		b.outflow, b.metal, b.behind = p.heatCapacity(&flow), at(p.metal[h]), behind[h]
		gas, wall, ok := p.solve(&b, p.gas[h], p.surface[h])
		if !ok {
			return false
		}
		p.gas[h], p.surface[h] = gas.theta, wall.theta
		rising = b.outflow.enthalpy(gas.theta)

		for i := range bed {
			bed[i][enthalpy] += dt * share * (p.gasSolid.heat(gas, solids[i]) + p.wallSolid.heat(wall, solids[i]))
		}
		cooling := p.airConductance * (p.metal[h] - coolingAir)
		coolingAir += cooling / p.airCapacity
		p.metal[h] += dt * (p.gasMetal.heat(gas, b.metal) - cooling) / p.Shaft.HeatCapacity
	}
	p.left.exhaust.add(flow, dt)
	p.left.exhaustHeat += dt * rising
	p.left.coolingAir += dt * coolingAir * p.airCapacity
	if p.cells != nil {
		p.left.shell += dt * p.slab.finish(p.cells, &p.surface)
	}
	return true
}
