// Package furnace simulates an eight-hearth kaolin calciner, after Gomez
// Fuentes (2019, chapter 4; 2016, sections 7.3.1 and 7.3.2). docs/furnace.md
// gives the equations and the limits of the calibration.
//
// Inside the package, temperatures are θ as in package hearth;
// energy is in kJ, mass in kg, gas in mol and time in s.
package furnace

import (
	"math"

	"calcine/internal/physics/hearth"
	"calcine/internal/plant"
)

const (
	hearths  = hearth.Count
	volumes  = 34
	rotation = 20.0 // s
	// One step for each rotation would put hearth 6 about 8 K too high; forty
	// differ from ten by 0.7 K.
	subSteps = 10
	dt       = rotation / subSteps

	minute      = 60 // s
	ambient     = hearth.Ambient
	kelvin      = hearth.Kelvin
	sigma       = 5.670374419e-11 // kW/m² K⁴
	gasConstant = 8.314462618e-3  // kJ/mol K
)

// firstVolume[h] to firstVolume[h+1] are the volumes of hearth h+1.
var firstVolume = [hearths + 1]int{0, 5, 10, 14, 18, 22, 26, 30, volumes}

// mostVolumes is the most that one hearth has.
const mostVolumes = 5

// model holds what follows from the parameters alone.
type model struct {
	params
	spec        plant.Spec
	materials   [phases]material
	species     [speciesCount]hearth.HeatCapacity // kJ/mol K
	laws        [reactionCount]rateLaw
	flue        gasFlow // from 1 mol of methane
	leak        gasFlow // mol/s
	slab        slab
	balance     hearth.Gas
	wallToSolid hearth.Path

	airCapacity, airConductance float64 // kW/K
}

func newModel(p params) *model {
	m := &model{params: p, spec: p.describe(), slab: newSlab(p.Wall)}

	s := p.Solids
	m.materials = [phases]material{s.Water, s.Kaolinite, s.Metakaolin, s.Spinel, s.Mullitised, s.Inert}
	g := p.Gases
	for i, c := range []hearth.HeatCapacity{g.Nitrogen, g.Oxygen, g.CarbonDioxide, g.Steam} {
		m.species[i] = hearth.HeatCapacity{}.Plus(1e-3, c) // from J to kJ
	}
	r := p.Reactions
	for i, k := range []kinetics{r.Drying, r.Dehydroxylation, r.Spinel, r.Mullite} {
		m.laws[i] = newRateLaw(k)
	}

	// CH4 + 2 O2 → CO2 + 2 H2O
	m.flue = air(2 * (1 + p.Firing.ExcessAir) / oxygenInAir)
	m.flue.add(gasFlow{oxygen: -2, carbonDioxide: 1, steam: 2}, 1)
	m.leak = air(p.Firing.LeakAir / minute)
	m.balance = m.gasBalance()
	m.wallToSolid = hearth.Path{Radiation: sigma * p.Bed.FloorArea * p.HeatTransfer.WallToSolid}

	// The cooling air warms on its way through a hearth's metal, and so takes up less.
	m.airCapacity = p.Shaft.AirFlow * p.Shaft.AirHeatCapacity
	m.airConductance = -m.airCapacity * math.Expm1(-p.Shaft.Conductance/m.airCapacity)
	return m
}

// gasBalance returns the coefficients of a hearth's gas. It needs the species, flue and leak.
func (m *model) gasBalance() hearth.Gas {
	h := m.HeatTransfer
	convection := h.Convection / 1000 // from W to kW
	fromGas := func(area, emissivity float64) hearth.Path {
		return hearth.Path{Radiation: sigma * area * emissivity * h.Gas, Convection: convection * area}
	}

	lining := m.Bed.FloorArea + m.Wall.Area // roof and side wall
	return hearth.Gas{
		ToSolid:      fromGas(m.Bed.FloorArea, h.Solid),
		ToWall:       fromGas(lining, (h.Wall+1)/2),
		ToMetal:      fromGas(m.Shaft.Area, h.Metal),
		Flue:         m.heatCapacity(&m.flue),
		Steam:        m.species[steam],
		Leak:         m.heatCapacity(&m.leak),
		HeatingValue: m.Firing.HeatingValue,
		CarryOver:    m.Firing.CarryOver,
	}
}

// Spec implements plant.Model.
func (m *model) Spec() *plant.Spec { return &m.spec }

// Structure implements plant.Structured.
func (m *model) Structure() plant.Structure {
	return plant.Structure{
		Kind:    hearth.Kind,
		Physics: &m.balance,
		Test:    m.RatioTest.ranges(),
		Table:   m.Table.ranges(),
	}
}

// Balance implements plant.Balanced, for ore of nominal moisture.
func (m *model) Balance() (string, plant.Balance) {
	nominal := make([]float64, signalCount)
	nominal[sMoisture] = m.Nominal.Moisture
	ore := m.ore(1, nominal)

	s := &m.Solids
	clay := ore[kaolinite] * (1 - hydroxylShare)
	calcined := hearth.HeatCapacity{}.Plus(clay, s.Spinel.HeatCapacity).Plus(ore[inert], s.Inert.HeatCapacity)
	return hearth.BalanceKind, &hearth.Balance{
		Gas:         m.balance,
		WallToSolid: m.wallToSolid,
		Shell:       1 / m.slab.resistance,
		Cooling:     m.airConductance,
		AirCapacity: m.airCapacity,
		Feed:        ore[enthalpy] - clay*s.Metakaolin.H0 - ore[inert]*s.Inert.H0,
		SteamYield:  (ore[water] + ore[kaolinite]*hydroxylShare) / molarMass[steam],
		Calcined:    calcined,
		SpinelHeat:  clay * (s.Metakaolin.H0 - s.Spinel.H0),
		MulliteHeat: (clay + ore[inert]) / 100 / mulliteShare * (s.Spinel.H0 - s.Mullitised.H0),
	}
}
