package zinc

import (
	"fmt"
	"math"

	"calcine/internal/plant"
)

// The places of the signals.
const (
	sCoal = iota
	sSpeed
	sHeatingValue
	sFeedTemperature
	sTail
	sZone
	sRecovery
	sField // the gas, solid and wall temperatures at each probe
)

// probeStep is the metres between the places at which the field is a signal.
const probeStep = 5

// inputStep is a step test's move, as a share of each nominal input. A larger one would
// stand out more from the noise, but show less of the response about the nominal point.
const inputStep = 0.06

// describe returns the kiln's Spec. The limits of the signals are far outside normal
// running: they refuse a wrong unit, not a bold experiment.
func (p *params) describe() *plant.Spec {
	n := p.Nominal
	signals := []plant.Signal{
		sCoal:            plant.NewInput("coal", "t/h", n.Coal, 0, 2*n.Coal),
		sSpeed:           plant.NewInput("speed", "m/min", n.Speed, 0, 3*n.Speed),
		sHeatingValue:    plant.NewDisturbance("heating_value", "MJ/kg", n.HeatingValue, 0, 1.5*n.HeatingValue),
		sFeedTemperature: plant.NewDisturbance("feed_temperature", "°C", n.FeedTemperature, -40, 1000),
		sTail:            {Name: "t_tail", Unit: "°C", Role: plant.Instrument},
		sZone:            {Name: "t_zone", Unit: "°C", Role: plant.Instrument},
		sRecovery:        {Name: "recovery", Unit: "%", Role: plant.Laboratory},
	}
	for metres := probeStep; metres <= int(p.Length); metres += probeStep {
		for _, phase := range [phases]string{gas: "gas", solid: "solid", wall: "wall"} {
			name := fmt.Sprintf("t_%s_%dm", phase, metres)
			signals = append(signals, plant.Signal{Name: name, Unit: "°C", Role: plant.Hidden})
		}
	}
	for i := range signals {
		signals[i].Noise = p.Noise[signals[i].Name]
	}

	return &plant.Spec{
		Period:  period,
		Signals: signals,
		Region:  []plant.Range{p.Region.Speed.Of("speed"), p.Region.Zone.Of("t_zone")},
		Steps:   map[string]float64{"coal": inputStep * n.Coal, "speed": inputStep * n.Speed},
	}
}

// The paper has no recovery. This one leaves a share of the zinc in the slag that falls
// with the zone's temperature as the paper's production cost does: about 10 % at 1100 °C.
const (
	slagAtZero = 480    // %
	slagFall   = 3.5e-3 // 1/K
)

// report writes the outputs.
func (p *process) report(v []float64) {
	v[sTail] = p.at(gas, 0)
	v[sZone] = p.at(solid, p.Zone)
	v[sRecovery] = max(0, 100-slagAtZero*math.Exp(-slagFall*v[sZone]))

	for i := range len(v) - sField {
		probe := i/phases + 1
		v[sField+i] = p.at(i%phases, float64(probe)*probeStep)
	}
}

// at returns a phase's temperature, in °C, some metres from the tail. It follows the
// line through the middles of the two nearest cells.
func (p *process) at(phase int, metres float64) float64 {
	t := p.profile(p.state, phase)
	place := metres/p.cell - 0.5
	i := min(max(int(place), 0), p.Cells-2)
	return t[i] + (t[i+1]-t[i])*(place-float64(i)) - kelvin
}
