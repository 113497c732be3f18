package pipeline

import (
	"errors"
	"fmt"
	"strings"

	"calcine/artifacts"
	"calcine/pipeline/internal/gate"
)

// ErrRefused matches, under errors.Is, the error of a run whose bundle the gate refused.
var ErrRefused = errors.New("the gate refused the new bundle")

// Verdict is what the gate found; docs/nightly.md describes its checks.
type Verdict struct {
	// Bundle is the version that was judged.
	Bundle int `json:"bundle"`
	// Against is the bundle that was in service, or zero.
	Against int     `json:"against,omitempty"`
	Passed  bool    `json:"passed"`
	Checks  []Check `json:"checks"`
	// Notes name what could not be compared, and signals that have drifted.
	Notes []string `json:"notes,omitempty"`
	// Changes is how the bundle differs from the one that was in service.
	Changes []artifacts.Change `json:"changes,omitempty"`
}

// Check is one comparison of the gate.
type Check struct {
	// Kind is data, score or loop.
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Value is the new bundle's. It must be at most Limit if AtMost is set, and else at least Limit.
	Value  float64 `json:"value"`
	Limit  float64 `json:"limit"`
	AtMost bool    `json:"at_most"`
	// Basis says where the limit comes from.
	Basis  string `json:"basis"`
	Passed bool   `json:"passed"`
}

// Bound writes the limit, as in "at most 0.5".
func (c Check) Bound() string { return gate.Check(c).Bound() }

// String writes the check as a sentence.
func (c Check) String() string { return gate.Check(c).String() }

// Failures lists the checks that failed.
func (v *Verdict) Failures() (failures []string) {
	for _, c := range v.Checks {
		if !c.Passed {
			failures = append(failures, c.String())
		}
	}
	return failures
}

// refusal returns the error for a verdict, unless a person has promoted the bundle in spite of it.
func refusal(v *Verdict, promoted int) error {
	if v == nil || v.Passed || v.Bundle == promoted {
		return nil
	}

	kept := "no bundle is in service"
	if promoted > 0 {
		kept = artifacts.Name(promoted) + " stays in service"
	}
	failures := strings.Join(v.Failures(), "\n  ")
	return fmt.Errorf("%w, %s; %s:\n  %s", ErrRefused, artifacts.Name(v.Bundle), kept, failures)
}
