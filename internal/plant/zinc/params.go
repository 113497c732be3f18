// Package zinc is the zinc oxide rotary kiln of Wei et al. (2023, 2.2): gas, solid
// and wall temperatures along its axis. docs/kilns.md says where it departs from the paper.
package zinc

import (
	_ "embed"
	"fmt"
	"math"

	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
)

// Parameters is the commented parameter file, with the default values.
//
//go:embed zinc-kiln.yaml
var Parameters []byte

// params mirrors zinc-kiln.yaml, which gives the units.
type params struct {
	Nominal struct {
		Coal            float64 `json:"coal" check:"positive"`
		Speed           float64 `json:"speed" check:"positive"`
		HeatingValue    float64 `json:"heating_value" check:"positive"`
		FeedTemperature float64 `json:"feed_temperature" check:"nonnegative"`
	} `json:"nominal"`
	Region struct {
		Speed plant.Interval `json:"speed"`
		Zone  plant.Interval `json:"t_zone"`
	} `json:"region"`
	Length      float64 `json:"length" check:"positive"`
	Cells       int     `json:"cells"`
	Zone        float64 `json:"zone" check:"positive"`
	GasSpeed    float64 `json:"gas_speed" check:"positive"`
	FlameLength float64 `json:"flame_length" check:"positive"`
	FlameShare  float64 `json:"flame_share" check:"share"`
	Capacity    struct {
		Gas   float64 `json:"gas" check:"positive"`
		Solid float64 `json:"solid" check:"positive"`
		Wall  float64 `json:"wall" check:"positive"`
	} `json:"capacity"`
	Convection struct {
		paths
		WallOutside float64 `json:"wall_outside" check:"positive"`
	} `json:"convection"`
	Radiation paths              `json:"radiation"`
	Noise     map[string]float64 `json:"noise" check:"nonnegative"`
}

type paths struct {
	SolidGas  float64 `json:"solid_gas" check:"nonnegative"`
	WallGas   float64 `json:"wall_gas" check:"nonnegative"`
	WallSolid float64 `json:"wall_solid" check:"nonnegative"`
}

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

type model struct {
	params
	spec plant.Spec
	cell float64 // m
	// flame is the share of the flame's heat that each cell gets.
	flame []float64
}

// Load builds a kiln. The keys of each file override the defaults and those of the files before.
func Load(files ...plant.File) (plant.Model, error) {
	p, err := plant.Decode(plant.File{Name: "zinc-kiln.yaml", Data: Parameters}, files, func(p *params, file *yamlfile.File) error {
		switch {
		case p.Cells < 10 || p.Cells > 2000:
			return file.Fault("cells", "this is out of range", "give 10 to 2000")
		case p.Length > 1000 || p.Zone > p.Length:
			return file.Fault("length", "the kiln is over 1000 m long, or ends before its zone", "give both in metres from the tail")
		}
		return p.describe().Check(file, p.Noise)
	})
	if err != nil {
		return nil, err
	}
	m := &model{params: p, spec: *p.describe(), cell: p.Length / float64(p.Cells)}
	// Equation 4, with the square that its print lacks, and the sign that heats.
	unburned := func(face int) float64 {
		return math.Exp(-3.912 * math.Pow((p.Length-float64(face)*m.cell)/p.FlameLength, 2))
	}
	for i := range p.Cells {
		m.flame = append(m.flame, unburned(i+1)-unburned(i))
	}
	return m, nil
}

func (m *model) Spec() *plant.Spec { return &m.spec }

func (p *params) describe() *plant.Spec {
	n := p.Nominal
	signals := []plant.Signal{
		sCoal:            {Name: "coal", Unit: "t/h", Role: plant.Input, Nominal: n.Coal, Max: 2 * n.Coal},
		sSpeed:           {Name: "speed", Unit: "m/min", Role: plant.Input, Nominal: n.Speed, Max: 3 * n.Speed},
		sHeatingValue:    {Name: "heating_value", Unit: "MJ/kg", Role: plant.Disturbance, Nominal: n.HeatingValue, Max: 1.5 * n.HeatingValue},
		sFeedTemperature: {Name: "feed_temperature", Unit: "°C", Role: plant.Disturbance, Nominal: n.FeedTemperature, Min: -40, Max: 1000},
		sTail:            {Name: "t_tail", Unit: "°C", Role: plant.Instrument},
		sZone:            {Name: "t_zone", Unit: "°C", Role: plant.Instrument},
		sRecovery:        {Name: "recovery", Unit: "%", Role: plant.Laboratory},
	}
	for x := probeStep; x <= int(p.Length); x += probeStep {
		for _, phase := range []string{"gas", "solid", "wall"} {
			signals = append(signals, plant.Signal{Name: fmt.Sprintf("t_%s_%dm", phase, x), Unit: "°C", Role: plant.Hidden})
		}
	}
	for i := range signals {
		signals[i].Noise = p.Noise[signals[i].Name]
	}
	return &plant.Spec{Period: period, Signals: signals, Region: []plant.Range{p.Region.Speed.Of("speed"), p.Region.Zone.Of("t_zone")},
		Steps: map[string]float64{"coal": 0.06 * n.Coal, "speed": 0.06 * n.Speed}}
}
