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

const parameterFile = "cement-kiln.yaml"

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

type model struct {
	params
	parts [compartments]compartment
	spec  plant.Spec
}

// Load builds a kiln. The keys of each file override the defaults and those of the files before.
func Load(files ...plant.File) (plant.Model, error) {
	p, err := plant.Decode(plant.File{Name: parameterFile, Data: Parameters}, files, (*params).check)
	if err != nil {
		return nil, err
	}

	c := p.Compartments
	parts := [compartments]compartment{c.Preheating, c.Calcining, c.Transition, c.Sintering, c.Cooling}
	return &model{params: p, parts: parts, spec: *p.describe()}, nil
}

func (p *params) check(file *yamlfile.File) error { return p.describe().Check(file, p.Noise) }

// Spec implements plant.Model.
func (m *model) Spec() *plant.Spec { return &m.spec }
