package cement

import (
	"math"

	"calcine/internal/plant"
)

// The places of the signals.
const (
	sFeed = iota
	sFuel
	sDraught
	sSpeed
	sShare
	sHeatingValue
	sBurnability
	sBET
	sOxygen
	sTorque
	sPyrometer
	sNOx
	sBZT
	sFreeLime
	sSpecificEnergy
	sStates // the mass, feed temperature and gas temperature of each compartment
)

// A step test's moves, as shares of the nominal inputs. Larger ones would stand
// out more from the noise, but show less of the response about the nominal point.
const (
	feedStep    = 0.01
	fuelStep    = 0.01
	draughtStep = 0.02
	speedStep   = 0.05
)

// describe returns the kiln's Spec. The limits of the signals are far outside normal
// running: they refuse a wrong unit, not a bold experiment.
func (p *params) describe() *plant.Spec {
	n := p.Nominal
	signals := []plant.Signal{
		sFeed:           plant.NewInput("feed", "kg/min", n.Feed, 0, 2*n.Feed),
		sFuel:           plant.NewInput("fuel", "MJ/min", n.Fuel, 0, 2*n.Fuel),
		sDraught:        plant.NewInput("draught", "kg/min", n.Draught, 0, 3*n.Draught),
		sSpeed:          plant.NewInput("speed", "rpm", n.Speed, n.Speed/10, 3*n.Speed),
		sShare:          plant.NewDisturbance("alternative_share", "%", n.AlternativeShare, 0, 100),
		sHeatingValue:   plant.NewDisturbance("heating_value", "MJ/kg", n.HeatingValue, 0, 2*n.HeatingValue),
		sBurnability:    plant.NewDisturbance("burnability", "%", 0, -50, 50),
		sBET:            {Name: "bet", Unit: "°C", Role: plant.Instrument},
		sOxygen:         {Name: "o2", Unit: "%", Role: plant.Instrument},
		sTorque:         {Name: "torque", Unit: "%", Role: plant.Instrument},
		sPyrometer:      {Name: "pyrometer", Unit: "°C", Role: plant.Instrument},
		sNOx:            {Name: "nox", Unit: "ppm", Role: plant.Instrument},
		sBZT:            {Name: "bzt", Unit: "°C", Role: plant.Laboratory},
		sFreeLime:       {Name: "free_lime", Unit: "wt%", Role: plant.Laboratory},
		sSpecificEnergy: {Name: "specific_energy", Unit: "kJ/kg", Role: plant.Hidden},
	}

	for _, name := range []string{"preheating", "calcining", "transition", "sintering", "cooling"} {
		signals = append(signals,
			plant.Signal{Name: "mass_" + name, Unit: "kg", Role: plant.Hidden},
			plant.Signal{Name: "t_feed_" + name, Unit: "°C", Role: plant.Hidden},
			plant.Signal{Name: "t_gas_" + name, Unit: "°C", Role: plant.Hidden},
		)
	}
	for i := range signals {
		signals[i].Noise = p.Noise[signals[i].Name]
	}

	return &plant.Spec{
		Period:  period,
		Signals: signals,
		Region:  []plant.Range{p.Region.Feed.Of("feed"), p.Region.BZT.Of("bzt"), p.Region.O2.Of("o2")},
		Steps: map[string]float64{
			"feed":    feedStep * n.Feed,
			"fuel":    fuelStep * n.Fuel,
			"draught": draughtStep * n.Draught,
			"speed":   speedStep * n.Speed,
		},
	}
}

// The signs of the burning zone are assumed formulas, stated about this point.
const (
	usualBZT      = 1450.0 // °C
	usualOxygen   = 3.65   // %
	usualTorque   = 50     // %
	usualNOx      = 800    // ppm
	usualFreeLime = 1.2    // wt%

	// burnabilityPerFactor is the burnability, in %, that lowers the free lime by a factor of e.
	burnabilityPerFactor = 10
	// The exponentials end here: NOx at twenty times the usual, and free lime at about all the lime in clinker.
	maxNOxExponent = 3
	maxFreeLime    = 65
	// leastClinker, in kg/min, keeps the specific energy of a kiln without feed finite.
	leastClinker = 1
)

// report writes the outputs.
func (p *process) report(v []float64) {
	v[sBZT] = p.feed[sintering]
	v[sPyrometer] = p.feed[sintering]
	v[sBET] = p.gas[calcining]
	v[sOxygen] = p.oxygen
	v[sSpecificEnergy] = kJPerMJ * v[sFuel] / max(p.Yield*v[sFeed], leastClinker)

	s := &p.Signs
	hotter := p.feed[sintering] - usualBZT
	v[sTorque] = max(0, usualTorque+s.Torque*hotter+s.TorqueLoad*(p.charge(sintering)-1))
	thermalNOx := usualNOx * math.Exp(min(hotter/s.NOx, maxNOxExponent))
	v[sNOx] = thermalNOx * (1 + s.NOxOxygen*(p.oxygen-usualOxygen))
	unburned := math.Exp(-hotter/s.FreeLime - v[sBurnability]/burnabilityPerFactor)
	v[sFreeLime] = min(maxFreeLime, usualFreeLime*unburned)

	for i := range compartments {
		states := []float64{p.mass[i], p.feed[i], p.gas[i]}
		copy(v[sStates+len(states)*i:], states)
	}
}
