package online

import (
	"context"
	"math"
	"slices"

	"calcine/datasets"
)

// Levels returns a column for each signal that the estimates at some times rest on, apart from the output's
// own results: a tag's mean over its window, or another analyte's newest results. Each has the name of its
// tag or analyte, which stands twice if the sensor takes it over two windows.
func (s *Sensor) Levels(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	if s.Derivation == nil {
		return s.Table(ctx, h, times)
	}

	d := *s.Derivation
	d.Inputs = nil
	for _, source := range s.levelSources() {
		level := datasets.Derived{Name: d.Sources[source].Name, Source: source, Form: datasets.Value}
		d.Inputs = append(d.Inputs, level)
	}

	t, err := d.Apply(ctx, h, times)
	if err != nil {
		return nil, err
	}
	return t.With(t.Columns[:len(d.Inputs)]...), nil
}

// levelSources has the index of each level's source.
func (s *Sensor) levelSources() []int {
	var sources []int
	for i, source := range s.Derivation.Sources {
		isTarget := source.Results > 0 && source.Name == s.Derivation.Target
		isUsed := slices.ContainsFunc(s.Derivation.Inputs, func(in datasets.Derived) bool { return in.Source == i })
		if isUsed && !isTarget {
			sources = append(sources, i)
		}
	}
	return sources
}

// MissingIn names the tags and analytes that have no value in a row of Levels.
func MissingIn(levels *datasets.Table, row int) []string {
	var names []string
	for _, c := range levels.Columns {
		if math.IsNaN(c.Values[row]) && !slices.Contains(names, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names
}

// Response is how a sensor would answer, before bias, if its levels settled at other values.
type Response struct {
	// Names and Levels are those of the moment.
	Names  []string
	Levels []float64
	// Estimate takes a value for each level. It is not for concurrent use.
	Estimate func(levels []float64) float64
}

// Response returns that at some time. The past results stay as they are.
func (s *Sensor) Response(ctx context.Context, h *datasets.History, at float64) (*Response, error) {
	// What has happened within the delay is on its way to the sensor.
	undelayed := *s
	undelayed.Window.Delay = 0
	levels, err := undelayed.Levels(ctx, h, []float64{at})
	if err != nil {
		return nil, err
	}

	columns := levels.Columns
	if s.Derivation == nil {
		if columns, err = levels.Bind(s.Inputs); err != nil {
			return nil, err
		}
	}

	r := &Response{Estimate: s.NewEstimator()}
	for _, c := range columns {
		r.Names = append(r.Names, c.Name)
		r.Levels = append(r.Levels, c.Values[0])
	}
	if s.Derivation == nil {
		return r, nil
	}

	inputs, err := s.Table(ctx, h, []float64{at})
	if err != nil {
		return nil, err
	}
	r.Estimate = s.throughInputs(inputs, r.Levels)
	return r, nil
}

// throughInputs returns the estimate as a function of the levels, given one row of inputs and its levels.
func (s *Sensor) throughInputs(row *datasets.Table, present []float64) func([]float64) float64 {
	estimate := s.NewEstimator()
	sources := s.levelSources()
	inputs := make([]float64, len(s.Inputs))

	return func(levels []float64) float64 {
		for i, in := range s.Derivation.Inputs {
			inputs[i] = row.Columns[i].Values[0]

			level := slices.Index(sources, in.Source)
			if follows := in.Form == datasets.Value || in.Form == datasets.Change; follows && level >= 0 {
				inputs[i] += shift(present[level], levels[level])
			}
		}
		return estimate(inputs)
	}
}

// shift is zero for a level that is missing.
func shift(from, to float64) float64 {
	if math.IsNaN(to - from) {
		return 0
	}
	return to - from
}
