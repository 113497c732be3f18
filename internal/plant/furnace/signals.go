package furnace

import (
	"fmt"

	"calcine/internal/physics/hearth"
	"calcine/internal/plant"
)

// The places of the inputs, and of the first of the hearths' gas temperatures.
const (
	sFeed = iota
	sGasH4
	sGasH6
	sGas
)

// The places of the signals that the furnace has one of.
const (
	sProductTemperature = sGas + hearths + iota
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
)

// The first places of the signals that each hearth or each burner has.
const (
	sSolid             = sLining + 1
	sWall              = sSolid + hearths
	sBed               = sWall + hearths
	sMetal             = sBed + hearths
	sSteam             = sMetal + hearths
	sTrim              = sSteam + hearths
	sBurnerGas         = sTrim + burners
	sBurnerTemperature = sBurnerGas + burners
	signalCount        = sBurnerTemperature + burners
)

// A step test's moves, as shares of the nominal inputs. Each moves hearth 6 by
// 10 to 20 K in the end, which stays clear of the cliff.
const (
	feedStep  = 0.01
	gasH4Step = 0.02
	gasH6Step = 0.03
)

// describe returns the furnace's Spec. The limits of the signals are far outside normal
// running: they refuse a wrong unit, not a bold experiment.
func (p *params) describe() plant.Spec {
	nominal := p.Nominal
	noise := p.Noise
	maxGas := 3 * (nominal.GasH4 + nominal.GasH6)

	s := make([]plant.Signal, signalCount)
	s[sFeed] = plant.NewInput("feed", "kg/min", nominal.Feed, 0, p.maxFeed()).WithNoise(noise.Feed)
	s[sGasH4] = plant.NewInput("gas_h4", "mol/min", nominal.GasH4, 0, maxGas).WithNoise(noise.Gas)
	s[sGasH6] = plant.NewInput("gas_h6", "mol/min", nominal.GasH6, 0, maxGas).WithNoise(noise.Gas)

	s[sReactivity] = plant.NewDisturbance("reactivity", "K", 0, -250, 250)
	s[sMoisture] = plant.NewDisturbance("moisture", "wt%", nominal.Moisture, 0, 30)
	s[sIron] = assayed(plant.NewDisturbance("iron", "wt%", nominal.Iron, 0, 10), noise.Iron)
	feedBrightness := plant.NewDisturbance("feed_brightness", "% ISO", nominal.FeedBrightness, 0, 100)
	s[sFeedBrightness] = assayed(feedBrightness, noise.Brightness)

	s[sProductTemperature] = p.thermocouple("t_product")
	s[sMullite] = laboratory("mullite", "wt%", noise.Mullite)
	s[sAlumina] = laboratory("soluble_alumina", "wt%", noise.SolubleAlumina)
	s[sBrightness] = laboratory("brightness", "% ISO", noise.Brightness)

	s[sReactionRate] = hidden(hearth.ReactionRate, "%")
	s[sProduct] = hidden("product", "kg/min")
	s[sLining] = hidden("t_lining", "°C")
	p.describeHearths(s)
	p.describeBurners(s)

	steps := map[string]float64{
		"feed":   feedStep * nominal.Feed,
		"gas_h4": gasH4Step * nominal.GasH4,
		"gas_h6": gasH6Step * nominal.GasH6,
	}
	return plant.Spec{Period: rotation, Signals: s, Region: p.region(), Steps: steps}
}

func (p *params) describeHearths(s []plant.Signal) {
	for h := range hearths {
		name := fmt.Sprint("h", h+1)
		s[sGas+h] = p.thermocouple("t_" + name)
		s[sSolid+h] = hidden("t_solid_"+name, "°C")
		s[sWall+h] = hidden("t_wall_"+name, "°C")
		s[sBed+h] = hidden("t_bed_"+name, "°C")
		s[sMetal+h] = hidden("t_metal_"+name, "°C")
		s[sSteam+h] = hidden("steam_"+name, "mol/min")
	}
}

func (p *params) describeBurners(s []plant.Signal) {
	for b := range burners {
		name := fmt.Sprint("b", b+1)
		s[sTrim+b] = plant.Signal{Name: "trim_" + name, Unit: "m3/h", Role: plant.Trim, Min: -1000, Max: 1000}
		s[sBurnerGas+b] = plant.Signal{Name: "gas_" + name, Unit: "m3/h", Role: plant.Instrument, Minor: true}
		s[sBurnerTemperature+b] = p.thermocouple("t_" + name)
		s[sBurnerTemperature+b].Minor = true
	}
}

func (p *params) thermocouple(name string) plant.Signal {
	return plant.Signal{Name: name, Unit: "°C", Role: plant.Instrument, Noise: p.Noise.Temperature}
}

func laboratory(name, unit string, noise float64) plant.Signal {
	return plant.Signal{Name: name, Unit: unit, Role: plant.Laboratory, Noise: noise}
}

func assayed(disturbance plant.Signal, noise float64) plant.Signal {
	disturbance.Assayed = true
	return disturbance.WithNoise(noise)
}

func hidden(name, unit string) plant.Signal {
	return plant.Signal{Name: name, Unit: unit, Role: plant.Hidden}
}
