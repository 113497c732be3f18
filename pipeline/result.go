package pipeline

import "calcine/datasets"

// Result is the scores of one closed-loop run, all from the simulated plant's true values.
// docs/evaluate.md defines them.
type Result struct {
	// Bundle is the version of the bundle whose models were used.
	Bundle      int    `json:"bundle"`
	Scenario    string `json:"scenario"`
	Description string `json:"description,omitempty"`
	Controller  string `json:"controller"`
	Seed        uint64 `json:"seed"`
	// Optimising says that the controller moved a free input.
	Optimising bool `json:"optimising"`
	// Hours is the time at the end of the run that the scores cover.
	Hours float64 `json:"hours"`

	// Profit is in the currency per hour.
	Profit float64 `json:"profit"`
	// Throughput is the mean feed, in kg/min.
	Throughput float64 `json:"throughput"`
	// Fuel is in the fuel inputs' own unit, per tonne of feed.
	Fuel float64 `json:"fuel_per_tonne"`
	// CO2 is in kg per tonne of feed.
	CO2 float64 `json:"co2_per_tonne"`
	// OffSpecShare is the share of the time that some quality limit was passed.
	OffSpecShare float64 `json:"off_spec_share"`
	// OffSpecTonnes is the feed of that time.
	OffSpecTonnes float64 `json:"off_spec_tonnes"`
	// SquaredError is each loop's mean, where the controller has set points.
	SquaredError map[string]float64 `json:"squared_error"`
	// Travel is how far each input moved in an hour, up and down together.
	Travel map[string]float64 `json:"travel"`
	// Outside is the share of the time that each soft limit was passed.
	Outside map[string]float64 `json:"outside"`
	// Watched sums up the signals that the scenario watches, and the cost if there is one.
	Watched map[string]datasets.Statistic `json:"watched,omitempty"`

	// Violations counts the moves of the whole run that had to be cut to the hard limits.
	Violations int `json:"violations"`
	// Failures counts the moves of the whole run for which the solver had no answer.
	Failures int `json:"solver_failures"`
	// Impossible names the limits that the controller saw no way to meet, for most of the last quarter.
	Impossible []string `json:"impossible_limits,omitempty"`
	// MeanSolve is the milliseconds that a move took to decide, over the whole run.
	MeanSolve float64 `json:"mean_solve_ms"`
	// MaxSolve is the milliseconds of the slowest move.
	MaxSolve float64 `json:"max_solve_ms"`

	// Limits are those that the run was judged by.
	Limits map[string]datasets.Range `json:"limits"`
	// Trace has the plant's true values, and the set points and estimates under other names.
	Trace *datasets.Table `json:"-"`
}
