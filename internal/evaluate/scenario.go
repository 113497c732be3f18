package evaluate

import (
	"fmt"
	"maps"
	"slices"
	"time"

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
	ScoreLast   duration.Duration `json:"score_last,omitempty"`
	Controllers []string          `json:"controllers"`
	// Start holds the inputs, disturbances and set points of the steady state to start from.
	Start map[string]float64 `json:"start"`
	// Free lists the inputs that a controller may move besides those of the loops.
	Free []string `json:"free,omitempty"`
	// Quality, if given, replaces the project's limits on laboratory values.
	Quality map[string]control.Limit `json:"quality,omitempty"`
	// Wander holds the standard deviations of slowly straying disturbances.
	Wander map[string]float64 `json:"wander,omitempty" check:"nonnegative"`
	// Watch lists the signals to sum up in Result.Watched.
	Watch []string `json:"watch,omitempty"`
	// Parameters is text to lay over the plant's parameter file.
	Parameters string `json:"parameters,omitempty"`
	// Events is in order of time.
	Events []Event `json:"events,omitempty"`

	file *yamlfile.File
}

// Event is a change at some time of a scenario.
type Event struct {
	At duration.Duration `json:"at"`
	// Over makes Set a ramp of this length.
	Over duration.Duration `json:"over,omitempty"`
	// Set changes set points, inputs and disturbances.
	Set map[string]float64 `json:"set,omitempty"`
	// Announced lets a controller with preview see the change coming.
	Announced bool `json:"announced,omitempty"`
	// Fail names instruments that give no reading from now on.
	Fail []string `json:"fail,omitempty"`
	// Freeze names instruments that keep their present reading.
	Freeze []string `json:"freeze,omitempty"`
	// Restore names instruments that work again.
	Restore []string `json:"restore,omitempty"`
	// FuelPrice is a factor on the project's prices of fuel.
	FuelPrice *float64 `json:"fuel_price,omitempty" check:"nonnegative"`
	// Value is a factor on what the project's feed earns.
	Value *float64 `json:"value,omitempty" check:"nonnegative"`
}

// maxDuration is a leap year. A run keeps its whole trace in memory.
const maxDuration = duration.Duration(366 * 24 * time.Hour)

// ParseScenario reads a scenario file. path stands for it in errors.
func ParseScenario(name, path string, data []byte) (*Scenario, error) {
	s := &Scenario{Name: name}
	file, err := yamlfile.Decode(path, data, s)
	if err != nil {
		return nil, err
	}
	s.file = file

	if err := s.checkDuration(); err != nil {
		return nil, err
	}
	if err := s.checkEventTimes(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Scenario) checkDuration() error {
	switch {
	case s.Duration == 0:
		return s.file.Fault("duration", "the scenario has no length", "give a length of time such as 6h")
	case s.Duration > maxDuration:
		cause := fmt.Sprintf("%v is longer than a year", s.Duration)
		return s.file.Fault("duration", cause, fmt.Sprintf("give at most %v", maxDuration))
	case s.ScoreLast > s.Duration:
		cause := fmt.Sprintf("%v is longer than the scenario", s.ScoreLast)
		return s.file.Fault("score_last", cause, fmt.Sprintf("give at most %v, or a longer duration", s.Duration))
	}
	return nil
}

func (s *Scenario) checkEventTimes() error {
	var previous duration.Duration
	for i, e := range s.Events {
		key := yamlfile.Index("events", i)
		if e.At >= s.Duration {
			cause := fmt.Sprintf("%v is not before the end at %v", e.At, s.Duration)
			return s.file.Fault(key, cause, "give an earlier time, or a longer duration")
		}
		if e.At < previous {
			cause := fmt.Sprintf("%v is listed after %v", e.At, previous)
			return s.file.Fault(key, cause, "list the events in order of time")
		}
		previous = e.At
	}
	return nil
}

// naming is a key whose names must come from a list.
type naming struct {
	key   string
	what  string // the kind of thing named, for the message
	names []string
	among []string
}

// check refuses names that a plant and its control settings do not have.
func (s *Scenario) check(spec *plant.Spec, settings *control.Settings) error {
	for _, n := range slices.Concat(s.namings(spec, settings), s.eventNamings(spec, settings)) {
		for _, name := range n.names {
			if !slices.Contains(n.among, name) {
				return fault.Unknown(s.file.Place(n.key), n.what, name, n.among)
			}
		}
	}
	return nil
}

func (s *Scenario) namings(spec *plant.Spec, settings *control.Settings) []naming {
	signals := spec.Names(func(plant.Signal) bool { return true })
	return []naming{
		{key: "controllers", what: "controller", names: s.Controllers, among: settings.Names()},
		{key: "watch", what: "signal", names: s.Watch, among: signals},
		{key: "free", what: "input with limits", names: s.Free, among: keys(settings.Inputs)},
		{key: "quality", what: "laboratory value", names: keys(s.Quality), among: spec.Names(plant.Signal.Sampled)},
		{key: "wander", what: "disturbance", names: keys(s.Wander), among: spec.Names(hasRole(plant.Disturbance))},
	}
}

func (s *Scenario) eventNamings(spec *plant.Spec, settings *control.Settings) []naming {
	// An event may not set an input that a loop moves.
	looped := slices.Collect(maps.Values(settings.Loops))
	outsideLoops := spec.Names(func(g plant.Signal) bool { return g.Settable() && !slices.Contains(looped, g.Name) })
	settable := slices.Concat(settings.Controlled(), outsideLoops)
	instruments := spec.Names(plant.Signal.Online)

	var namings []naming
	for i, e := range s.Events {
		key := yamlfile.Index("events", i)
		faulty := slices.Concat(e.Fail, e.Freeze, e.Restore)
		namings = append(namings, []naming{
			{key: key + ".set", what: "set point, free input or disturbance", names: keys(e.Set), among: settable},
			{key: key, what: "instrument", names: faulty, among: instruments},
		}...)
	}
	return namings
}

// overlays returns the scenario's own parameters as a file, if it has any.
func (s *Scenario) overlays() []plant.File {
	if s.Parameters == "" {
		return nil
	}
	return []plant.File{{Name: s.file.Place("parameters"), Data: []byte(s.Parameters)}}
}

// value returns a set point, input or disturbance at a time, as it can be known now.
func (s *Scenario) value(name string, start, time, now float64) float64 {
	value := start
	for _, e := range s.Events {
		target, sets := e.Set[name]
		at := e.At.Seconds()
		known := at <= now || e.Announced
		if !sets || !known || at > time {
			continue
		}

		if e.Over > 0 {
			rampLeft := max(0, 1-(time-at)/e.Over.Seconds())
			target += (value - target) * rampLeft
		}
		value = target
	}
	return value
}

// economics returns the prices at a time. A factor replaces an earlier one, and does not multiply it.
func (s *Scenario) economics(base control.Economics, time float64) control.Economics {
	prices := base
	for _, e := range s.Events {
		if e.At.Seconds() > time {
			break
		}

		if e.Value != nil {
			factor := *e.Value
			prices.Value = base.Value * factor
			prices.OffSpecValue = base.OffSpecValue * factor
		}
		if e.FuelPrice != nil {
			factor := *e.FuelPrice
			prices.Fuel = map[string]float64{}
			for name, price := range base.Fuel {
				prices.Fuel[name] = price * factor
			}
		}
	}
	return prices
}
