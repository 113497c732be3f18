// Package evaluate runs a bundle's controllers in closed loop with a plant, and
// scores them on the plant's true values.
package evaluate

import (
	"fmt"
	"maps"
	"slices"

	"calcine/internal/control"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
)

// Scenario is a scenario file; docs/evaluate.md describes the keys.
type Scenario struct {
	Name        string            `json:"-"`
	Description string            `json:"description"`
	Duration    duration.Duration `json:"duration"`
	// ScoreLast limits the scores to the end of the run.
	ScoreLast   duration.Duration        `json:"score_last,omitempty"`
	Controllers []string                 `json:"controllers"`
	Start       map[string]float64       `json:"start"`
	Free        []string                 `json:"free,omitempty"`
	Quality     map[string]control.Limit `json:"quality,omitempty"`
	Wander      map[string]float64       `json:"wander,omitempty" check:"nonnegative"`
	Watch       []string                 `json:"watch,omitempty"`
	Parameters  string                   `json:"parameters,omitempty"`
	Events      []Event                  `json:"events,omitempty"`

	file *yamlfile.File
}

// Event is a change at some time of a scenario.
type Event struct {
	At   duration.Duration `json:"at"`
	Over duration.Duration `json:"over,omitempty"`
	// Set changes set points, inputs and disturbances.
	Set map[string]float64 `json:"set,omitempty"`
	// Announced lets a controller with preview see the change coming.
	Announced bool `json:"announced,omitempty"`
	// Fail, Freeze and Restore name instruments.
	Fail    []string `json:"fail,omitempty"`
	Freeze  []string `json:"freeze,omitempty"`
	Restore []string `json:"restore,omitempty"`
	// FuelPrice and Value are factors on the project's prices.
	FuelPrice *float64 `json:"fuel_price,omitempty" check:"nonnegative"`
	Value     *float64 `json:"value,omitempty" check:"nonnegative"`
}

// ParseScenario reads a scenario file. path stands for it in errors.
func ParseScenario(name, path string, data []byte) (s *Scenario, err error) {
	s = &Scenario{Name: name}
	if s.file, err = yamlfile.Decode(path, data, s); err != nil {
		return nil, err
	}
	if s.Duration == 0 || s.Duration.Seconds() > 366*86400 || s.ScoreLast > s.Duration {
		return nil, s.file.Fault("duration", "a scenario lasts up to a year, and no less than score_last", "give a length of time such as 6h")
	}
	for i, e := range s.Events {
		if e.At >= s.Duration || i > 0 && e.At < s.Events[i-1].At {
			return nil, s.file.Fault(yamlfile.Index("events", i), fmt.Sprintf("%v is out of order, or past the end", e.At), "list the events in order of time, within the duration")
		}
	}
	return s, nil
}

func (s *Scenario) known(key, what string, names, among []string) error {
	for _, name := range names {
		if !slices.Contains(among, name) {
			return fault.Unknown(s.file.Place(key), what, name, among)
		}
	}
	return nil
}

func keys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// check refuses names that a plant and its control settings do not have.
func (s *Scenario) check(spec *plant.Spec, settings *control.Settings) error {
	looped := slices.Collect(maps.Values(settings.Loops))
	given := slices.DeleteFunc(spec.Names(plant.Signal.Settable), func(name string) bool { return slices.Contains(looped, name) })
	errs := []error{
		s.known("controllers", "controller", s.Controllers, settings.Names()),
		s.known("watch", "signal", s.Watch, spec.Names(func(plant.Signal) bool { return true })),
		s.known("free", "input with limits", s.Free, keys(settings.Inputs)),
		s.known("quality", "laboratory value", keys(s.Quality), spec.Names(plant.Signal.Sampled)),
		s.known("wander", "disturbance", keys(s.Wander), spec.Names(func(g plant.Signal) bool { return g.Role == plant.Disturbance })),
	}
	for i, e := range s.Events {
		key := yamlfile.Index("events", i)
		errs = append(errs, s.known(key+".set", "set point, free input or disturbance", keys(e.Set), append(settings.Controlled(), given...)),
			s.known(key, "instrument", slices.Concat(e.Fail, e.Freeze, e.Restore), spec.Names(plant.Signal.Online)))
	}
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// value returns a set point, input or disturbance at a time, as it can be known now.
func (s *Scenario) value(name string, start, time, now float64) float64 {
	for _, e := range s.Events {
		to, sets := e.Set[name]
		if at := e.At.Seconds(); sets && at <= time && (at <= now || e.Announced) {
			if e.Over > 0 {
				to += (start - to) * max(0, 1-(time-at)/e.Over.Seconds())
			}
			start = to
		}
	}
	return start
}

// economics returns the prices at a time.
func (s *Scenario) economics(base control.Economics, time float64) control.Economics {
	prices := base
	for _, e := range s.Events {
		if e.At.Seconds() > time {
			break
		}
		if e.Value != nil {
			prices.Value, prices.OffSpecValue = base.Value**e.Value, base.OffSpecValue**e.Value
		}
		if e.FuelPrice != nil {
			prices.Fuel = map[string]float64{}
			for name, price := range base.Fuel {
				prices.Fuel[name] = price * *e.FuelPrice
			}
		}
	}
	return prices
}
