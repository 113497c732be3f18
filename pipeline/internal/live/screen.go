// Package live runs the promoted bundle's soft sensors on a plant's readings, and
// serves them as the screen of Gomez Fuentes (2019, 7.1). It never writes to the plant.
package live

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

// Setup is what a screen is made from.
type Setup struct {
	Title    string
	Registry artifacts.Registry
	// Dir is where readings and results are recorded, and Store the project's store.
	Dir, Store string
	Simulated  bool
	// Read returns the Tags, and is called Every so often.
	Read  func(context.Context) (map[string]float64, error)
	Tags  []string
	Every time.Duration
	// BiasGain, if not zero, replaces each sensor's own.
	BiasGain float64
	Layout   Layout
	// Conditions gives the look-up table what neither a tag nor a result does.
	Conditions map[string]float64
	// Report is told when something starts or ceases to be wrong.
	Report func(string)
}

// Layout names the signals of each part of the page.
type Layout struct {
	Flows   []string `json:"flows,omitempty"`
	Profile []string `json:"profile,omitempty"`
	Trends  []string `json:"trends,omitempty"`
	Quality []string `json:"quality,omitempty"`
}

// Screen is the live state. It is safe for concurrent use.
type Screen struct {
	Setup
	mutex   sync.Mutex
	history *history
	results []store.Result

	bundle *artifacts.Bundle
	// sensors is by output, and analytes holds what can be entered.
	sensors  map[string]*sensor
	analytes map[string]datasets.Signal
	units    map[string]string
	table    *som.Map

	// problems is by the part that has one: connection, bundle or recording.
	problems        map[string]string
	saved, gathered time.Time
}

type sensor struct {
	artifacts.Model
	name string
	bias float64
}

// New returns a screen with what was recorded before.
func New(setup Setup, now time.Time) (s *Screen, err error) {
	s = &Screen{Setup: setup, problems: map[string]string{}, saved: now}
	if s.history, err = openHistory(filepath.Join(s.Dir, string(store.Historian)), s.Tags, s.Simulated, now); err != nil {
		return nil, err
	}
	return s, s.refresh(now)
}

// refresh picks up a newly promoted bundle, and now and then the store's results.
func (s *Screen) refresh(now time.Time) error {
	version, err := s.Registry.Find("promoted")
	if err == nil && (s.bundle == nil || s.bundle.Version != version) {
		var b *artifacts.Bundle
		if b, err = s.Registry.Open(version); err == nil {
			err = s.adopt(b)
		}
	}
	if s.bundle == nil || now.Sub(s.gathered).Abs() < 10*time.Minute {
		return err
	}
	failure := s.gatherResults(now)
	if s.rebias(); failure == nil {
		s.gathered = now
	}
	return errors.Join(err, failure)
}

func (s *Screen) adopt(b *artifacts.Bundle) error {
	sensors, analytes, units := map[string]*sensor{}, map[string]datasets.Signal{}, map[string]string{}
	var table *som.Map
	for _, name := range b.Names() {
		card := b.Loaded[name].Describe()
		for _, signal := range slices.Concat(card.Inputs, card.Outputs) {
			units[signal.Name] = cmp.Or(signal.Unit, units[signal.Name])
		}
		switch m := b.Loaded[name].(type) {
		case *train.Sensor:
			// Of several for one output, that of the same name serves, or else the first.
			if output := card.Outputs[0]; analytes[output.Name].Name == "" || name == output.Name {
				sensors[output.Name], analytes[output.Name] = &sensor{Model: m, name: name}, output
			}
		case *balance.Sensor:
			if output := card.Outputs[0].Name; sensors[output] == nil {
				sensors[output] = &sensor{Model: m, name: name}
			}
		case *som.Map:
			if table == nil && m.Table != nil {
				table = m
			}
		}
	}
	if len(sensors) == 0 {
		return fault.New(b.Dir, "the promoted bundle has no soft sensor", "add one to the project file, and do calcine run")
	}
	if table != nil {
		for _, signal := range table.Inputs {
			if !slices.Contains(s.Tags, signal.Name) && slices.ContainsFunc(table.Table.By, func(a som.Axis) bool { return a.Name == signal.Name }) {
				analytes[signal.Name] = signal
			}
		}
	}
	s.bundle, s.sensors, s.analytes, s.units, s.table, s.gathered = b, sensors, analytes, units, table, time.Time{}
	return nil
}

// estimate returns a sensor's outputs at one moment, before bias, by name. It is nil if an input has no tag.
func (s *Screen) estimate(m artifacts.Model, at float64) map[string]float64 {
	columns, err := s.history.Select(datasets.SignalNames(m.Describe().Inputs)...)
	if err != nil {
		return nil
	}
	times := []float64{at}
	if trained, ok := m.(*train.Sensor); ok {
		lags := slices.MaxFunc(trained.Features, func(a, b train.Feature) int { return a.Lag - b.Lag }).Lag
		if lags > 0 && (trained.Sampling == nil || trained.Sampling.Unit != "s") {
			return nil // its lags count rows of no known length
		}
		for range lags {
			times = slices.Insert(times, 0, times[0]-trained.Sampling.Period)
		}
	}
	estimates, err := m.Predict(artifacts.WindowOf(m).Apply(s.history.With(columns...), times), 0)
	if err != nil {
		return nil
	}
	values := map[string]float64{}
	for _, c := range estimates.Columns {
		values[c.Name] = c.Values[len(times)-1]
	}
	return values
}

// leastGain keeps a result from being passed over by a sensor that found no use for bias update in training.
const leastGain = 0.2

// rebias takes all results again, so that a correction, a restart and a new bundle need nothing else.
func (s *Screen) rebias() {
	for output, running := range s.sensors {
		trained, ok := running.Model.(*train.Sensor)
		if !ok {
			continue
		}
		bias := train.Bias{Gain: cmp.Or(s.BiasGain, max(trained.BiasGain, leastGain))}
		for _, r := range s.results {
			if r.Analyte != output {
				continue
			}
			if x, known := s.estimate(trained, seconds(r.Sampled))[output]; known && !math.IsNaN(x) {
				bias.Update(seconds(r.Sampled), r.Value, x)
			}
		}
		running.bias = bias.Value
	}
}

// note records whether a part is in trouble, and reports a change.
func (s *Screen) note(part string, err error) {
	if _, had := s.problems[part]; err == nil && had {
		delete(s.problems, part)
		s.Report(part + ": in order again")
	} else if err != nil {
		if s.problems[part] = part + ": " + err.Error(); !had {
			s.Report(s.problems[part])
		}
	}
}

// Observe takes one reading, or the failure to get one.
func (s *Screen) Observe(now time.Time, values map[string]float64, failure error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.note("connection", failure)
	s.history.add(seconds(now), values)
	s.note("bundle", s.refresh(now))
	if now.Sub(s.saved).Abs() >= time.Minute {
		s.saved = now
		s.note("recording", s.history.save())
	}
}

// Run reads the plant until ctx ends, and then saves what is left.
func (s *Screen) Run(ctx context.Context) error {
	for tick := time.Tick(s.Every); ctx.Err() == nil; {
		if values, err := s.Read(ctx); ctx.Err() == nil {
			s.Observe(time.Now(), values, err)
		}
		select {
		case <-ctx.Done():
		case <-tick:
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.history.save()
}

func sorted[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
