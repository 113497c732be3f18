// Package train fits soft sensors: models that estimate a laboratory value from
// process measurements. Package som makes self-organising maps and their
// set-point tables, and package balance the sensors that rest on heat balances.
package train

import "calcine/datasets"

// Sensor estimates one output as a weighted sum of its members.
type Sensor struct {
	datasets.Card
	// Algorithm is the one that the sensor was trained by, such as Auto.
	Algorithm string `json:"algorithm"`
	// Features are what the members take in, by input and then by rising lag.
	Features []Feature `json:"features"`
	// Idle lists the Inputs that have no feature, since validation found the sensor better without them.
	Idle []int `json:"idle,omitempty"`
	// Filling is nil in a sensor of the first release, which gives no estimate where an input is missing.
	Filling *Filling `json:"filling,omitempty"`
	// Sampling is what a lag counts, if the training rows were evenly spaced.
	Sampling *datasets.Sampling `json:"sampling,omitempty"`
	// Window is how the inputs were made from process data, if that is known.
	Window *datasets.Window `json:"window,omitempty"`
	// Derivation is nil unless the sensor was made by FitHistory. Inputs are then the columns that it derives.
	Derivation *datasets.Derivation `json:"derivation,omitempty"`

	// Mean and Scale standardise the output: members estimate (output − Mean)/Scale.
	Mean  float64 `json:"mean"`
	Scale float64 `json:"scale"`
	// Members have weights that add up to 1.
	Members []Member `json:"members"`
	// Epochs and Stop tell how the training of the network went, or of the
	// longest-trained one in an ensemble.
	Epochs int    `json:"epochs"`
	Stop   string `json:"stop,omitempty"`

	// Interval tells how far laboratory results may lie from the estimate.
	Interval Interval `json:"interval"`
	// Envelope tells which inputs are like those of training.
	Envelope Envelope `json:"envelope"`
	// BiasGain is the share of an error against the laboratory that a Bias takes up.
	BiasGain float64 `json:"bias_gain"`
	// Importance is, for each input, its share in the sum of the Losses. The inputs of a group
	// have equal shares. Without Losses, it is the share in how far shuffling moves the estimate.
	Importance []float64 `json:"importance"`
	// Losses has an entry for each input that is in use, or for its group.
	Losses []Loss `json:"losses,omitempty"`
	// Cleaning is nil in a sensor of the first release.
	Cleaning *Cleaning `json:"cleaning,omitempty"`
	// Outliers lists the first 50 among the training rows.
	Outliers []Outlier `json:"outliers,omitempty"`
	// Drift is nil unless the sensor was compared with SensorOptions.Previous.
	Drift *Drift `json:"drift,omitempty"`
	// Refit is nil unless the sensor was made with SensorOptions.Refit.
	Refit *Refit `json:"refit,omitempty"`
}

// Feature is an input some rows back, standardised as (value − Mean)/Scale.
type Feature struct {
	// Input is an index into the sensor's Inputs.
	Input int `json:"input"`
	// Lag counts rows.
	Lag   int     `json:"lag"`
	Mean  float64 `json:"mean"`
	Scale float64 `json:"scale"`
	// Label is set if the input is a category. The value is then 1 where it has this label, and else 0.
	Label string `json:"label,omitempty"`
	// Sign is empty unless it was fixed by SensorOptions.Signs.
	Sign Sign `json:"sign,omitempty"`
}

func (f Feature) standardise(value float64) float64 { return (value - f.Mean) / f.Scale }

// Member is a linear model, the mean of some networks, or the sum of both. One
// without weight is kept for comparison.
type Member struct {
	// Name is Linear, Ridge, PLS, NetworkMember or EnsembleMember.
	Name string `json:"name"`
	// Weight is its share in the estimate.
	Weight float64 `json:"weight"`
	// Linear holds a coefficient for each feature, then the intercept.
	Linear   []float64 `json:"linear,omitempty"`
	Networks []Network `json:"networks,omitempty"`
}

// Network is a multilayer perceptron with a linear output.
type Network struct {
	// Sizes runs from the inputs over the hidden layers to the one output.
	Sizes []int `json:"sizes"`
	// Activation is the function of the hidden nodes: tanh, sigmoid or relu.
	Activation string `json:"activation"`
	// Weights holds, layer by layer and node by node, the weights and then the bias.
	Weights []float64 `json:"weights"`
}

// Interval is the estimate ± HalfWidth, which is meant to hold the share Level
// of laboratory results. It is wider in a row that lacks an input.
type Interval struct {
	Level float64 `json:"level"`
	// HalfWidth is in the unit of the output.
	HalfWidth float64 `json:"half_width"`
	// PerDoubt is zero unless the sensor has a Derivation. A row's half width is then
	// this times its datasets.ResultDoubt, and HalfWidth is the usual one.
	PerDoubt float64 `json:"per_doubt,omitempty"`
	// Coverage is the share of held-out rows that it did hold, if there were any.
	Coverage *float64 `json:"held_out_coverage"`
}
