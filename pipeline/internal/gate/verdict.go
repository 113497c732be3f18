package gate

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/artifacts"
	"calcine/datasets"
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
	// Notes name what could not be compared, and repeat the Warnings.
	Notes   []string           `json:"notes,omitempty"`
	Changes []artifacts.Change `json:"changes,omitempty"`
	// Warnings block nothing, and are for a person to look into.
	Warnings []string `json:"warnings,omitempty"`
	Breaks   []Break  `json:"breaks,omitempty"`
	// Models gives each model's own verdict, by name.
	Models map[string]datasets.Fitness `json:"models,omitempty"`
}

// Break is pipeline.Break, which describes the fields.
type Break struct {
	Model   string `json:"model"`
	Output  string `json:"output"`
	From    string `json:"from"`
	To      string `json:"to"`
	Signal  string `json:"signal"`
	Symptom string `json:"symptom"`
	Exclude string `json:"exclude,omitempty"`
}

// String gives the break in a sentence.
func (b Break) String() string {
	suspect := "the instrument " + b.Signal
	if b.Signal == b.Output {
		suspect = "the laboratory's " + b.Signal + ", in its values or its times"
	}
	return fmt.Sprintf("%s: the data has a break from %s: %s. Most likely at fault is %s",
		b.Model, b.From, b.Symptom, suspect)
}

// WaysOn tells a person what can be done about a bundle that some breaks have held, a line for each way.
func WaysOn(version int, breaks []Break) []string {
	var periods []string
	for _, b := range breaks {
		if b.Exclude != "" && !slices.Contains(periods, b.Exclude) {
			periods = append(periods, b.Exclude)
		}
	}

	wrong := "if the data is wrong, correct the file, or take those rows out of it"
	if periods != nil {
		wrong = "if the data is wrong, correct the export, or leave the period out with align.exclude, as in: " +
			"exclude: [" + strings.Join(periods, ", ") + "]"
	}
	changed := "if the plant has really changed, accept it with: calcine artifacts promote " + artifacts.Name(version)
	return []string{wrong, changed}
}

// Unfit lists the models that are not fit for use, in order.
func Unfit(models map[string]datasets.Fitness) []string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(models)) {
		if models[name].Verdict == datasets.Unfit {
			names = append(names, name)
		}
	}
	return names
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

func (v *Verdict) noteOncef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(v.Notes, note) {
		v.Notes = append(v.Notes, note)
	}
}

func (v *Verdict) warnf(format string, args ...any) {
	v.Warnings = append(v.Warnings, fmt.Sprintf(format, args...))
	v.notef(format, args...)
}

// Warn adds a warning from outside the gate's own checks.
func (v *Verdict) Warn(text string) { v.warnf("%s", text) }

// FailUncompared refuses the bundle, since the one in service cannot be opened to compare it with.
func (v *Verdict) FailUncompared(inService int, why string) {
	basis := artifacts.Name(inService) + " cannot be opened: " + why
	v.atLeast(measure{kind: scoreCheck, name: "the number of intact bundles to compare with"}, 1, basis)
	v.Against = inService
	v.Passed = false
}
