package furnace

import (
	"math"

	"calcine/internal/physics/hearth"
	"calcine/internal/plant"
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

var errDiverged = plant.Diverged("furnace", parameterFile)

// Step turns the shaft once. Gas and wall temperatures are means over the
// rotation; solids are reported as they are just before the arms move them.
func (p *process) Step(v []float64) error {
	if err := p.spec.Accept(v); err != nil {
		return err
	}

	p.left = outflows{}
	p.radiance = [hearths]float64{}
	var gas, surface [hearths]float64
	for range subSteps {
		if solved := p.subStep(v[sGasH4]/minute, v[sGasH6]/minute); !solved {
			return errDiverged
		}
		blend(&gas, 1, &p.gas, 1.0/subSteps)
		blend(&surface, 1, &p.surface, 1.0/subSteps)
	}
	p.meanSurface = surface
	p.report(v, &gas)

	p.left.product = p.rabble(&p.bed, v)
	v[sProduct] = p.left.product.mass() * minute / rotation
	return nil
}

// lastVolume returns the solids that are about to leave a hearth.
func (p *process) lastVolume(h int) *volume { return &p.bed[firstVolume[h+1]-1] }

// report writes the temperatures and the quality. gas is the mean over the rotation.
func (p *process) report(v []float64, gas *[hearths]float64) {
	for h := range hearths {
		v[sGas+h] = gas[h] + ambient
		v[sWall+h] = p.meanSurface[h] + ambient
		v[sSolid+h] = p.temperature(p.lastVolume(h)) + ambient
		v[sBed+h] = math.Sqrt(math.Sqrt(p.radiance[h])) - kelvin + ambient
		v[sMetal+h] = p.metal[h] + ambient
		v[sSteam+h] = p.left.steam[h] * minute / rotation
	}

	v[sLining] = p.slab.lining(p.cells, &p.meanSurface) + ambient
	v[sProductTemperature] = v[sSolid+hearths-1]
	v[sReactionRate] = 100 * p.lastVolume(hearth.H5).converted()
	p.Burners.read(v)
	p.grade(p.lastVolume(hearths-1), v)
}

// ascent is the gas and the cooling air on their way up through the hearths.
type ascent struct {
	gas        gasFlow // mol/s
	heat       float64 // kW that the gas brings from below
	coolingAir float64 // θ
}

// subStep follows the gas from hearth 8 up to hearth 1. Fuel is in mol/s.
func (p *process) subStep(fuelH4, fuelH6 float64) (solved bool) {
	behind := p.behindSurfaces()
	fuel, fired := p.balance.Firing(fuelH4, fuelH6)

	up := ascent{gas: p.leak}
	for h := hearths - 1; h >= 0; h-- {
		up.gas.add(p.flue, fuel[h])
		if !p.pass(h, &up, fired[h], behind[h]) {
			return false
		}
	}

	p.left.exhaust.add(up.gas, dt)
	p.left.exhaustHeat += dt * up.heat
	p.left.coolingAir += dt * up.coolingAir * p.airCapacity
	if p.cells != nil {
		p.left.shell += dt * p.slab.finish(p.cells, &p.surface)
	}
	return true
}

// behindSurfaces starts the walls' sub-step, and returns the θ that each surface conducts heat to.
func (p *process) behindSurfaces() (behind [hearths]float64) {
	if p.cells != nil {
		return p.slab.begin(p.cells)
	}

	// A wall at rest takes only what its shell loses.
	share := 1 - 1/(p.slab.conductance*p.slab.resistance)
	blend(&behind, 0, &p.meanSurface, share)
	return behind
}

// pass takes the gas and the cooling air through one hearth. fired is the burners' heat, in kW.
func (p *process) pass(h int, up *ascent, fired, behind float64) (solved bool) {
	bed := p.bed[firstVolume[h]:firstVolume[h+1]]
	share := 1 / float64(len(bed))
	b := hearthBalance{conductance: p.slab.conductance, behind: behind}
	b.Supply = up.heat + fired

	// The bed reacts, and its steam joins the gas.
	var solids [mostVolumes]hearth.Body
	for i := range bed {
		moles, heat := p.react(&bed[i], p.temperature(&bed[i]))
		up.gas[steam] += moles / dt
		p.left.steam[h] += moles
		b.Supply += heat / dt

		solids[i] = hearth.At(p.temperature(&bed[i]))
		b.Solid.Theta += share * solids[i].Theta
		b.Solid.Fourth += share * solids[i].Fourth
	}
	p.radiance[h] += b.Solid.Fourth / subSteps

	// The gas and the wall's surface settle at once.
	b.Outflow = p.heatCapacity(&up.gas)
	b.Metal = hearth.At(p.metal[h])
	gas, wall, ok := p.solve(&b, p.gas[h], p.surface[h])
	if !ok {
		return false
	}
	p.gas[h] = gas.Theta
	p.surface[h] = wall.Theta
	up.heat = b.Outflow.Enthalpy(gas.Theta)

	// They heat the bed, and the gas heats the metal.
	for i := range bed {
		heat := p.balance.ToSolid.Heat(gas, solids[i]) + p.wallToSolid.Heat(wall, solids[i])
		bed[i][enthalpy] += dt * share * heat
	}
	cooling := p.airConductance * (p.metal[h] - up.coolingAir)
	up.coolingAir += cooling / p.airCapacity
	p.metal[h] += dt * (p.balance.ToMetal.Heat(gas, b.Metal) - cooling) / p.Shaft.HeatCapacity
	return true
}
