// Package online runs a soft sensor in time: on a history of process data and laboratory results, by
// what was known at each moment. The live screen, calcine predict, the gate and the controllers all use it.
package online

import (
	"context"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/fault"
)

// Sensor is what it takes to run a model in time.
type Sensor struct {
	Inputs []datasets.Signal
	Output datasets.Signal
	// Predict gives the estimate for each row of a table of Inputs, and then any columns about it.
	Predict func(*datasets.Table) (*datasets.Table, error)
	// NewEstimator returns a function from steady inputs, in the order of Inputs, to the
	// estimate. That function is not for concurrent use.
	NewEstimator func() func(inputs []float64) float64

	// Derivation makes the inputs. If it is nil, they are the means of tags over Window.
	Derivation *datasets.Derivation
	Window     datasets.Window
	// Lags is how many rows before its own an estimate needs.
	Lags int
	// LagSeconds is the time between those rows. It is zero if that is not known in seconds.
	LagSeconds float64

	// BiasGain is the share of an error against the laboratory that the bias takes up.
	BiasGain float64
	// Teaches, if set, tells whether a result is to update the bias, given the half width of its estimate's interval.
	Teaches func(result, halfWidth float64) bool
	// LabDelay is the seconds after which the bias takes a result that has no report time.
	LabDelay float64
}

// NoWindow is the warning for a sensor that runs on raw data, and does not know how its inputs were made.
const NoWindow = "the sensor knows no window, so each tag is taken as it is, without delay or mean; " +
	"a sensor has one if it is trained on a Parquet or Arrow file from calcine align"

// WithLabDelay returns the sensor with another delay, in seconds, for results that have no report time.
func (s Sensor) WithLabDelay(delay float64) Sensor {
	s.LabDelay = delay
	if s.Derivation != nil {
		s.Derivation = new(*s.Derivation)
		s.Derivation.LabDelay = delay
	}
	return s
}

// Categories returns the tags and analytes of a sensor with derived inputs that it takes as text.
// A code that it takes as a number too is not among them.
func (s *Sensor) Categories() []datasets.Signal {
	var signals []datasets.Signal
	for _, source := range s.Derivation.Sources {
		asNumber := func(other datasets.Source) bool { return other.Name == source.Name && other.Label == "" }
		if !slices.ContainsFunc(s.Derivation.Sources, asNumber) {
			signals = append(signals, datasets.Signal{Name: source.Name, Category: &datasets.Category{}})
		}
	}
	return signals
}

// Tags names those that the sensor reads.
func (s *Sensor) Tags() []string {
	if s.Derivation != nil {
		return datasets.SignalNames(s.Derivation.Needs().Tags)
	}
	return datasets.SignalNames(s.Inputs)
}

// Analytes names those whose results bear on an estimate. The output is among them.
func (s *Sensor) Analytes() []string {
	if s.Derivation != nil {
		return datasets.SignalNames(s.Derivation.Needs().Analytes)
	}
	return []string{s.Output.Name}
}

// Reach is how many seconds before a time the history must start. Nothing older changes the estimate.
func (s *Sensor) Reach() float64 {
	if s.Derivation != nil {
		return s.Derivation.Needs().Reach
	}
	return biasReach + s.TagReach()
}

// TagReach is how many seconds of process data an estimate needs where there are no past results.
func (s *Sensor) TagReach() float64 {
	reach := s.Window.Delay + s.Window.Average + float64(s.Lags)*s.LagSeconds
	if s.Derivation != nil {
		for _, source := range s.Derivation.Sources {
			reach = max(reach, source.Window.Delay+source.Window.Average)
		}
	}
	return reach
}

// copySuffix is what align adds to a tag that has the name of an analyte.
const copySuffix = "_historian"

// FindTag returns the index of the name that stands for one of Tags, or -1.
func (s *Sensor) FindTag(names []string, tag string) int {
	if i := slices.Index(names, tag); i >= 0 || s.Derivation != nil {
		return i
	}

	// A sensor from a table has the names of its columns.
	tag = strings.TrimSuffix(tag, copySuffix)
	return slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, tag) })
}

// Raw returns the columns of Predict for some times. They have no bias.
func (s *Sensor) Raw(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	if s.Lags > 0 {
		return s.lagged(ctx, h, times)
	}

	inputs, err := s.Table(ctx, h, times)
	if err != nil {
		return nil, err
	}
	return s.Predict(inputs)
}

// Table returns the table that Predict takes, with a row for each of some times. A tag that
// the history lacks is missing throughout.
func (s *Sensor) Table(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	if s.Derivation != nil {
		return s.Derivation.Apply(ctx, h, times)
	}

	names := make([]string, len(h.Tags))
	for i, tag := range h.Tags {
		names[i] = tag.Name
	}

	t := &datasets.Table{Name: h.Name, Time: times, TimeName: "time", TimeUnit: "s", Clock: h.Clock, Origin: h.Origin}
	for _, input := range s.Inputs {
		tag := &datasets.Series{}
		if i := s.FindTag(names, input.Name); i >= 0 {
			tag = &h.Tags[i]
		}

		window := s.Window
		if input.Category != nil {
			window.Average = 0 // which gives the label in force
		}
		means := datasets.Column{Name: input.Name, Unit: tag.Unit, Labels: tag.Labels, Values: window.Of(tag, times)}
		t.Columns = append(t.Columns, means)
	}
	return t, ctx.Err()
}

// ErrLags is why a sensor cannot run in time if its lags count unevenly spaced samples.
var ErrLags = fault.New("", "its lags count rows of no known length", "train it without lags, or with inputs: auto")

// lagged predicts for each time apart, since each has its own rows before it.
func (s *Sensor) lagged(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	if s.LagSeconds == 0 {
		return nil, ErrLags
	}

	var parts []*datasets.Table
	rows := make([]float64, s.Lags+1)
	for _, at := range times {
		for i := range rows {
			rows[i] = at - float64(s.Lags-i)*s.LagSeconds
		}
		inputs, err := s.Table(ctx, h, rows)
		if err != nil {
			return nil, err
		}
		predicted, err := s.Predict(inputs)
		if err != nil {
			return nil, err
		}
		parts = append(parts, predicted.Pick([]int{s.Lags}))
	}
	return Stack(parts), nil
}

// Stack puts the rows of some tables with the same columns after those of the first, which it changes.
// There must be at least one.
func Stack(parts []*datasets.Table) *datasets.Table {
	all := parts[0]
	all.Time = slices.Clone(all.Time)

	for _, part := range parts[1:] {
		all.Time = append(all.Time, part.Time...)
		for i, c := range part.Columns {
			into := &all.Columns[i]
			if c.IsText() {
				c = c.Relabel(into.Labels)
				into.Labels = c.Labels
			}
			into.Values = append(into.Values, c.Values...)
		}
	}
	return all
}
