package train

import (
	"context"
	"errors"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/train/internal/sane"
)

// Derive returns the table that Predict takes, with a row for each of some times. The sensor must have a
// Derivation, whose Needs tells what the history should hold. Pass the table on whole: it has columns
// beyond Inputs, by which the interval follows the noise and the age of the last result.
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

// signalName returns that of an input, or of the tag or analyte that it is derived from.
func (s *Sensor) signalName(input int) string {
	if d := s.Derivation; d != nil {
		return d.Sources[d.Inputs[input].Source].Name
	}
	return s.Inputs[input].Name
}

// pastResults is what a table tells of the results behind its rows. Each slice is nil if the table lacks the column.
type pastResults struct {
	*Sensor
	ages, doubts []float64
}

func (s *Sensor) pastResultsIn(t *datasets.Table) pastResults {
	past := pastResults{Sensor: s}
	if columns, err := t.Select(datasets.ResultAge, datasets.ResultDoubt); err == nil && s.Derivation != nil {
		past.ages = columns[0].Values
		past.doubts = columns[1].Values
	}
	return past
}

// halfWidth returns that of a row without holes. However long results stay away, it spans at most their range.
func (p pastResults) halfWidth(row int) float64 {
	if p.doubts == nil || math.IsNaN(p.doubts[row]) {
		return p.Interval.HalfWidth
	}

	widest := max(p.Outputs[0].Max-p.Outputs[0].Min, p.Interval.HalfWidth)
	return min(p.Interval.PerDoubt*p.doubts[row], widest)
}

// lateSpacings is by how many intervals between samples a result must be overdue before that is said.
const lateSpacings = 2

// explain adds to a row's reasons that its results are late, if they are.
func (p pastResults) explain(row int, reasons string) string {
	var late string
	switch d := p.Derivation; {
	case p.ages == nil:
	case math.IsNaN(p.ages[row]):
		late = "no recent result of " + d.Target + " is known"
	case p.ages[row] > d.Memory.Due+lateSpacings*d.Spacing:
		limit := duration.FromSeconds(60 * math.Floor((d.Memory.Due+lateSpacings*d.Spacing)/60))
		late = "the last result of " + d.Target + " is over " + limit.String() + " old"
	}

	if late != "" && reasons != "" {
		return reasons + "; " + late
	}
	return reasons + late
}

func (s *Sensor) checkDerivation() error {
	if s.Derivation == nil {
		return nil
	}

	derived := func(in datasets.Derived, input datasets.Signal) bool { return in.Name == input.Name }
	if !slices.EqualFunc(s.Derivation.Inputs, s.Inputs, derived) {
		return errors.New("the derivation does not give the sensor's inputs")
	}
	if !sane.NonNegative(s.Interval.PerDoubt) {
		return errors.New("the interval's width for each unit of doubt is not a number of 0 or more")
	}
	return s.Derivation.Validate()
}
