package store

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"time"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/columnar"
)

// ExportOptions chooses what Export writes. The zero value is every sample, as CSV.
type ExportOptions struct {
	// Format is csv, parquet or arrow. The last two add columns for the unit, and
	// for the quality of historian samples or the point of laboratory results.
	Format string
	// Names limits the tags or analytes.
	Names []string
	// From and To, where not zero, limit the period; To itself is left out.
	From, To time.Time
	// Every puts historian samples on a grid of that step, read with Fill (Hold
	// by default). No sample counts for longer than MaxGap (a day by default).
	Every, MaxGap time.Duration
	Fill          Fill
	// Uncertain prints the values of uncertain samples, which are otherwise empty.
	Uncertain bool
}

// These stand for the open ends of a period. They leave room to add or take off a step without overflow.
const (
	earliest int64 = math.MinInt64 / 2
	latest   int64 = math.MaxInt64 / 2
)

func (o *ExportOptions) period() (from, to int64) {
	from = earliest
	if !o.From.IsZero() {
		from = o.From.UnixMicro()
	}

	to = latest
	if !o.To.IsZero() {
		to = o.To.UnixMicro()
	}
	return from, to
}

func (o *ExportOptions) check(kind Kind) error {
	if err := o.Fill.check(); err != nil {
		return err
	}

	switch {
	case o.Every != 0 && kind == LIMS:
		return fault.New(option.Every, "laboratory results cannot be put on a grid",
			"leave it out, or use calcine align")
	case o.Every == 0 && o.Fill != "":
		return fault.New(option.Fill, "there is no grid to fill", fault.Textf("give %v too", option.Every))
	case o.Every != 0 && o.Every < time.Millisecond:
		return fault.New(option.Every, "the step is below a millisecond", "give a longer one")
	case o.MaxGap < 0:
		return fault.New(option.MaxGap, "this is negative", "give a length of time, such as an hour")
	}
	return nil
}

// Export writes historian samples as time, tag, value, or laboratory results as
// sampled_at, reported_at, sample_id, analyte, value, qualifier. Rows are in
// order of time, then name, and a bad sample has an empty value. A label stands in the column
// value of a CSV file, and in a further column value_text of the other formats.
//
// It stops at the first error of w, and returns it.
func (s *Store) Export(w io.Writer, kind Kind, o ExportOptions) error {
	if err := s.need(kind); err != nil {
		return err
	}
	if err := o.check(kind); err != nil {
		return err
	}

	format := cmp.Or(columnar.Format(o.Format), columnar.CSV)
	if kind == LIMS {
		return s.exportResults(w, format, o)
	}
	return s.exportSamples(context.Background(), w, format, o)
}

func (s *Store) exportResults(w io.Writer, format columnar.Format, o ExportOptions) error {
	results, err := s.Results()
	if err != nil {
		return err
	}

	known := analytes(results)
	for _, name := range o.Names {
		if !slices.Contains(known, name) {
			return fault.Unknown(s.dir, "analyte", name, known)
		}
	}

	from, to := o.period()
	results = slices.DeleteFunc(results, func(r Result) bool {
		sampled := r.Sampled.UnixMicro()
		named := o.Names == nil || slices.Contains(o.Names, r.Analyte)
		return !named || sampled < from || sampled >= to
	})
	return columnar.WriteAll(w, format, resultColumns(results, format))
}

func resultColumns(results []Result, format columnar.Format) []columnar.Column {
	sampled := columnar.Column{Name: "sampled_at", Type: columnar.Time}
	reported := columnar.Column{Name: "reported_at", Type: columnar.Time}
	sample := columnar.Column{Name: "sample_id", Type: columnar.Text}
	analyte := columnar.Column{Name: "analyte", Type: columnar.Text}
	value := columnar.Column{Name: "value"}
	qualifier := columnar.Column{Name: "qualifier", Type: columnar.Text}
	unit := columnar.Column{Name: "unit", Type: columnar.Text}
	point := columnar.Column{Name: "point", Type: columnar.Text}

	for _, r := range results {
		reportedAt := r.Reported.UnixMicro()
		if r.Reported.IsZero() {
			reportedAt = columnar.NoTime
		}

		sampled.Times = append(sampled.Times, r.Sampled.UnixMicro())
		reported.Times = append(reported.Times, reportedAt)
		sample.Texts = append(sample.Texts, r.Sample)
		analyte.Texts = append(analyte.Texts, r.Analyte)
		value.Numbers = append(value.Numbers, r.Value)
		value.Words = append(value.Words, r.Text)
		qualifier.Texts = append(qualifier.Texts, r.Qualifier)
		unit.Texts = append(unit.Texts, r.Unit)
		point.Texts = append(point.Texts, r.Point)
	}

	columns := []columnar.Column{sampled, reported, sample, analyte, value, qualifier}
	if format != columnar.CSV {
		columns = append(columns, unit, point)
	}
	if format != columnar.CSV && len(labelsOf(results)) > 0 {
		columns = append(columns, columnar.Column{Name: textColumnName, Type: columnar.Text, Texts: value.Words})
	}
	return columns
}
