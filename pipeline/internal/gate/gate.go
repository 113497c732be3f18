// Package gate decides whether a new bundle may replace the promoted one.
package gate

import (
	"context"
	"fmt"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/evaluate"
	"calcine/pipeline/internal/detach"
)

// Contender is a bundle with its closed-loop runs.
type Contender struct {
	*artifacts.Bundle
	Results []*evaluate.Result
}

// judge fills in a verdict.
type judge struct {
	Settings
	*Verdict
	fresh, promoted Contender
}

// Judge weighs a new bundle against the promoted one, whose Bundle is nil if there is
// none. data holds the table that each new model learned from.
//
// If ctx ends first, Judge returns at once; the arguments may then still be read for a
// while, and must not be changed.
func Judge(
	ctx context.Context, s Settings, fresh, promoted Contender, data map[string]*datasets.Table,
) (*Verdict, error) {
	j := &judge{
		Settings: s,
		Verdict:  &Verdict{Bundle: fresh.Version, Checks: []Check{}},
		fresh:    fresh,
		promoted: promoted,
	}
	return detach.Run(ctx, func() (*Verdict, error) { return j.decide(ctx, data) })
}

func (j *judge) decide(ctx context.Context, data map[string]*datasets.Table) (*Verdict, error) {
	if j.promoted.Bundle != nil {
		j.Against = j.promoted.Version
		j.Changes = artifacts.Diff(j.promoted.Bundle, j.fresh.Bundle)
	}

	for _, name := range j.fresh.Names() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		j.screen(name, data[name])
	}
	if j.Failures() != nil {
		j.notef("the scores were not compared, since bad data spoils both alike; " +
			"correct the export, or leave the period out with align.exclude")
		return j.Verdict, nil
	}

	if err := j.checkFloorNames(); err != nil {
		return nil, err
	}
	for _, name := range j.fresh.Names() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		j.scoreFloors(name)
		j.compare(name, data[name])
	}
	j.loops()

	j.Passed = j.Failures() == nil
	return j.Verdict, nil
}

// old returns the promoted model of a name, or nil.
func (j *judge) old(name string) artifacts.Model {
	if j.promoted.Bundle == nil {
		return nil
	}
	return j.promoted.Loaded[name]
}

// basis says that a limit comes from a value of the promoted bundle.
func (j *judge) basis(value float64) string {
	return fmt.Sprintf("%s has %.4g", artifacts.Name(j.promoted.Version), value)
}
