package online

import (
	"context"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// The endings of the columns that Replay adds.
const (
	MeasuredSuffix = "_measured"
	LastSuffix     = "_last"
)

// Replay is Estimates with two more columns: the result of a sample that was taken at that
// very time, and the last result that was known.
func (s *Sensor) Replay(ctx context.Context, h *datasets.History, times []float64) (*datasets.Table, error) {
	t, err := s.Estimates(ctx, h, times)
	if err != nil {
		return nil, err
	}
	measured, err := s.Measured(h, times)
	if err != nil {
		return nil, err
	}
	last, err := s.LastValues(h, times)
	if err != nil {
		return nil, err
	}

	y := s.Output
	t.Columns = append(t.Columns,
		datasets.Column{Name: y.Name + MeasuredSuffix, Unit: y.Unit, Values: measured},
		datasets.Column{Name: y.Name + LastSuffix, Unit: y.Unit, Values: last},
	)
	return t, nil
}

// Measured returns the mean of the results for the samples of each of some rising times, or NaN.
func (s *Sensor) Measured(h *datasets.History, times []float64) ([]float64, error) {
	a := h.Analyte(s.Output.Name)
	if a == nil {
		return slices.Repeat([]float64{math.NaN()}, len(times)), nil
	}

	means := make([]float64, len(times))
	counts := make([]float64, len(times))
	for _, r := range a.Results {
		if row, found := slices.BinarySearch(times, r.Sampled); found {
			means[row] += r.Value
			counts[row]++
		}
	}

	for row := range means {
		means[row] /= counts[row]
	}
	return s.inOwnUnit(h, a.Unit, means)
}

// BlankWarnings counts the rows of some estimates that have none, if there are any.
func BlankWarnings(estimates *datasets.Table) []string {
	blank := 0
	for _, x := range estimates.Columns[0].Values {
		if math.IsNaN(x) {
			blank++
		}
	}

	if blank == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d rows have no estimate, for lack of process data", blank, estimates.Rows())}
}

// HistoryOfRaw is datasets.HistoryOf for a sensor with derived inputs. It refuses an aligned table, whose rows are
// means already, and whose other analytes would pass for tags.
func HistoryOfRaw(t *datasets.Table, analytes []string) (*datasets.History, error) {
	if t.Aligned != nil || t.Has(datasets.ReportDelay) {
		return nil, fault.New(t.Name, "this table is aligned already, and the sensor makes its own inputs",
			fault.Textf("use the store that it was made from, in place of %v", option.Data))
	}
	return datasets.HistoryOf(t, analytes...)
}
