package pipeline

import (
	"errors"
	"fmt"
	"strings"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/pipeline/internal/gate"
)

// ErrRefused matches, under errors.Is, the error of a run whose bundle the gate refused.
var ErrRefused = errors.New("the gate refused the new bundle")

// Verdict is what the gate found; docs/gate.md describes its checks.
type Verdict struct {
	// Bundle is the version that was judged.
	Bundle int `json:"bundle"`
	// Against is the bundle that was in service, or zero.
	Against int     `json:"against,omitempty"`
	Passed  bool    `json:"passed"`
	Checks  []Check `json:"checks"`
	// Notes name what could not be compared, and repeat the Warnings.
	Notes []string `json:"notes,omitempty"`
	// Changes is how the bundle differs from the one that was in service.
	Changes []artifacts.Change `json:"changes,omitempty"`
	// Warnings block nothing, and are for a person to look into: unfit models, drift, wild results, lost inputs.
	Warnings []string `json:"warnings,omitempty"`
	// Breaks are the abrupt changes in the new data that hold the bundle.
	Breaks []Break `json:"breaks,omitempty"`
	// Models gives each model's own verdict, by name. They are those of the bundle in
	// service after the run, or of the new one if none is.
	Models map[string]datasets.Fitness `json:"models,omitempty"`
}

func asVerdict(v *gate.Verdict) *Verdict {
	if v == nil {
		return nil
	}

	verdict := &Verdict{
		Bundle:   v.Bundle,
		Against:  v.Against,
		Passed:   v.Passed,
		Checks:   []Check{},
		Notes:    v.Notes,
		Changes:  v.Changes,
		Warnings: v.Warnings,
		Models:   v.Models,
	}
	for _, c := range v.Checks {
		verdict.Checks = append(verdict.Checks, Check(c))
	}
	for _, b := range v.Breaks {
		verdict.Breaks = append(verdict.Breaks, Break(b))
	}
	return verdict
}

// Break is an abrupt, lasting change in a sensor's data. It holds promotion until the data
// is corrected or left out, or a person promotes the bundle.
type Break struct {
	// Model names the new sensor, and Output what it estimates.
	Model  string `json:"model"`
	Output string `json:"output"`
	// From is the time of its first row, and To that of its last so far. In a table
	// without times they are the numbers of those rows.
	From string `json:"from"`
	To   string `json:"to"`
	// Signal is the one most likely at fault: an input, or the Output itself for the laboratory.
	Signal string `json:"signal"`
	// Symptom says how the break shows.
	Symptom string `json:"symptom"`
	// Exclude is the entry of align.exclude that leaves its rows out. It is empty for a model with a file of its own.
	Exclude string `json:"exclude,omitempty"`
}

// String writes the break as a sentence.
func (b Break) String() string { return gate.Break(b).String() }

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

// Unfit lists the models that are not fit for use.
func (v *Verdict) Unfit() []string { return gate.Unfit(v.Models) }

// refusal returns the error for a verdict, unless a person has promoted the bundle in spite of it.
func refusal(v *Verdict, promoted int) error {
	if v == nil || v.Passed || v.Bundle == promoted {
		return nil
	}

	kept := "no bundle is in service"
	if promoted > 0 {
		kept = artifacts.Name(promoted) + " stays in service"
	}

	// A break says all that its checks do, in plainer words.
	reasons := v.Failures()
	if len(v.Breaks) > 0 {
		reasons = nil
		var breaks []gate.Break
		for _, b := range v.Breaks {
			reasons = append(reasons, b.String())
			breaks = append(breaks, gate.Break(b))
		}
		reasons = append(reasons, gate.WaysOn(v.Bundle, breaks)...)
	}
	return fmt.Errorf("%w, %s; %s:\n  %s", ErrRefused, artifacts.Name(v.Bundle), kept, strings.Join(reasons, "\n  "))
}
