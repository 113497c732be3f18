package gate

import (
	"fmt"

	"calcine/artifacts"
)

// Check is one comparison.
type Check struct {
	// Kind is data, score or loop.
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Value is the new bundle's, and Limit what it must be at most, or else at least.
	Value  float64 `json:"value"`
	Limit  float64 `json:"limit"`
	AtMost bool    `json:"at_most"`
	// Basis says where the limit comes from.
	Basis  string `json:"basis"`
	Passed bool   `json:"passed"`
}

// Bound writes the limit.
func (c Check) Bound() string {
	if c.AtMost {
		return fmt.Sprintf("at most %.4g", c.Limit)
	}
	return fmt.Sprintf("at least %.4g", c.Limit)
}

// String gives the check in a sentence.
func (c Check) String() string {
	return fmt.Sprintf("%s is %.4g, and must be %s (%s)", c.Name, c.Value, c.Bound(), c.Basis)
}

// Verdict is what the gate found.
type Verdict struct {
	Bundle int `json:"bundle"`
	// Against is the bundle that was in service, or zero.
	Against int     `json:"against,omitempty"`
	Passed  bool    `json:"passed"`
	Checks  []Check `json:"checks"`
	// Notes name what could not be compared, and signals that have drifted.
	Notes   []string           `json:"notes,omitempty"`
	Changes []artifacts.Change `json:"changes,omitempty"`
}

// Failures lists the checks that failed.
func (v *Verdict) Failures() (failures []string) {
	for _, c := range v.Checks {
		if !c.Passed {
			failures = append(failures, c.String())
		}
	}
	return failures
}

// The kinds of check.
const (
	dataCheck  = "data"
	scoreCheck = "score"
	loopCheck  = "loop"
)

// measure is a value of the new bundle that a limit is set on.
type measure struct {
	kind, name string
	value      float64
}

// atMost adds the check that a value does not exceed a limit. NaN fails it.
func (v *Verdict) atMost(m measure, limit float64, basis string) {
	check := m.against(limit, basis)
	check.AtMost = true
	check.Passed = m.value <= limit
	v.Checks = append(v.Checks, check)
}

// atLeast adds the check that a value reaches a limit. NaN fails it.
func (v *Verdict) atLeast(m measure, limit float64, basis string) {
	check := m.against(limit, basis)
	check.Passed = m.value >= limit
	v.Checks = append(v.Checks, check)
}

func (m measure) against(limit float64, basis string) Check {
	return Check{Kind: m.kind, Name: m.name, Value: m.value, Limit: limit, Basis: basis}
}

func (v *Verdict) notef(format string, args ...any) {
	v.Notes = append(v.Notes, fmt.Sprintf(format, args...))
}
