package store

import (
	"cmp"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/datasets/internal/cell"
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

func (o *ExportOptions) period() (from, to int64) {
	from, to = math.MinInt64/2, math.MaxInt64/2
	if !o.From.IsZero() {
		from = o.From.UnixMicro()
	}
	if !o.To.IsZero() {
		to = o.To.UnixMicro()
	}
	return from, to
}

// Export writes historian samples as time, tag, value, or laboratory results as
// sampled_at, reported_at, sample_id, analyte, value, qualifier. Rows are in
// order of time, then name, and a bad sample has an empty value.
func (s *Store) Export(w io.Writer, kind Kind, o ExportOptions) error {
	if err := cmp.Or(s.need(kind), o.Fill.check()); err != nil {
		return err
	}
	switch {
	case o.Every != 0 && kind == LIMS:
		return fault.New(option.Every, "laboratory results cannot be put on a grid", "leave it out, or use calcine align")
	case o.Every == 0 && o.Fill != "":
		return fault.New(option.Fill, "there is no grid to fill", fault.Textf("give %v too", option.Every))
	case o.Every != 0 && o.Every < time.Millisecond:
		return fault.New(option.Every, "the step is below a millisecond", "give a longer one")
	}
	format := columnar.Format(cmp.Or(o.Format, string(columnar.CSV)))
	if kind == LIMS {
		return s.exportResults(w, format, o)
	}
	return s.exportSamples(w, format, o)
}

func (s *Store) exportResults(w io.Writer, format columnar.Format, o ExportOptions) error {
	results, err := s.Results()
	if err != nil {
		return err
	}
	for _, name := range o.Names {
		if known := analytes(results); !slices.Contains(known, name) {
			return fault.Unknown(s.dir, "analyte", name, known)
		}
	}
	c := []columnar.Column{{Name: "sampled_at", Type: columnar.Time}, {Name: "reported_at", Type: columnar.Time},
		{Name: "sample_id", Type: columnar.Text}, {Name: "analyte", Type: columnar.Text}, {Name: "value"},
		{Name: "qualifier", Type: columnar.Text}, {Name: "unit", Type: columnar.Text}, {Name: "point", Type: columnar.Text}}
	from, to := o.period()
	for _, r := range results {
		sampled, reported := r.Sampled.UnixMicro(), r.Reported.UnixMicro()
		if sampled < from || sampled >= to || o.Names != nil && !slices.Contains(o.Names, r.Analyte) {
			continue
		}
		if r.Reported.IsZero() {
			reported = columnar.NoTime
		}
		c[0].Times, c[1].Times, c[4].Numbers = append(c[0].Times, sampled), append(c[1].Times, reported), append(c[4].Numbers, r.Value)
		for i, text := range map[int]string{2: r.Sample, 3: r.Analyte, 5: r.Qualifier, 6: r.Unit, 7: r.Point} {
			c[i].Texts = append(c[i].Texts, text)
		}
	}
	if format == columnar.CSV {
		c = c[:6]
	}
	return columnar.WriteAll(w, format, c)
}

func analytes(results []Result) []string {
	names := map[string]bool{}
	for _, r := range results {
		names[r.Analyte] = true
	}
	return slices.Sorted(maps.Keys(names))
}

// sampleWriter gathers rows into batches.
type sampleWriter struct {
	out   columnar.Writer
	batch []columnar.Column
	units map[string]string
	err   error
}

func (w *sampleWriter) add(tag string, r reading) {
	b := w.batch
	b[0].Times, b[1].Texts, b[2].Numbers = append(b[0].Times, r.Time), append(b[1].Texts, tag), append(b[2].Numbers, r.Value)
	if len(b) > 3 {
		b[3].Texts, b[4].Texts = append(b[3].Texts, r.Quality.String()), append(b[4].Texts, w.units[tag])
	}
	if len(b[0].Times) == 1<<16 {
		w.flush()
	}
}

func (w *sampleWriter) flush() {
	if w.err == nil {
		w.err = w.out.Write(w.batch)
	}
	for i := range w.batch {
		c := &w.batch[i]
		c.Times, c.Texts, c.Numbers = c.Times[:0], c.Texts[:0], c.Numbers[:0]
	}
}

func (s *Store) exportSamples(w io.Writer, format columnar.Format, o ExportOptions) (err error) {
	days, err := s.newWindow(o.Names, o.Uncertain)
	if err != nil {
		return err
	}
	starts, err := s.partitions(Historian)
	if err != nil {
		return err
	}
	out := &sampleWriter{units: s.catalogs[Historian].Units, batch: []columnar.Column{{Name: "time", Type: columnar.Time},
		{Name: "tag", Type: columnar.Text}, {Name: "value"}, {Name: "quality", Type: columnar.Text}, {Name: "unit", Type: columnar.Text}}}
	if format == columnar.CSV {
		out.batch = out.batch[:3]
	}
	if out.out, err = columnar.NewWriter(w, format, out.batch); err != nil {
		return err
	}
	if o.Every == 0 {
		err = out.events(days, starts, o)
	} else if len(starts) > 0 {
		err = out.grid(days, starts[0], starts[len(starts)-1], o)
	}
	if err != nil {
		return err
	}
	out.flush()
	return cmp.Or(out.err, out.out.Close())
}

func (w *sampleWriter) events(days *window, starts []int64, o ExportOptions) error {
	from, to := o.period()
	type event struct {
		reading
		tag int
	}
	var events []event
	for _, start := range starts {
		if start+cell.Day <= from || start >= to {
			continue
		}
		day, err := days.read(max(start, from), min(start+cell.Day, to))
		if err = cmp.Or(err, w.err); err != nil {
			return err
		}
		tags := slices.Sorted(maps.Keys(day))
		events = events[:0]
		for i, tag := range tags {
			for _, r := range day[tag] {
				events = append(events, event{r, i})
			}
		}
		slices.SortFunc(events, func(a, b event) int { return cmp.Or(cmp.Compare(a.Time, b.Time), a.tag-b.tag) })
		for _, e := range events {
			w.add(tags[e.tag], e.reading)
		}
	}
	return nil
}

// grid runs from the first sample to the last, on multiples of the step.
func (w *sampleWriter) grid(days *window, firstDay, lastDay int64, o ExportOptions) error {
	step, maxGap := o.Every.Microseconds(), cmp.Or(o.MaxGap.Microseconds(), cell.Day)
	first, last := int64(math.MaxInt64/2), int64(math.MinInt64/2)
	for _, start := range []int64{firstDay, lastDay} {
		day, err := (&window{days.store, nil, false, map[int64]map[string]series{}}).read(start, start+cell.Day)
		if err != nil {
			return err
		}
		for _, s := range day {
			first, last = min(first, s[0].Time), max(last, s[len(s)-1].Time)
		}
	}
	from, to := o.period()
	from, to = max(from, first), min(to, last+1)
	tags := slices.Compact(slices.Sorted(slices.Values(o.Names)))
	if tags == nil {
		tags = days.store.tags()
	}
	for t := floor(from+step-1, step); t < to; {
		end := startOfDay(t) + cell.Day
		around, err := days.read(t-maxGap, end+maxGap)
		if err = cmp.Or(err, w.err); err != nil {
			return err
		}
		for ; t < min(end, to); t += step {
			for _, tag := range tags {
				r := reading{Time: t, Value: around[tag].at(t, o.Fill, maxGap)}
				if math.IsNaN(r.Value) {
					r.Quality = cell.Missing
				}
				w.add(tag, r)
			}
		}
	}
	return nil
}
