package furnace

import (
	"math"

	"calcine/internal/fault"
	"calcine/internal/physics/hearth"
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
	radiance     [hearths]float64 // the bed's T⁴, as a mean over the last rotation
	left         outflows
}

// outflows is what left the furnace in the last rotation.
type outflows struct {
	exhaust                        gasFlow
	steam                          [hearths]float64 // from the bed, which is part of the exhaust
	product                        volume
	exhaustHeat, coolingAir, shell float64
}

var errDiverged = fault.New("furnace", "the heat balance has no solution at these inputs and parameters",
	"check both against their units in furnace.yaml")

// Step turns the shaft once. Gas and wall temperatures are means over the
// rotation; solids are reported as they are just before the arms move them.
func (p *process) Step(v []float64) error {
	if err := p.spec.Accept(v); err != nil {
		return err
	}
	p.left, p.radiance = outflows{}, [hearths]float64{}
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
		v[sBed+h] = math.Sqrt(math.Sqrt(p.radiance[h])) - kelvin + ambient
		v[sMetal+h], v[sSteam+h] = p.metal[h]+ambient, p.left.steam[h]*60/rotation
	}
	v[sLining] = p.slab.lining(p.cells, &surface) + ambient
	v[sProductTemperature] = v[sSolid+hearths-1]
	v[sReactionRate] = 100 * p.bed[firstVolume[5]-1].converted()
	p.Burners.read(v)
	p.grade(&p.bed[volumes-1], v)
	p.left.product = p.rabble(&p.bed, v)
	v[sProduct] = p.left.product.mass() * 60 / rotation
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
	fuel, fired := p.balance.Firing(fuelH4, fuelH6)

	flow, rising, coolingAir := p.leak, 0.0, 0.0
	var solids [5]hearth.Body
	for h := hearths - 1; h >= 0; h-- {
		bed := p.bed[firstVolume[h]:firstVolume[h+1]]
		share := 1 / float64(len(bed))
		flow.add(p.flue, fuel[h])
		b.Supply, b.Solid = rising+fired[h], hearth.Body{}
		for i := range bed {
			moles, heat := p.react(&bed[i], p.temperature(&bed[i]))
			flow[steam] += moles / dt
			p.left.steam[h] += moles
			b.Supply += heat / dt
			solids[i] = hearth.At(p.temperature(&bed[i]))
			b.Solid.Theta += share * solids[i].Theta
			b.Solid.Fourth += share * solids[i].Fourth
		}
		b.Outflow, b.Metal, b.behind = p.heatCapacity(&flow), hearth.At(p.metal[h]), behind[h]
		gas, wall, ok := p.solve(&b, p.gas[h], p.surface[h])
		if !ok {
			return false
		}
		p.gas[h], p.surface[h] = gas.Theta, wall.Theta
		p.radiance[h] += b.Solid.Fourth / subSteps
		rising = b.Outflow.Enthalpy(gas.Theta)

		for i := range bed {
			bed[i][enthalpy] += dt * share * (p.balance.ToSolid.Heat(gas, solids[i]) + p.wallToSolid.Heat(wall, solids[i]))
		}
		cooling := p.airConductance * (p.metal[h] - coolingAir)
		coolingAir += cooling / p.airCapacity
		p.metal[h] += dt * (p.balance.ToMetal.Heat(gas, b.Metal) - cooling) / p.Shaft.HeatCapacity
	}
	p.left.exhaust.add(flow, dt)
	p.left.exhaustHeat += dt * rising
	p.left.coolingAir += dt * coolingAir * p.airCapacity
	if p.cells != nil {
		p.left.shell += dt * p.slab.finish(p.cells, &p.surface)
	}
	return true
}
