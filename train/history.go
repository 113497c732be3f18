package train

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// HistoryOptions steers FitHistory. Only Target is required.
type HistoryOptions struct {
	// SensorOptions apply as to a table with a row for each result of the target. Inputs, if given,
	// limits the tags and analytes to choose from. Lags, MaxLag and RandomSplit are refused.
	SensorOptions
	// Progress, if set, is told each step as it starts, and the share of the work that is done.
	Progress func(step string, done float64)
}

// FitHistory trains a soft sensor that finds its own inputs: past results, and tags with a delay and a
// window for each. The sensor has a Derivation, and is run by PredictHistory. Nothing about it is chosen
// by the held-out results, and the same history and options give the same sensor on any number of cores.
func FitHistory(ctx context.Context, h *datasets.History, o HistoryOptions) (*Sensor, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if err := h.Check(); err != nil {
		return nil, err
	}
	target := h.Analyte(o.Target)
	if target == nil || len(target.Results) < minRows {
		return nil, fault.New(option.Target, fmt.Sprintf("%q has too few results", o.Target), "give more data")
	}

	var times []float64
	y := datasets.Column{Name: target.Name, Unit: target.Unit}
	for _, r := range target.Results {
		times = append(times, r.Sampled)
		y.Values = append(y.Values, r.Value)
	}

	spacing := (times[len(times)-1] - times[0]) / float64(len(times)-1)
	d := &datasets.Derivation{Target: o.Target, LabDelay: o.LabDelay.Seconds(), Spacing: spacing}
	d.Memory = datasets.Memory{Quick: 1, QuickTime: 5 * spacing, Slow: 1, SlowTime: 100 * spacing, Noise: 0.2}
	d.Memory.Depth = 48
	d.Memory.Reach = 100 * spacing
	d.Memory.Due = 2 * spacing
	d.Sources = []datasets.Source{{Name: y.Name, Unit: y.Unit, Results: 1, Hold: spacing, Centre: y.Values[0]}}
	d.Inputs = []datasets.Derived{{Name: y.Name + " expected", Form: datasets.Expected}}
	for _, tag := range h.Tags[:min(len(h.Tags), 30)] {
		first := slices.IndexFunc(tag.Values, func(x float64) bool { return !math.IsNaN(x) })
		if first < 0 {
			continue
		}
		d.Inputs = append(d.Inputs, datasets.Derived{Name: tag.Name + " change", Source: len(d.Sources), Form: datasets.Change})
		source := datasets.Source{Name: tag.Name, Unit: tag.Unit, Hold: spacing, Centre: tag.Values[first]}
		source.Window.Average = spacing
		d.Sources = append(d.Sources, source)
	}

	t, err := d.Apply(ctx, h, times)
	if err != nil {
		return nil, err
	}
	o.Inputs = nil
	o.Previous = nil
	s, err := FitSensorContext(ctx, t.With(append(t.Columns[:len(d.Inputs)], y)...), o.SensorOptions)
	if err != nil {
		return nil, err
	}

	d.Inputs = slices.DeleteFunc(d.Inputs, func(in datasets.Derived) bool {
		return !slices.Contains(datasets.SignalNames(s.Inputs), in.Name)
	})
	s.Derivation = d
	s.BiasGain = 0
	return s, nil
}

// Derive returns the table that Predict takes, with a row for each of some times. The sensor must have a
// Derivation, whose Needs tells what the history should hold. Pass the table on whole: it has columns
// beyond Inputs, by which the interval follows the age of the last result.
func (s *Sensor) Derive(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	if s.Derivation == nil {
		return nil, fault.New(h.Name, "the sensor has no derived inputs", "run it on a table, by Predict")
	}
	return s.Derivation.Apply(ctx, h, times)
}

// PredictHistory is Predict on the table of Derive: what the sensor said at some times, by what was known then.
// Past results are in the estimate already, so BiasGain is zero and no Bias is to be added.
//
// Such a sensor follows a fault of the laboratory within a result or two, and its errors then look sound.
// To put new data on trial, run it on h.Withhold(target, math.Inf(-1)). It then estimates from tags and
// other analytes alone, and a lasting fault in either side shows as a lasting step in its errors.
func (s *Sensor) PredictHistory(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	t, err := s.Derive(ctx, h, times)
	if err != nil {
		return nil, err
	}
	return s.predict(ctx, t)
}

func (s *Sensor) checkDerivation() error {
	if s.Derivation == nil {
		return nil
	}

	derived := func(in datasets.Derived, input datasets.Signal) bool { return in.Name == input.Name }
	if !slices.EqualFunc(s.Derivation.Inputs, s.Inputs, derived) {
		return errors.New("the derivation does not give the sensor's inputs")
	}
	return s.Derivation.Validate()
}
