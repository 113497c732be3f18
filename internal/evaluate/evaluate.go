package evaluate

import (
	"context"
	"fmt"
	"maps"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/control"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/numeric/parallel"
	"calcine/internal/plant"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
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

// Run carries out jobs on all cores.
func Run(ctx context.Context, s Setup, jobs []Job) ([]*Result, error) {
	results := make([]*Result, len(jobs))
	err := parallel.Do(len(jobs), func(i int) error {
		l, err := s.newLoop(jobs[i])
		if err == nil {
			results[i], err = l.run(ctx)
		}
		return err
	})
	return results, err
}

// Check refuses settings and scenarios that do not suit the plant, without running anything.
func (s *Setup) Check(scenario *Scenario) (plant.Model, error) {
	var overlays []plant.File
	if scenario.Parameters != "" {
		overlays = []plant.File{{Name: scenario.file.Place("parameters"), Data: []byte(scenario.Parameters)}}
	}
	m, err := s.Plant(overlays...)
	if err != nil {
		return nil, err
	}
	spec := m.Spec()
	if err := s.Control.Check(control.Signals{Inputs: spec.Names(func(g plant.Signal) bool { return g.Role == plant.Input }),
		Instruments: spec.Names(plant.Signal.Online), Laboratory: spec.Names(plant.Signal.Sampled)}); err != nil {
		return nil, err
	}
	if turns := s.Control.Interval.Seconds() / spec.Period; turns < 0.95 || turns-float64(int(turns+0.05)) > 0.05 {
		return nil, fault.New(control.Key("interval"), fmt.Sprintf("%v is no multiple of the plant's step of %g s", s.Control.Interval, spec.Period), "give one that is")
	}
	return m, scenario.check(spec, &s.Control)
}

// settings returns the control settings with a scenario's own product in place.
func (s *Setup) settings(scenario *Scenario) control.Settings {
	settings := s.Control
	if scenario.Quality != nil {
		settings.Quality = maps.Clone(scenario.Quality)
	}
	return settings
}

// offered returns a bundle's models as controllers take them. A trained sensor is
// preferred to a balance for the same signal.
func offered(b *artifacts.Bundle) control.Models {
	models := control.Models{Dynamic: map[string]datasets.Dynamic{}, Maps: map[string]*som.Map{}, Sensors: map[string]control.Sensor{}, Named: map[string]control.Sensor{}}
	sensor := func(name string, card *datasets.Card, window *datasets.Window, estimator func() func([]float64) float64, gain float64) {
		s := control.Sensor{Inputs: datasets.SignalNames(card.Inputs), Output: card.Outputs[0].Name, NewEstimator: estimator, BiasGain: gain}
		if window != nil {
			s.Window = *window
		}
		models.Named[name] = s
		if _, taken := models.Sensors[card.Outputs[0].Name]; !taken {
			models.Sensors[card.Outputs[0].Name] = s
		}
	}
	for _, name := range b.Names() {
		switch m := b.Loaded[name].(type) {
		case *train.Sensor:
			sensor(name, &m.Card, m.Window, m.Estimator, m.BiasGain)
		case *som.Map:
			models.Maps[name] = m
		case datasets.Dynamic:
			models.Dynamic[name] = m
		}
	}
	for _, name := range b.Names() {
		if m, ok := b.Loaded[name].(*balance.Sensor); ok {
			sensor(name, &m.Card, m.Window, m.Estimator, 0.2)
		}
	}
	return models
}
