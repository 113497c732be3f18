package control

import (
	"maps"
	"math"

	"calcine/datasets"
	"calcine/internal/format/duration"
)

// Settings is the part "control" of the project file, which documents each key.
type Settings struct {
	// Interval is the time between moves.
	Interval duration.Duration `json:"interval"`
	// Inputs holds the hard limits.
	Inputs map[string]Actuator `json:"inputs"`
	// Loops gives, for each output, the input that holds it at its set point.
	Loops map[string]string `json:"loops"`
	// Limits are soft limits on instruments.
	Limits map[string]Limit `json:"limits"`
	// Quality holds soft limits on laboratory values.
	Quality   map[string]Limit `json:"quality"`
	Economics Economics        `json:"economics"`

	// Each controller's own settings. Their types stand beside the controllers.
	PI       PISettings         `json:"pi"`
	MPC      MPCSettings        `json:"mpc"`
	NMPC     PredictiveSettings `json:"nmpc"`
	EMPC     PredictiveSettings `json:"empc"`
	Strategy StrategySettings   `json:"strategy"`
	Burners  BurnerSettings     `json:"burners"`
	Manual   ManualSettings     `json:"manual"`
	RTO      RTOSettings        `json:"rto"`

	// Inferred lists, for a signal that no instrument shows, the soft sensors that stand in for one.
	Inferred  map[string][]string `json:"inferred,omitempty"`
	Estimator EstimatorSettings   `json:"estimator"`
	// Variants are further controllers, by name.
	Variants map[string]Variant `json:"variants,omitempty"`
}

// Controlled lists the outputs that some controller has a loop for.
func (s *Settings) Controlled() []string {
	outputs := map[string]string{}
	maps.Copy(outputs, s.Loops)
	for _, v := range s.Variants {
		maps.Copy(outputs, v.Loops)
	}
	return keys(outputs)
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
	return towards(last, clamp(wanted, a.Min, a.Max), a.Rate)
}

// Limit is a range that a controller keeps Margin inside of.
type Limit struct {
	datasets.Range
	Margin float64 `json:"margin,omitempty" check:"nonnegative"`
}

// aim returns the bounds that a controller keeps to. An open side is infinite.
func (l Limit) aim() (low, high float64) {
	low = math.Inf(-1)
	if l.Min != nil {
		low = *l.Min + l.Margin
	}

	high = math.Inf(1)
	if l.Max != nil {
		high = *l.Max - l.Margin
	}
	return low, high
}
