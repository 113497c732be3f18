// Package gate decides whether a new bundle may replace the promoted one.
package gate

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/evaluate"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/duration"
)

// Settings is the section gate of the project file.
type Settings struct {
	// Margin is the share by which an error may exceed the promoted bundle's. ProfitMargin
	// is that by which profit or cost may be worse, and OffSpecMargin the further share of
	// the time that may be out of specification.
	Margin        float64 `json:"margin" check:"nonnegative"`
	ProfitMargin  float64 `json:"profit_margin" check:"nonnegative"`
	OffSpecMargin float64 `json:"off_spec_margin" check:"share"`
	// UnitFactor is how many times a day's results may differ from their estimates.
	UnitFactor float64 `json:"unit_factor" check:"positive"`
	// Floors is by MODEL or MODEL/OUTPUT, and LoopFloors by SCENARIO or SCENARIO/CONTROLLER.
	Floors     map[string]Floor     `json:"floors,omitempty"`
	LoopFloors map[string]LoopFloor `json:"loop_floors,omitempty"`
	// MaxAge is how old the newest data may be without a warning.
	MaxAge duration.Duration `json:"max_age,omitempty"`
	// Promote is false where a person promotes, and the gate only advises.
	Promote bool `json:"promote"`
}

// SetDefaults implements yamlfile.Defaulter.
func (s *Settings) SetDefaults() {
	s.Margin, s.ProfitMargin, s.OffSpecMargin, s.UnitFactor, s.Promote = 0.2, 0.01, 0.05, 3, true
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
	return fmt.Sprintf("at %s %.4g", map[bool]string{true: "most", false: "least"}[c.AtMost], c.Limit)
}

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

// Contender is a bundle with its closed-loop runs.
type Contender struct {
	*artifacts.Bundle
	Results []*evaluate.Result
}

type judge struct {
	Settings
	*Verdict
	fresh, promoted Contender
	// used holds the floors that met a score.
	used map[string]bool
}

func (j *judge) check(kind, name string, value float64, atMost bool, limit float64, basis string) {
	j.Checks = append(j.Checks, Check{kind, name, value, limit, atMost, basis, atMost && value <= limit || !atMost && value >= limit})
}

// floor checks a value against a limit from the project file, if that is given.
func (j *judge) floor(kind, name string, value float64, atMost bool, limit *float64) {
	if limit != nil {
		j.check(kind, name, value, atMost, *limit, "the floor")
	}
}

func (j *judge) notef(format string, args ...any) {
	j.Notes = append(j.Notes, fmt.Sprintf(format, args...))
}

// Judge weighs a new bundle against the promoted one, whose Bundle is nil if there is
// none. data holds the table that each new model learned from.
func Judge(ctx context.Context, s Settings, fresh, promoted Contender, data map[string]*datasets.Table) (*Verdict, error) {
	j := &judge{s, &Verdict{Bundle: fresh.Version, Checks: []Check{}}, fresh, promoted, map[string]bool{}}
	if promoted.Bundle != nil {
		j.Against, j.Changes = promoted.Version, artifacts.Diff(promoted.Bundle, fresh.Bundle)
	}
	for _, name := range fresh.Names() {
		j.screen(name, data[name])
	}
	if j.Failures() != nil {
		j.notef("the scores were not compared, since bad data spoils both alike; correct the export, or leave the period out with align.exclude")
		return j.Verdict, nil
	}
	for _, name := range fresh.Names() {
		j.scores(name, data[name])
	}
	j.loops()
	// A slip in a floor's name must not switch it off.
	for section, names := range map[string][]string{"floors": slices.Sorted(maps.Keys(s.Floors)), "loop_floors": slices.Sorted(maps.Keys(s.LoopFloors))} {
		var known []string
		for _, key := range slices.Sorted(maps.Keys(j.used)) {
			if name, ok := strings.CutPrefix(key, section+" "); ok {
				known = append(known, name)
			}
		}
		for _, name := range names {
			if !slices.Contains(known, name) {
				return nil, fault.Unknown(option.Key("gate."+section+"."+name), "score for", name, known)
			}
		}
	}
	j.Passed = j.Failures() == nil
	return j.Verdict, nil
}
