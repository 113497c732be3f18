package control

import (
	"calcine/datasets"
	"calcine/internal/span"
)

// Settings is the part "control" of the project file, which documents each key.
type Settings struct {
	Interval span.Span `json:"interval"`
	// Inputs holds the hard limits, and Loops the input that holds each output at its set point.
	Inputs map[string]Actuator `json:"inputs"`
	Loops  map[string]string   `json:"loops"`
	// Limits bound instruments, and Quality laboratory values. Both are soft.
	Limits    map[string]Limit `json:"limits"`
	Quality   map[string]Limit `json:"quality"`
	Economics Economics        `json:"economics"`

	PI       PISettings         `json:"pi"`
	MPC      MPCSettings        `json:"mpc"`
	NMPC     PredictiveSettings `json:"nmpc"`
	EMPC     PredictiveSettings `json:"empc"`
	Strategy StrategySettings   `json:"strategy"`
	Burners  BurnerSettings     `json:"burners"`
}

// Actuator is the range of an input, and the most that it may move in one interval.
type Actuator struct {
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	Rate float64 `json:"rate" check:"positive"`
}

// Reach returns the nearest value to wanted that can follow last. An input that
// starts outside its range returns to it at its full rate.
func (a Actuator) Reach(last, wanted float64) float64 {
	return min(max(min(max(wanted, a.Min), a.Max), last-a.Rate), last+a.Rate)
}

// Limit is a range that a controller keeps Margin inside of.
type Limit struct {
	datasets.Range
	Margin float64 `json:"margin,omitempty" check:"nonnegative"`
}

// Economics prices the inputs, which are flows for each minute.
type Economics struct {
	Currency string `json:"currency"`
	// Throughput names the input that is the plant's feed, in kg. Value is what a unit
	// of it earns when the product is in specification, and OffSpecValue when it is not.
	Throughput   string  `json:"throughput"`
	Value        float64 `json:"value"`
	OffSpecValue float64 `json:"off_spec_value"`
	// Fuel gives the price of a unit of each fuel input, and CO2 the kg that a unit gives off.
	Fuel map[string]float64 `json:"fuel"`
	CO2  float64            `json:"co2" check:"nonnegative"`
}

// price returns what a unit of an input adds to the profit.
func (e *Economics) price(input string) float64 {
	if input == e.Throughput {
		return e.Value
	}
	return -e.Fuel[input]
}

// PISettings tunes the loops.
type PISettings struct {
	Model string `json:"model"`
	// Tuning is "optimal" (the default) or "ziegler-nichols". Gains overrides it for a loop.
	Tuning string           `json:"tuning,omitempty"`
	Gains  map[string]Gains `json:"gains,omitempty"`
	// Ramp is the most that a set point moves in one interval; zero lets it step.
	Ramp float64 `json:"ramp,omitempty" check:"nonnegative"`
}

// Gains are those of one loop.
type Gains struct {
	Gain     float64   `json:"gain"`
	Integral span.Span `json:"integral_time"`
}

// PredictiveSettings tunes a predictive controller.
type PredictiveSettings struct {
	Model   string    `json:"model"`
	Horizon span.Span `json:"horizon"`
	// Moves is the part of the horizon within which the inputs may change.
	Moves span.Span `json:"moves"`
	// Weights multiply each loop's squared error, and MoveWeights each input's
	// squared move. NMPC and EMPC count in the currency for each minute.
	Weights     map[string]float64 `json:"weights,omitempty" check:"nonnegative"`
	MoveWeights map[string]float64 `json:"move_weights,omitempty" check:"positive"`
	// Ratios are further soft limits, on one sum of inputs over another.
	Ratios []Ratio `json:"ratios,omitempty"`
}

// Ratio bounds the sum of the inputs Of over that of the inputs To.
type Ratio struct {
	Of []string `json:"of"`
	To []string `json:"to"`
	datasets.Range
}

// MPCSettings tunes the linear MPC.
type MPCSettings struct {
	PredictiveSettings
	// Preview lets it see the changes that a scenario announces.
	Preview bool `json:"preview"`
	// ThesisWeights takes the weights from Gomez Fuentes (2019), equation 8.24.
	ThesisWeights bool `json:"thesis_weights,omitempty"`
}

// StrategySettings tunes the three-level strategy.
type StrategySettings struct {
	// Table names the map whose table gives the set points, and Conditions the
	// values for those of its axes that are not measured, such as the product.
	Table      string             `json:"table"`
	Conditions map[string]float64 `json:"conditions,omitempty"`
	// Trim is the loop whose set point keeps the quality.
	Trim string `json:"trim"`
	// Every so often, the set point moves by at most TrimStep and the feed by FeedStep.
	Every    span.Span `json:"every"`
	TrimStep float64   `json:"trim_step" check:"nonnegative"`
	FeedStep float64   `json:"feed_step" check:"nonnegative"`
	// Slopes gives how much each quality rises with that set point.
	Slopes      map[string]float64 `json:"slopes"`
	Feedforward struct {
		// While Sensor reads above Above, and for Hold afterwards, the set point moves by Shift.
		Sensor string    `json:"sensor"`
		Above  float64   `json:"above"`
		Shift  float64   `json:"shift"`
		Hold   span.Span `json:"hold"`
	} `json:"feedforward"`
}

// BurnerSettings describes a ring of burners that together make one loop's input.
type BurnerSettings struct {
	Loop string `json:"loop"`
	// Each burner is aimed at the thermocouple before its own.
	Trims         []string `json:"trims"`
	Thermocouples []string `json:"thermocouples"`
	// Scale is the loop's input for one unit of a burner's flow.
	Scale    float64 `json:"scale" check:"positive"`
	Min      float64 `json:"min"`
	Max      float64 `json:"max"`
	Turnover float64 `json:"turnover"`
}
