package evaluate

import "calcine/datasets"

// Result is pipeline.Result, which describes the fields.
type Result struct {
	Bundle      int     `json:"bundle"`
	Scenario    string  `json:"scenario"`
	Description string  `json:"description,omitempty"`
	Controller  string  `json:"controller"`
	Seed        uint64  `json:"seed"`
	Optimising  bool    `json:"optimising"`
	Hours       float64 `json:"hours"`

	Profit        float64                       `json:"profit"`
	Throughput    float64                       `json:"throughput"`
	Fuel          float64                       `json:"fuel_per_tonne"`
	CO2           float64                       `json:"co2_per_tonne"`
	OffSpecShare  float64                       `json:"off_spec_share"`
	OffSpecTonnes float64                       `json:"off_spec_tonnes"`
	SquaredError  map[string]float64            `json:"squared_error"`
	Travel        map[string]float64            `json:"travel"`
	Outside       map[string]float64            `json:"outside"`
	Watched       map[string]datasets.Statistic `json:"watched,omitempty"`

	Violations int      `json:"violations"`
	Failures   int      `json:"solver_failures"`
	Impossible []string `json:"impossible_limits,omitempty"`
	MeanSolve  float64  `json:"mean_solve_ms"`
	MaxSolve   float64  `json:"max_solve_ms"`

	Limits map[string]datasets.Range `json:"limits"`
	Trace  *datasets.Table           `json:"-"`
}
