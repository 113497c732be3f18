// Package cement is the five-compartment rotary cement kiln of Stadler, Poland and
// Gallestey (2011, section 3). docs/kilns.md says where it departs from the paper.
package cement

import (
	_ "embed"

	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
)

// Parameters is the commented parameter file, with the default values.
//
//go:embed cement-kiln.yaml
var Parameters []byte

// params mirrors cement-kiln.yaml, which gives the units.
type params struct {
	Nominal struct {
		Feed             float64 `json:"feed" check:"positive"`
		Fuel             float64 `json:"fuel" check:"positive"`
		Draught          float64 `json:"draught" check:"positive"`
		Speed            float64 `json:"speed" check:"positive"`
		AlternativeShare float64 `json:"alternative_share" check:"nonnegative"`
		HeatingValue     float64 `json:"heating_value" check:"positive"`
	} `json:"nominal"`
	Region struct {
		Feed plant.Interval `json:"feed"`
		BZT  plant.Interval `json:"bzt"`
		O2   plant.Interval `json:"o2"`
	} `json:"region"`
	Yield           float64 `json:"clinker_yield" check:"positive"`
	FeedTemperature float64 `json:"feed_temperature"`
	FeedCapacity    float64 `json:"feed_heat_capacity" check:"positive"`
	GasCapacity     float64 `json:"gas_heat_capacity" check:"positive"`
	AirDemand       float64 `json:"air_demand" check:"positive"`
	OxygenLag       float64 `json:"oxygen_lag" check:"positive"`
	Compartments    struct {
		Preheating compartment `json:"preheating"`
		Calcining  compartment `json:"calcining"`
		Transition compartment `json:"transition"`
		Sintering  compartment `json:"sintering"`
		Cooling    compartment `json:"cooling"`
	} `json:"compartments"`
	Signs struct {
		Torque     float64 `json:"torque"`
		TorqueLoad float64 `json:"torque_load"`
		NOx        float64 `json:"nox" check:"positive"`
		NOxOxygen  float64 `json:"nox_oxygen"`
		FreeLime   float64 `json:"free_lime" check:"positive"`
	} `json:"signs"`
	Noise map[string]float64 `json:"noise" check:"nonnegative"`
}

type compartment struct {
	Residence float64 `json:"residence" check:"positive"`
	Lining    float64 `json:"lining" check:"positive"`
	GasMass   float64 `json:"gas_mass" check:"positive"`
	Reaction  float64 `json:"reaction"`
	Transfer  float64 `json:"transfer" check:"positive"`
	Loss      float64 `json:"loss" check:"positive"`
}

// The compartments, in the direction of the feed.
const (
	preheating = iota
	calcining
	transition
	sintering
	cooling
	compartments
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

type model struct {
	params
	parts [compartments]compartment
	spec  plant.Spec
}

// Load builds a kiln. The keys of each file override the defaults and those of the files before.
func Load(files ...plant.File) (plant.Model, error) {
	p, err := plant.Decode(plant.File{Name: "cement-kiln.yaml", Data: Parameters}, files, func(p *params, file *yamlfile.File) error {
		return p.describe().Check(file, p.Noise)
	})
	if err != nil {
		return nil, err
	}
	c := p.Compartments
	return &model{p, [...]compartment{c.Preheating, c.Calcining, c.Transition, c.Sintering, c.Cooling}, *p.describe()}, nil
}

func (m *model) Spec() *plant.Spec { return &m.spec }

func (p *params) describe() *plant.Spec {
	n := p.Nominal
	signals := []plant.Signal{
		sFeed:           {Name: "feed", Unit: "kg/min", Role: plant.Input, Nominal: n.Feed, Max: 2 * n.Feed},
		sFuel:           {Name: "fuel", Unit: "MJ/min", Role: plant.Input, Nominal: n.Fuel, Max: 2 * n.Fuel},
		sDraught:        {Name: "draught", Unit: "kg/min", Role: plant.Input, Nominal: n.Draught, Max: 3 * n.Draught},
		sSpeed:          {Name: "speed", Unit: "rpm", Role: plant.Input, Nominal: n.Speed, Min: n.Speed / 10, Max: 3 * n.Speed},
		sShare:          {Name: "alternative_share", Unit: "%", Role: plant.Disturbance, Nominal: n.AlternativeShare, Max: 100},
		sHeatingValue:   {Name: "heating_value", Unit: "MJ/kg", Role: plant.Disturbance, Nominal: n.HeatingValue, Max: 2 * n.HeatingValue},
		sBurnability:    {Name: "burnability", Unit: "%", Role: plant.Disturbance, Min: -50, Max: 50},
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
		signals = append(signals, plant.Signal{Name: "mass_" + name, Unit: "kg", Role: plant.Hidden},
			plant.Signal{Name: "t_feed_" + name, Unit: "°C", Role: plant.Hidden}, plant.Signal{Name: "t_gas_" + name, Unit: "°C", Role: plant.Hidden})
	}
	for i := range signals {
		signals[i].Noise = p.Noise[signals[i].Name]
	}
	return &plant.Spec{Period: period, Signals: signals, Region: []plant.Range{p.Region.Feed.Of("feed"), p.Region.BZT.Of("bzt"), p.Region.O2.Of("o2")},
		Steps: map[string]float64{"feed": 0.01 * n.Feed, "fuel": 0.01 * n.Fuel, "draught": 0.02 * n.Draught, "speed": 0.05 * n.Speed}}
}
