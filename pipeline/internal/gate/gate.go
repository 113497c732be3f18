// Package gate decides whether a new bundle may replace the promoted one. docs/gate.md gives its rules.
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

// Data is what a model learned from.
type Data struct {
	// Table is in order of time, and no longer has the Wild results.
	Table *datasets.Table
	Wild  []WildResult
	// Due has a time, in seconds, for each row that was left out since its own has not come.
	Due []float64
	// Analytes names the columns that come from the laboratory, if that is known.
	Analytes []string
	// History is what the table was made from, without the Wild results. It is nil unless a sensor needs it.
	History *datasets.History
}

// Case is all that the gate weighs.
type Case struct {
	// Promoted has no Bundle if none is in service.
	Fresh, Promoted Contender
	// Crossed holds the runs of both bundles on the promoted one's stand-in for the plant, or is nil.
	Crossed *Crossed
	// LoopTrouble says why the promoted bundle could not be run beside the new one, if so.
	LoopTrouble string
	// Data is by the name of the new model. One that has none failed to train, and was carried forward.
	Data map[string]Data
	// Failed names the models that failed to train.
	Failed   []string
	Accepted Accepted
	// Lessons is by the name of the promoted sensor.
	Lessons map[string]*Lessons
}

// Crossed is the closed-loop runs of two bundles on the same stand-in.
type Crossed struct {
	Fresh, Promoted []*evaluate.Result
}

// judge fills in a verdict.
type judge struct {
	Settings
	Case
	*Verdict
}

// Judge weighs a new bundle against the promoted one.
//
// If ctx ends first, Judge returns at once; the arguments may then still be read for a
// while, and must not be changed.
func Judge(ctx context.Context, s Settings, c Case) (*Verdict, error) {
	j := &judge{Settings: s, Case: c, Verdict: &Verdict{Bundle: c.Fresh.Version, Checks: []Check{}}}
	return detach.Run(ctx, func() (*Verdict, error) { return j.decide(ctx) })
}

func (j *judge) decide(ctx context.Context) (*Verdict, error) {
	if err := j.checkFloorNames(); err != nil {
		return nil, err
	}
	if j.Promoted.Bundle != nil {
		j.Against = j.Promoted.Version
		j.Changes = artifacts.Diff(j.Promoted.Bundle, j.Fresh.Bundle)
	}
	j.nameWildResults()
	j.nameFailures()

	pairs := j.pairs()
	for _, p := range pairs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		j.tryData(ctx, p)
	}
	j.tryFirstData(ctx, pairs)
	if len(j.Breaks) > 0 {
		j.notef("the scores were not compared, since bad data spoils both alike")
		j.fitness()
		return j.Verdict, nil
	}

	for _, name := range j.Fresh.Names() {
		j.scoreFloors(name)
	}
	for _, p := range pairs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		j.compare(ctx, p)
	}
	j.loops()

	j.Passed = j.Failures() == nil
	j.fitness()
	return j.Verdict, nil
}

func (j *judge) nameFailures() {
	for _, name := range j.Failed {
		if j.Fresh.Loaded[name] != nil {
			j.warnf("%s failed to train, so its version in service is carried forward", name)
		} else {
			j.warnf("%s failed to train, and is left out of the bundle", name)
		}
	}
}

// basis says that a limit comes from a value of the promoted bundle.
func (j *judge) basis(value float64) string {
	return fmt.Sprintf("%s has %.4g", artifacts.Name(j.Promoted.Version), value)
}
