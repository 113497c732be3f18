package control

import (
	"maps"
	"math"

	"calcine/datasets"
	"calcine/internal/format/duration"
)

// Settings is the part "control" of the project file, which documents each key.
type Settings struct {
	Interval duration.Duration `json:"interval"`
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
	Manual   ManualSettings     `json:"manual"`
	RTO      struct {
		Every duration.Duration `json:"every"`
	} `json:"rto"`

	// Inferred lists, for a signal that no instrument shows, the soft sensors that stand in for one.
	Inferred  map[string][]string `json:"inferred,omitempty"`
	Estimator EstimatorSettings   `json:"estimator"`
	// Variants are further controllers, by name.
	Variants map[string]Variant `json:"variants,omitempty"`
}

// Controlled lists the outputs that some controller has a loop for.
func (s *Settings) Controlled() []string {
	outputs := maps.Clone(s.Loops)
	for _, v := range s.Variants {
		maps.Copy(outputs, v.Loops)
	}
	return keys(outputs)
}

// Variant is a controller with loops or set points of its own.
type Variant struct {
	Of        string            `json:"of"`
	Loops     map[string]string `json:"loops,omitempty"`
	SetPoints Values            `json:"set_points,omitempty"`
}

// EstimatorSettings is how predictive controllers follow the plant's state.
type EstimatorSettings struct {
	// Method is "kalman" (the default) or "moving-horizon", which looks back over Horizon.
	Method  string            `json:"method,omitempty"`
	Horizon duration.Duration `json:"horizon,omitempty"`
	// Adaptive gives the term for a measured output. A loop's output has one on its own input by default.
	Adaptive map[string]Adaptive `json:"adaptive,omitempty"`
	// Corrected gives how far a state of a reduced model may stray in an interval. Any other is only simulated.
	Corrected Values `json:"corrected,omitempty" check:"positive"`
}

// Adaptive is a slowly changing amount that is added to a model's input.
type Adaptive struct {
	Input string `json:"input"`
	// Limit bounds it on both sides, and Agility scales how fast it changes. Zero means none, and 1.
	Limit   float64 `json:"limit,omitempty" check:"nonnegative"`
	Agility float64 `json:"agility,omitempty" check:"positive"`
}

// ManualSettings describes an operator.
type ManualSettings struct {
	Every duration.Duration `json:"every"`
	Loops map[string]struct {
		Band float64 `json:"band" check:"nonnegative"`
		Gain float64 `json:"gain"`
		Step float64 `json:"step" check:"positive"`
	} `json:"loops,omitempty"`
}

// Target draws an input towards a value, with a weight on the squared distance.
type Target struct {
	Value  float64 `json:"value"`
	Weight float64 `json:"weight" check:"positive"`
}

// Cost is that of Wei et al. (2023), equations 23 to 25: prices times inputs, plus
// Scale·exp(−Decay·signal) for each signal whose low values spoil the product.
type Cost struct {
	Prices   Values `json:"prices,omitempty"`
	Spoilage map[string]struct {
		Scale float64 `json:"scale"`
		Decay float64 `json:"decay"`
	} `json:"spoilage,omitempty"`
}

// Signals lists those that the cost depends on.
func (c Cost) Signals() []string { return append(keys(c.Prices), keys(c.Spoilage)...) }

// Given tells whether there is a cost.
func (c Cost) Given() bool { return len(c.Prices)+len(c.Spoilage) > 0 }

// Of returns the cost at some values of the signals.
func (c Cost) Of(value func(name string) float64) (total float64) {
	for _, name := range keys(c.Prices) {
		total += c.Prices[name] * value(name)
	}
	for _, name := range keys(c.Spoilage) {
		total += c.Spoilage[name].Scale * math.Exp(-c.Spoilage[name].Decay*value(name))
	}
	return total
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
	// Cost is what rto-mpc minimises.
	Cost Cost `json:"cost,omitzero"`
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
	Gain     float64           `json:"gain"`
	Integral duration.Duration `json:"integral_time"`
}

// PredictiveSettings tunes a predictive controller.
type PredictiveSettings struct {
	Model   string            `json:"model"`
	Horizon duration.Duration `json:"horizon"`
	// Moves is the part of the horizon within which the inputs may change.
	Moves duration.Duration `json:"moves"`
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
	// LimitWeights multiply the squared excess over a soft limit. A limit without one is not minded.
	LimitWeights Values `json:"limit_weights,omitempty" check:"nonnegative"`
	// Maximise is the reward for a unit of an input in a step.
	Maximise Values            `json:"maximise,omitempty"`
	Targets  map[string]Target `json:"targets,omitempty"`
	// Solver is "active-set" (the default) or "projected-gradient".
	Solver string `json:"solver,omitempty"`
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
	Every    duration.Duration `json:"every"`
	TrimStep float64           `json:"trim_step" check:"nonnegative"`
	FeedStep float64           `json:"feed_step" check:"nonnegative"`
	// Slopes gives how much each quality rises with that set point.
	Slopes      map[string]float64 `json:"slopes"`
	Feedforward struct {
		// While Sensor reads above Above, and for Hold afterwards, the set point moves by Shift.
		Sensor string            `json:"sensor"`
		Above  float64           `json:"above"`
		Shift  float64           `json:"shift"`
		Hold   duration.Duration `json:"hold"`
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
