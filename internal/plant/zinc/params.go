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

const parameterFile = "zinc-kiln.yaml"

const (
	// Fewer cells cannot show the flame's shape, and the time of a step grows with up to their square.
	fewestCells = 10
	mostCells   = 2000
	// longestKiln is in metres. More is likely a wrong unit.
	longestKiln = 1000
	// burnOut is ln 50, so that 98 % of the flame's heat is released within its length.
	burnOut = 3.912
)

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

type model struct {
	params
	spec plant.Spec
	cell float64 // m
	// flame is the share of the flame's heat that each cell gets.
	flame []float64
}

// Load builds a kiln. The keys of each file override the defaults and those of the files before.
func Load(files ...plant.File) (plant.Model, error) {
	p, err := plant.Decode(plant.File{Name: parameterFile, Data: Parameters}, files, (*params).check)
	if err != nil {
		return nil, err
	}

	m := &model{params: p, spec: *p.describe(), cell: p.Length / float64(p.Cells)}
	for i := range p.Cells {
		m.flame = append(m.flame, m.unburned(i+1)-m.unburned(i))
	}
	return m, nil
}

// check covers what no single value's range can.
func (p *params) check(file *yamlfile.File) error {
	switch {
	case p.Cells < fewestCells || p.Cells > mostCells:
		return file.Fault("cells", "this is out of range", fmt.Sprintf("give %d to %d", fewestCells, mostCells))
	case p.Length > longestKiln:
		return file.Fault("length", fmt.Sprintf("the kiln is over %d m long", longestKiln), "give it in metres")
	case p.Zone > p.Length:
		return file.Fault("length", "the kiln ends before its zone", "give length and zone in metres from the tail")
	}
	return p.describe().Check(file, p.Noise)
}

// unburned returns the share of the flame's heat that is left at a face of the grid.
// It is equation 4, with the square that its print lacks, and the sign that heats.
func (m *model) unburned(face int) float64 {
	fromHead := m.Length - float64(face)*m.cell
	return math.Exp(-burnOut * math.Pow(fromHead/m.FlameLength, 2))
}

// Spec implements plant.Model.
func (m *model) Spec() *plant.Spec { return &m.spec }
