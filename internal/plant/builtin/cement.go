package builtin

import (
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/plant"
	"calcine/internal/plant/campaign"
	"calcine/internal/plant/cement"
)

var cementKind = Kind{
	Parameters: cement.Parameters,
	Load:       cement.Load,
	Uncertain: map[string]datasets.Range{
		"compartments.preheating.transfer": {},
		"compartments.calcining.transfer":  {},
		"compartments.sintering.transfer":  {},
		"compartments.sintering.loss":      {},
	},
	Campaign: cementCampaign,
	Days:     28,
}

var cementCampaign = campaign.Recipe{
	Products: []campaign.Product{
		{Code: 1, Ranges: []plant.Range{
			{Name: "feed", Min: 1950, Max: 2100},
			{Name: "bzt", Min: 1425, Max: 1475},
			{Name: "o2", Min: 2.8, Max: 4.5},
			{Name: "speed", Min: 3.2, Max: 3.8},
		}},
	},
	Throughput: "feed",
	Loops: []campaign.Loop{
		{
			Output:   "bzt",
			Input:    "fuel",
			Loop:     control.Loop{Gain: 3, Reset: 0.015},
			Actuator: control.Actuator{Max: 5400, Rate: 60},
		},
		{
			Output:   "o2",
			Input:    "draught",
			Loop:     control.Loop{Gain: 20, Reset: 0.4},
			Actuator: control.Actuator{Min: 700, Max: 2400, Rate: 40},
		},
	},

	Lots: []plant.Range{
		{Name: "alternative_share", Min: 20, Max: 40},
		{Name: "heating_value", Min: 19, Max: 21},
		{Name: "burnability", Min: -1, Max: 1},
	},
	Wander: map[string]float64{"heating_value": 0.4, "burnability": 0.3},

	Tag:         tagsOf("KILN1"),
	Analyte:     map[string]string{"bzt": "Hood reading", "free_lime": "Free CaO"},
	Frozen:      "pyrometer",
	SampleEvery: hour,
}
