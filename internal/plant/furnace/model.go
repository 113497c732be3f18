// Package furnace simulates an eight-hearth kaolin calciner, after Gomez
// Fuentes (2019, chapter 4; 2016, sections 7.3.1 and 7.3.2). docs/furnace.md
// gives the equations and the limits of the calibration.
//
// Inside the package, temperatures are θ as in package hearth;
// energy is in kJ, mass in kg, gas in mol and time in s.
package furnace

import (
	"fmt"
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

	ambient     = hearth.Ambient
	kelvin      = hearth.Kelvin
	sigma       = 5.670374419e-11 // kW/m² K⁴
	gasConstant = 8.314462618e-3  // kJ/mol K
)

// firstVolume[h] to firstVolume[h+1] are the volumes of hearth h+1.
var firstVolume = [hearths + 1]int{0, 5, 10, 14, 18, 22, 26, 30, volumes}

// Positions in the signal vector.
const (
	sFeed = iota
	sGasH4
	sGasH6
	sGas
	sProductTemperature = iota - 1 + hearths
	sMullite
	sAlumina
	sBrightness
	sReactivity
	sMoisture
	sIron
	sFeedBrightness
	sProduct
	sReactionRate
	sLining
	sSolid
	sWall              = sSolid + hearths
	sBed               = sWall + hearths
	sMetal             = sBed + hearths
	sSteam             = sMetal + hearths
	sTrim              = sSteam + hearths
	sBurnerGas         = sTrim + burners
	sBurnerTemperature = sBurnerGas + burners
	signalCount        = sBurnerTemperature + burners
)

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
	m := &model{params: p, slab: newSlab(p.Wall)}
	s, g, r, h := p.Solids, p.Gases, p.Reactions, p.HeatTransfer
	m.materials = [phases]material{s.Water, s.Kaolinite, s.Metakaolin, s.Spinel, s.Mullitised, s.Inert}
	for i, c := range []hearth.HeatCapacity{g.Nitrogen, g.Oxygen, g.CarbonDioxide, g.Steam} {
		m.species[i] = hearth.HeatCapacity{}.Plus(1e-3, c)
	}
	for i, k := range []kinetics{r.Drying, r.Dehydroxylation, r.Spinel, r.Mullite} {
		m.laws[i] = newRateLaw(k)
	}
	// CH4 + 2 O2 → CO2 + 2 H2O
	m.flue = air(2 * (1 + p.Firing.ExcessAir) / oxygenInAir)
	m.flue.add(gasFlow{oxygen: -2, carbonDioxide: 1, steam: 2}, 1)
	m.leak = air(p.Firing.LeakAir / 60)

	floor, convection := p.Bed.FloorArea, h.Convection/1000
	lining := floor + p.Wall.Area // roof and side wall
	fromGas := func(area, emissivity float64) hearth.Path {
		return hearth.Path{Radiation: sigma * area * emissivity * h.Gas, Convection: convection * area}
	}
	m.balance = hearth.Gas{
		ToSolid: fromGas(floor, h.Solid), ToWall: fromGas(lining, (h.Wall+1)/2), ToMetal: fromGas(p.Shaft.Area, h.Metal),
		Flue: m.heatCapacity(&m.flue), Steam: m.species[steam], Leak: m.heatCapacity(&m.leak),
		HeatingValue: p.Firing.HeatingValue, CarryOver: p.Firing.CarryOver,
	}
	m.wallToSolid = hearth.Path{Radiation: sigma * floor * h.WallToSolid}
	m.airCapacity = p.Shaft.AirFlow * p.Shaft.AirHeatCapacity
	m.airConductance = -m.airCapacity * math.Expm1(-p.Shaft.Conductance/m.airCapacity)
	m.spec = describe(&p)
	return m
}

func (m *model) Spec() *plant.Spec { return &m.spec }

// Structure implements plant.Structured.
func (m *model) Structure() plant.Structure {
	return plant.Structure{Kind: hearth.Kind, Physics: &m.balance, Test: m.RatioTest.ranges(), Table: m.Table.ranges()}
}

// Balance implements plant.Balanced, for ore of nominal moisture.
func (m *model) Balance() (string, plant.Balance) {
	nominal := make([]float64, signalCount)
	nominal[sMoisture] = m.Nominal.Moisture
	ore, s := m.ore(1, nominal), &m.Solids
	clay := ore[kaolinite] * (1 - hydroxylShare)
	return hearth.BalanceKind, &hearth.Balance{
		Gas: m.balance, WallToSolid: m.wallToSolid, Shell: 1 / m.slab.resistance, Cooling: m.airConductance, AirCapacity: m.airCapacity,
		Feed:        ore[enthalpy] - clay*s.Metakaolin.H0 - ore[inert]*s.Inert.H0,
		SteamYield:  (ore[water] + ore[kaolinite]*hydroxylShare) / molarMass[steam],
		Calcined:    hearth.HeatCapacity{}.Plus(clay, s.Spinel.HeatCapacity).Plus(ore[inert], s.Inert.HeatCapacity),
		SpinelHeat:  clay * (s.Metakaolin.H0 - s.Spinel.H0),
		MulliteHeat: (clay + ore[inert]) / 100 / mulliteShare * (s.Spinel.H0 - s.Mullitised.H0),
	}
}

func describe(p *params) plant.Spec {
	s := make([]plant.Signal, signalCount)
	n := p.Noise
	s[sFeed] = plant.Signal{Name: "feed", Unit: "kg/min", Role: plant.Input, Nominal: p.Nominal.Feed, Max: p.maxFeed(), Noise: n.Feed}
	s[sGasH4] = plant.Signal{Name: "gas_h4", Unit: "mol/min", Role: plant.Input, Nominal: p.Nominal.GasH4, Max: 3 * (p.Nominal.GasH4 + p.Nominal.GasH6), Noise: n.Gas}
	s[sGasH6] = plant.Signal{Name: "gas_h6", Unit: "mol/min", Role: plant.Input, Nominal: p.Nominal.GasH6, Max: s[sGasH4].Max, Noise: n.Gas}
	for h := range hearths {
		s[sGas+h] = plant.Signal{Name: fmt.Sprintf("t_h%d", h+1), Unit: "°C", Role: plant.Instrument, Noise: n.Temperature}
		for first, name := range map[int]string{sSolid: "solid", sWall: "wall", sBed: "bed", sMetal: "metal"} {
			s[first+h] = plant.Signal{Name: fmt.Sprintf("t_%s_h%d", name, h+1), Unit: "°C", Role: plant.Hidden}
		}
		s[sSteam+h] = plant.Signal{Name: fmt.Sprintf("steam_h%d", h+1), Unit: "mol/min", Role: plant.Hidden}
	}
	s[sProductTemperature] = plant.Signal{Name: "t_product", Unit: "°C", Role: plant.Instrument, Noise: n.Temperature}
	s[sMullite] = plant.Signal{Name: "mullite", Unit: "wt%", Role: plant.Laboratory, Noise: n.Mullite}
	s[sAlumina] = plant.Signal{Name: "soluble_alumina", Unit: "wt%", Role: plant.Laboratory, Noise: n.SolubleAlumina}
	s[sBrightness] = plant.Signal{Name: "brightness", Unit: "% ISO", Role: plant.Laboratory, Noise: n.Brightness}
	s[sReactivity] = plant.Signal{Name: "reactivity", Unit: "K", Role: plant.Disturbance, Min: -250, Max: 250}
	s[sMoisture] = plant.Signal{Name: "moisture", Unit: "wt%", Role: plant.Disturbance, Nominal: p.Nominal.Moisture, Max: 30}
	s[sIron] = plant.Signal{Name: "iron", Unit: "wt%", Role: plant.Disturbance, Nominal: p.Nominal.Iron, Max: 10, Noise: n.Iron, Assayed: true}
	s[sFeedBrightness] = plant.Signal{Name: "feed_brightness", Unit: "% ISO", Role: plant.Disturbance, Nominal: p.Nominal.FeedBrightness, Max: 100, Noise: n.Brightness, Assayed: true}
	s[sReactionRate] = plant.Signal{Name: hearth.ReactionRate, Unit: "%", Role: plant.Hidden}
	s[sProduct] = plant.Signal{Name: "product", Unit: "kg/min", Role: plant.Hidden}
	s[sLining] = plant.Signal{Name: "t_lining", Unit: "°C", Role: plant.Hidden}
	for b := range burners {
		s[sTrim+b] = plant.Signal{Name: fmt.Sprint("trim_b", b+1), Unit: "m3/h", Role: plant.Trim, Min: -1000, Max: 1000}
		s[sBurnerGas+b] = plant.Signal{Name: fmt.Sprint("gas_b", b+1), Unit: "m3/h", Role: plant.Instrument, Minor: true}
		s[sBurnerTemperature+b] = plant.Signal{Name: fmt.Sprint("t_b", b+1), Unit: "°C", Role: plant.Instrument, Noise: n.Temperature, Minor: true}
	}
	return plant.Spec{
		Period:  rotation,
		Signals: s,
		Region:  p.region(),
		// Each moves hearth 6 by 10 to 20 K in the end, which stays clear of the cliff.
		Steps: map[string]float64{"feed": 0.01 * p.Nominal.Feed, "gas_h4": 0.02 * p.Nominal.GasH4, "gas_h6": 0.03 * p.Nominal.GasH6},
	}
}
