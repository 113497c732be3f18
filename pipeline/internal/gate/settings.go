package gate

import "calcine/internal/format/duration"

// Settings is the section gate of the project file.
type Settings struct {
	// Margin is the share by which an error may exceed the promoted bundle's. ProfitMargin
	// is that by which profit or cost may be worse, and OffSpecMargin the further share of
	// the time that may be out of specification.
	Margin        float64 `json:"margin" check:"nonnegative"`
	ProfitMargin  float64 `json:"profit_margin" check:"nonnegative"`
	OffSpecMargin float64 `json:"off_spec_margin" check:"share"`
	// UnitFactor is how many times a day's results may differ from their estimates,
	// and the gain of a dynamic model from the promoted one's.
	UnitFactor float64 `json:"unit_factor" check:"positive"`
	// Tolerance multiplies the limits for a break and for drift, which come from the data's own history.
	Tolerance float64 `json:"tolerance" check:"positive"`
	// Floors is by MODEL or MODEL/OUTPUT, and LoopFloors by SCENARIO or SCENARIO/CONTROLLER.
	Floors     map[string]Floor     `json:"floors,omitempty"`
	LoopFloors map[string]LoopFloor `json:"loop_floors,omitempty"`
	// MaxAge is how old the newest data may be without a warning.
	MaxAge duration.Duration `json:"max_age,omitempty"`
	// Promote is false where a person promotes, and the gate only advises.
	Promote bool `json:"promote"`
}

// The defaults. A wider margin refuses fewer bundles that are worse by chance, and lets more
// real loss through.
const (
	defaultMargin        = 0.2
	defaultProfitMargin  = 0.01
	defaultOffSpecMargin = 0.05
	// defaultUnitFactor is below the factors of the usual slips of unit: 10, 60, 100 and 1000.
	defaultUnitFactor = 3
)

// SetDefaults implements yamlfile.Defaulter.
func (s *Settings) SetDefaults() {
	s.Margin = defaultMargin
	s.ProfitMargin = defaultProfitMargin
	s.OffSpecMargin = defaultOffSpecMargin
	s.UnitFactor = defaultUnitFactor
	s.Tolerance = 1
	s.Promote = true
}

// Floor bounds a model's held-out score, whatever the promoted bundle's is.
type Floor struct {
	MaxRMSE *float64 `json:"max_rmse,omitempty" check:"positive"`
	MinR2   *float64 `json:"min_r2,omitempty"`
}

// LoopFloor is Floor for a closed-loop run.
type LoopFloor struct {
	MinProfit  *float64 `json:"min_profit,omitempty"`
	MaxOffSpec *float64 `json:"max_off_spec,omitempty" check:"share"`
	MaxRMSE    *float64 `json:"max_rmse,omitempty" check:"positive"`
}
