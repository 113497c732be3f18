package furnace

import (
	_ "embed"
	"fmt"

	"calcine/internal/format/yamlfile"
	"calcine/internal/physics/hearth"
	"calcine/internal/plant"
)

// Parameters is the commented parameter file, which is also the only place
// where the default values stand.
//
//go:embed furnace.yaml
var Parameters []byte

const parameterFile = "furnace.yaml"

// mostWallCells bounds the time of a step. The default wall has 73, so more likely means a wrong unit.
const mostWallCells = 5000

// params mirrors furnace.yaml, which gives the units.
type params struct {
	Nominal struct {
		Feed           float64 `json:"feed" check:"positive"`
		GasH4          float64 `json:"gas_h4" check:"nonnegative"`
		GasH6          float64 `json:"gas_h6" check:"nonnegative"`
		Moisture       float64 `json:"moisture" check:"nonnegative"`
		Iron           float64 `json:"iron" check:"nonnegative"`
		FeedBrightness float64 `json:"feed_brightness" check:"positive"`
	} `json:"nominal"`
	Region struct {
		Feed plant.Interval `json:"feed"`
		TH4  plant.Interval `json:"t_h4"`
		TH6  plant.Interval `json:"t_h6"`
	} `json:"region"`
	RatioTest ratios `json:"ratio_test"`
	Table     ratios `json:"table"`
	Bed       struct {
		HoldUp     float64 `json:"hold_up" check:"positive"`
		BackMixing float64 `json:"back_mixing" check:"share"`
		Kaolinite  float64 `json:"kaolinite" check:"share"`
		FloorArea  float64 `json:"floor_area" check:"positive"`
	} `json:"bed"`
	Wall         wallParams `json:"wall"`
	HeatTransfer struct {
		Gas         float64 `json:"gas_emissivity" check:"share"`
		Solid       float64 `json:"solid_emissivity" check:"share"`
		Wall        float64 `json:"wall_emissivity" check:"share"`
		Metal       float64 `json:"metal_emissivity" check:"share"`
		WallToSolid float64 `json:"wall_to_solid_emissivity" check:"share"`
		Convection  float64 `json:"convection" check:"positive"`
	} `json:"heat_transfer"`
	Shaft struct {
		Area            float64 `json:"area" check:"positive"`
		HeatCapacity    float64 `json:"heat_capacity" check:"positive"`
		Conductance     float64 `json:"cooling_conductance" check:"nonnegative"`
		AirFlow         float64 `json:"air_flow" check:"positive"`
		AirHeatCapacity float64 `json:"air_heat_capacity" check:"positive"`
	} `json:"shaft"`
	Firing struct {
		HeatingValue float64 `json:"heating_value" check:"positive"`
		ExcessAir    float64 `json:"excess_air" check:"nonnegative"`
		LeakAir      float64 `json:"leak_air" check:"nonnegative"`
		CarryOver    float64 `json:"carry_over" check:"share"`
	} `json:"firing"`
	Burners burnerParams `json:"burners"`
	Gases   struct {
		Nitrogen      hearth.HeatCapacity `json:"nitrogen"`
		Oxygen        hearth.HeatCapacity `json:"oxygen"`
		CarbonDioxide hearth.HeatCapacity `json:"carbon_dioxide"`
		Steam         hearth.HeatCapacity `json:"steam"`
	} `json:"gases"`
	Solids struct {
		Water      material `json:"water"`
		Kaolinite  material `json:"kaolinite"`
		Metakaolin material `json:"metakaolin"`
		Spinel     material `json:"spinel"`
		Mullitised material `json:"mullitised"`
		Inert      material `json:"inert"`
	} `json:"solids"`
	Reactions struct {
		Drying          kinetics `json:"drying"`
		Dehydroxylation kinetics `json:"dehydroxylation"`
		Spinel          kinetics `json:"spinel"`
		Mullite         kinetics `json:"mullite"`
	} `json:"reactions"`
	Quality struct {
		AluminaFloor        float64 `json:"alumina_floor" check:"nonnegative"`
		AluminaSlope        float64 `json:"alumina_slope" check:"nonnegative"`
		Brightness          float64 `json:"brightness" check:"positive"`
		BrightnessIron      float64 `json:"brightness_iron"`
		BrightnessFeed      float64 `json:"brightness_feed"`
		BrightnessUnreacted float64 `json:"brightness_unreacted"`
		BrightnessMullite   float64 `json:"brightness_mullite"`
	} `json:"quality"`
	Noise struct {
		Feed           float64 `json:"feed" check:"nonnegative"`
		Gas            float64 `json:"gas" check:"nonnegative"`
		Temperature    float64 `json:"temperature" check:"nonnegative"`
		Mullite        float64 `json:"mullite" check:"nonnegative"`
		SolubleAlumina float64 `json:"soluble_alumina" check:"nonnegative"`
		Brightness     float64 `json:"brightness" check:"nonnegative"`
		Iron           float64 `json:"iron" check:"nonnegative"`
	} `json:"noise"`
}

// ratios is a box in the coordinates of hearth.Gas.
type ratios struct {
	Feed       plant.Interval `json:"feed"`
	GasPerFeed plant.Interval `json:"gas_per_feed"`
	H4Share    plant.Interval `json:"h4_share"`
}

func (r ratios) ranges() []plant.Range {
	return []plant.Range{r.Feed.Of("feed"), r.GasPerFeed.Of("gas_per_feed"), r.H4Share.Of("h4_share")}
}

func (p *params) region() []plant.Range {
	return []plant.Range{p.Region.Feed.Of("feed"), p.Region.TH4.Of("t_h4"), p.Region.TH6.Of("t_h6")}
}

type wallParams struct {
	Area            float64 `json:"area" check:"positive"`
	Cell            float64 `json:"cell" check:"positive"`
	OuterConvection float64 `json:"outer_convection" check:"positive"`
	Layers          []struct {
		Thickness    float64 `json:"thickness" check:"positive"`
		Conductivity float64 `json:"conductivity" check:"positive"`
		Density      float64 `json:"density" check:"positive"`
		HeatCapacity float64 `json:"heat_capacity" check:"positive"`
	} `json:"layers"`
}

type material struct {
	hearth.HeatCapacity
	H0 float64 `json:"h0"`
}

type kinetics struct {
	Rate        float64 `json:"rate" check:"positive"`
	Temperature float64 `json:"temperature" check:"positive"`
	Energy      float64 `json:"energy" check:"positive"`
}

// Load builds a furnace. The keys of each file override the defaults and those of the files before.
func Load(files ...plant.File) (plant.Model, error) {
	p, err := plant.Decode(plant.File{Name: parameterFile, Data: Parameters}, files, (*params).check)
	if err != nil {
		return nil, err
	}
	return newModel(p), nil
}

// check covers what no single value's range can.
func (p *params) check(file *yamlfile.File) error {
	if err := p.Wall.check(file); err != nil {
		return err
	}
	if len(p.Burners.Offsets) != burners {
		return file.Fault("burners.offsets", "there are four burners", "give four numbers")
	}

	if err := plant.CheckRanges(file, "region", p.region()); err != nil {
		return err
	}
	if err := plant.CheckRanges(file, "ratio_test", p.RatioTest.ranges()); err != nil {
		return err
	}
	if err := plant.CheckRanges(file, "table", p.Table.ranges()); err != nil {
		return err
	}

	if max(p.Nominal.Feed, p.Region.Feed.Max) > p.maxFeed() {
		return file.Fault("bed.hold_up", "one rotation would move more than a volume holds",
			"raise bed.hold_up, or lower bed.back_mixing or the feed")
	}
	return nil
}

func (w *wallParams) check(file *yamlfile.File) error {
	if len(w.Layers) == 0 {
		return file.Fault("wall.layers", "the wall has no layers", "list at least one")
	}

	thickness := 0.0
	for i, l := range w.Layers {
		if l.Thickness*l.Conductivity*l.Density*l.HeatCapacity == 0 { // a key that is left out is zero
			return file.Fault(yamlfile.Index("wall.layers", i), "the layer is incomplete",
				"give thickness, conductivity, density and heat_capacity")
		}
		thickness += l.Thickness
	}

	if thickness/w.Cell > mostWallCells {
		return file.Fault("wall.cell", fmt.Sprintf("the wall would have more than %d cells", mostWallCells),
			"give the cell size and the thicknesses in mm")
	}
	return nil
}

// maxFeed is the feed, in kg/min, at which a rotation empties a volume.
func (p *params) maxFeed() float64 {
	return (1 - 2*p.Bed.BackMixing) * p.Bed.HoldUp * minute / rotation
}
