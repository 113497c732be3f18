package datasets

// Statistic sums up a signal over a period of operation, against its limits and its set point.
type Statistic struct {
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
	// Below is the share of the time below its soft limit, if it has a lower one.
	Below *float64 `json:"below,omitempty"`
	// Above is the share of the time above its soft limit, if it has an upper one.
	Above *float64 `json:"above,omitempty"`
	// WithinHalf is the share of the time within 0.5 % of its set point, if it has one.
	WithinHalf *float64 `json:"within_half_percent,omitempty"`
	// WithinOne is the same for 1 %.
	WithinOne *float64 `json:"within_one_percent,omitempty"`
}
