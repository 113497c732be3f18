// Package evaluate runs a bundle's controllers in closed loop with a plant, and
// scores them on the plant's true values.
package evaluate

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/artifacts"
	"calcine/internal/control"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/numeric/parallel"
	"calcine/internal/plant"
)

// Laboratory says how often samples are taken, and how long their results take.
type Laboratory struct {
	Every duration.Duration `json:"every"`
	Delay duration.Duration `json:"delay"`
}

// Setup is what all runs of an evaluation share.
type Setup struct {
	// Plant builds the plant, with a scenario's own parameters laid over it.
	Plant      func(overlays ...plant.File) (plant.Model, error)
	Control    control.Settings
	Laboratory Laboratory
}

// Job is one closed-loop run. Runs with the same scenario and seed meet the same
// noise and disturbances.
type Job struct {
	Bundle     *artifacts.Bundle
	Scenario   *Scenario
	Controller string
	Seed       uint64
}

// Run carries out jobs on all cores, and returns their results in the same order.
// Once ctx ends, it stops the jobs under way, starts no others, and returns ctx.Err().
func Run(ctx context.Context, s Setup, jobs []Job) ([]*Result, error) {
	results := make([]*Result, len(jobs))
	err := parallel.Do(len(jobs), func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}

		l, err := s.newLoop(ctx, jobs[i])
		if err != nil {
			return err
		}
		results[i], err = l.run(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

// Check refuses settings and scenarios that do not suit the plant, without running anything.
// It returns the plant as the scenario has it.
func (s *Setup) Check(scenario *Scenario) (plant.Model, error) {
	m, err := s.Plant(scenario.overlays()...)
	if err != nil {
		return nil, err
	}
	spec := m.Spec()

	signals := control.Signals{
		Inputs:      spec.Names(hasRole(plant.Input)),
		Instruments: spec.Names(plant.Signal.Online),
		Laboratory:  spec.Names(plant.Signal.Sampled),
	}
	if err := s.Control.Check(signals); err != nil {
		return nil, err
	}
	if err := checkInterval(s.Control.Interval, spec.Period); err != nil {
		return nil, err
	}
	if err := scenario.check(spec, &s.Control); err != nil {
		return nil, err
	}
	return m, nil
}

// stepTolerance is the share of a plant's step by which an interval may miss a whole
// number of them. A stand-in's step comes from recorded times, and need not be round.
const stepTolerance = 0.05

// checkInterval refuses an interval that the plant cannot be run for in whole steps.
func checkInterval(interval duration.Duration, period float64) error {
	steps := interval.Seconds() / period
	whole := math.Floor(steps + stepTolerance)
	if steps < 1-stepTolerance || steps-whole > stepTolerance {
		cause := fmt.Sprintf("%v is not a multiple of the plant's step of %g s", interval, period)
		return fault.New(control.Key("interval"), cause, "give a whole number of those steps")
	}
	return nil
}

// settings returns the control settings with a scenario's own product in place.
func (s *Setup) settings(scenario *Scenario) control.Settings {
	settings := s.Control
	if scenario.Quality != nil {
		settings.Quality = maps.Clone(scenario.Quality)
	}
	return settings
}

// hasRole returns a filter of signals.
func hasRole(role plant.Role) func(plant.Signal) bool {
	return func(s plant.Signal) bool { return s.Role == role }
}

// keys returns a map's keys in order, so that sums and tables are the same on every run.
func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
