package builtin

import (
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/plant"
	"calcine/internal/plant/campaign"
	"calcine/internal/plant/zinc"
)

var zincKind = Kind{
	Parameters: zinc.Parameters,
	Load:       zinc.Load,
	Uncertain: map[string]datasets.Range{
		"gas_speed":   {},
		"flame_share": {},
	},
	Campaign: zincCampaign,
	Days:     28,
}

var zincCampaign = campaign.Recipe{
	Products: []campaign.Product{
		{Code: 1, Ranges: []plant.Range{
			{Name: "speed", Min: 0.56, Max: 0.64},
			{Name: "t_zone", Min: 1000, Max: 1200},
		}},
	},
	Throughput: "speed",
	Loops: []campaign.Loop{
		{
			Output:   "t_zone",
			Input:    "coal",
			Loop:     control.Loop{Gain: 0.005, Reset: 0.02},
			Actuator: control.Actuator{Max: 7.5, Rate: 0.05},
		},
	},

	Lots: []plant.Range{
		{Name: "heating_value", Min: 28.3, Max: 29.7},
		{Name: "feed_temperature", Min: 10, Max: 40},
	},
	Wander: map[string]float64{"heating_value": 0.15},

	Tag:         tagsOf("WAELZ1"),
	Analyte:     map[string]string{"recovery": "Zn recovery"},
	Frozen:      "t_tail",
	SampleEvery: 2 * hour,
}
