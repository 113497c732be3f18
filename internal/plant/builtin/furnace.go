package builtin

import (
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/plant"
	"calcine/internal/plant/campaign"
	"calcine/internal/plant/furnace"
)

var furnaceKind = Kind{
	Parameters: furnace.Parameters,
	Load:       furnace.Load,
	Uncertain: map[string]datasets.Range{
		"heat_transfer.gas_emissivity": {},
		"shaft.cooling_conductance":    {},
		"firing.leak_air":              {},
		"firing.carry_over":            {},
		"reactions.spinel.rate":        {},
		"reactions.mullite.rate":       {},
		"reactions.mullite.energy":     {},
	},
	Campaign: furnaceCampaign,
	Days:     49,
}

var furnaceCampaign = campaign.Recipe{
	// Grade 1 is low in mullite, and its operators stray to both sides of its
	// window. Grade 2 is fired hard, at less feed.
	Products: []campaign.Product{
		{Code: 1, Ranges: []plant.Range{
			{Name: "feed", Min: 106, Max: 120},
			{Name: "t_h4", Min: 975, Max: 1000},
			{Name: "t_h6", Min: 1034, Max: 1068},
		}},
		{Code: 2, Ranges: []plant.Range{
			{Name: "feed", Min: 95, Max: 106},
			{Name: "t_h4", Min: 985, Max: 1020},
			{Name: "t_h6", Min: 1076, Max: 1102},
		}},
	},
	Throughput: "feed",
	Loops: []campaign.Loop{
		{
			Output:   "t_h4",
			Input:    "gas_h4",
			Loop:     control.Loop{Gain: 0.3, Reset: 0.4},
			Actuator: control.Actuator{Max: 270, Rate: 3.49},
		},
		{
			Output:   "t_h6",
			Input:    "gas_h6",
			Loop:     control.Loop{Gain: 0.4, Reset: 0.3},
			Actuator: control.Actuator{Max: 170, Rate: 3.49},
		},
	},

	Lots: []plant.Range{
		{Name: "reactivity", Min: -8, Max: 20},
		{Name: "moisture", Min: 0.3, Max: 0.9},
		{Name: "iron", Min: 0.53, Max: 0.67},
		{Name: "feed_brightness", Min: 83.2, Max: 84.8},
	},
	Wander: map[string]float64{"reactivity": 1.5, "moisture": 0.05, "iron": 0.005},

	Tag: tagsOf("CALC1"),
	Analyte: map[string]string{
		"mullite":         "Mullite XRD",
		"soluble_alumina": "Soluble Al2O3",
		"brightness":      "ISO brightness",
		"iron":            "Feed Fe2O3",
		"feed_brightness": "Feed ISO brightness",
	},
	Limits:      map[string]float64{"mullite": 1},
	Frozen:      "t_h6",
	SampleEvery: 2 * hour,
}
