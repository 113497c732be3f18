package store

import (
	"cmp"
	"context"
	"io"
	"iter"
	"maps"
	"math"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/format/columnar"
)

func (s *Store) exportSamples(ctx context.Context, w io.Writer, format columnar.Format, o ExportOptions) error {
	days, err := s.newWindow(o.Names, o.Uncertain)
	if err != nil {
		return err
	}
	starts, err := s.partitions(Historian)
	if err != nil {
		return err
	}
	out, err := newSampleWriter(w, format, s.catalogs[Historian].Units, s.books[Historian])
	if err != nil {
		return err
	}

	if o.Every == 0 {
		err = out.events(ctx, days, starts, o)
	} else {
		err = out.grid(ctx, days, starts, o)
	}
	if err != nil {
		return err
	}
	return out.close()
}

// batchRows is how many rows are written at once. It trades memory against the
// overhead of a batch, which in an Arrow file is a record of its own.
const batchRows = 1 << 16

// These follow the columns of a day's file in an export. Only a store with text has the second.
const (
	unitColumn = sampleColumns + iota
	textColumn
)

const textColumnName = "value_text"

// sampleWriter gathers rows into batches.
type sampleWriter struct {
	out   columnar.Writer
	batch []columnar.Column
	units map[string]string
	books codebooks
	// detailed is set if the batch has the columns for quality and unit.
	detailed bool
}

func newSampleWriter(
	w io.Writer, format columnar.Format, units map[string]string, books codebooks,
) (*sampleWriter, error) {
	batch := []columnar.Column{
		timeColumn:    {Name: "time", Type: columnar.Time},
		tagColumn:     {Name: "tag", Type: columnar.Text},
		valueColumn:   {Name: "value"},
		qualityColumn: {Name: "quality", Type: columnar.Text},
		unitColumn:    {Name: "unit", Type: columnar.Text},
	}
	if len(books) > 0 {
		batch = append(batch, columnar.Column{Name: textColumnName, Type: columnar.Text})
	}
	detailed := format != columnar.CSV
	if !detailed {
		batch = batch[:qualityColumn]
	}

	out, err := columnar.NewWriter(w, format, batch)
	if err != nil {
		return nil, err
	}
	return &sampleWriter{out: out, batch: batch, units: units, books: books, detailed: detailed}, nil
}

func (w *sampleWriter) add(tag string, r reading) error {
	b := w.batch
	if len(w.books) > 0 {
		r.Value = w.addText(w.books[tag], r.Value)
	}

	b[timeColumn].Times = append(b[timeColumn].Times, r.Time)
	b[tagColumn].Texts = append(b[tagColumn].Texts, tag)
	b[valueColumn].Numbers = append(b[valueColumn].Numbers, r.Value)
	if w.detailed {
		b[qualityColumn].Texts = append(b[qualityColumn].Texts, r.Quality.String())
		b[unitColumn].Texts = append(b[unitColumn].Texts, w.units[tag])
	}

	if len(b[timeColumn].Times) < batchRows {
		return nil
	}
	return w.flush()
}

// addText adds a row's label, which may be empty, and returns the number to go with it.
func (w *sampleWriter) addText(book codebook, x float64) float64 {
	texts := &w.batch[valueColumn].Words
	if w.detailed {
		texts = &w.batch[textColumn].Texts
	}
	*texts = append(*texts, book.text(x))

	if book.labels != nil {
		return math.NaN()
	}
	return x
}

func (w *sampleWriter) flush() error {
	if err := w.out.Write(w.batch); err != nil {
		return err
	}

	for i := range w.batch {
		c := &w.batch[i]
		c.Times = c.Times[:0]
		c.Texts = c.Texts[:0]
		c.Numbers = c.Numbers[:0]
		c.Words = c.Words[:0]
	}
	return nil
}

func (w *sampleWriter) close() error {
	if err := w.flush(); err != nil {
		return err
	}
	return w.out.Close()
}

// event is a reading, with the index of its tag in a sorted list.
type event struct {
	reading
	tag int
}

// events writes every sample as it was logged.
func (w *sampleWriter) events(ctx context.Context, days *window, starts []int64, o ExportOptions) error {
	from, to := o.period()
	var events []event

	for _, start := range starts {
		end := start + cell.Day
		if end <= from || start >= to {
			continue
		}
		day, err := days.read(ctx, max(start, from), min(end, to))
		if err != nil {
			return err
		}

		tags := slices.Sorted(maps.Keys(day))
		events = interleave(events[:0], day, tags)
		for _, e := range events {
			if err := w.add(tags[e.tag], e.reading); err != nil {
				return err
			}
		}
	}
	return nil
}

// interleave fills an empty buffer with the readings of the tags, in order of time, then tag.
func interleave(events []event, day map[string]series, tags []string) []event {
	for i, tag := range tags {
		for _, r := range day[tag] {
			events = append(events, event{reading: r, tag: i})
		}
	}

	slices.SortFunc(events, func(a, b event) int { return cmp.Or(cmp.Compare(a.Time, b.Time), a.tag-b.tag) })
	return events
}

// grid runs from the store's first sample to its last, on multiples of the step.
func (w *sampleWriter) grid(ctx context.Context, days *window, starts []int64, o ExportOptions) error {
	first, last, err := days.store.span(ctx, starts)
	if err != nil {
		return err
	}
	from, to := o.period()
	from = max(from, first)
	to = min(to, last+1)

	tags := slices.Compact(slices.Sorted(slices.Values(o.Names)))
	if len(tags) == 0 {
		tags = days.store.tags()
	}
	step := o.Every.Microseconds()
	maxGap := cmp.Or(o.MaxGap.Microseconds(), cell.Day)

	for t := ceiling(from, step); t < to; {
		endOfDay := startOfDay(t) + cell.Day
		around, err := days.read(ctx, t-maxGap, endOfDay+maxGap)
		if err != nil {
			return err
		}
		if err := days.carryText(ctx, around, t-maxGap); err != nil {
			return err
		}

		for ; t < min(endOfDay, to); t += step {
			for _, tag := range tags {
				value := around[tag].at(t, o.Fill, maxGap)
				if w.books.isText(tag) {
					value = around[tag].inForce(t)
				}
				if err := w.add(tag, gridPoint(t, value)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func gridPoint(t int64, value float64) reading {
	if math.IsNaN(value) {
		return reading{Time: t, Value: value, Quality: cell.Missing}
	}
	return reading{Time: t, Value: value}
}

// span returns the times of the first and last sample of any tag. If there is none, first is after last.
func (s *Store) span(ctx context.Context, starts []int64) (first, last int64, err error) {
	first, _, err = s.firstSpan(ctx, slices.All(starts))
	if err != nil {
		return 0, 0, err
	}
	_, last, err = s.firstSpan(ctx, slices.Backward(starts))
	return first, last, err
}

// firstSpan is span for the first of some days that has samples. A day's folder
// is empty after its damaged file has been deleted.
func (s *Store) firstSpan(ctx context.Context, starts iter.Seq2[int, int64]) (first, last int64, err error) {
	first = latest
	last = earliest

	for _, start := range starts {
		day, err := s.fullWindow().load(ctx, start)
		if err != nil {
			return 0, 0, err
		}

		for _, readings := range day {
			first = min(first, readings[0].Time)
			last = max(last, readings[len(readings)-1].Time)
		}
		if len(day) > 0 {
			break
		}
	}
	return first, last, nil
}
