package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
)

// Align gives each laboratory sample the process data that made it. It never
// uses a value from after the sampling time. A result that was entered on the live screen
// is left out once the laboratory has reported the same sample.
func (s *Store) Align(o AlignOptions) (*Alignment, error) {
	return s.AlignContext(context.Background(), o)
}

// AlignContext is Align, which gives up with the context's error once ctx ends, and
// leaves the cache as it was.
func (s *Store) AlignContext(ctx context.Context, o AlignOptions) (*Alignment, error) {
	if err := s.need(Historian); err != nil {
		return nil, err
	}
	if err := o.Check(); err != nil {
		return nil, err
	}

	results, err := s.resultsToAlign(ctx, o)
	if err != nil {
		return nil, err
	}
	stored := len(results)
	results = s.withoutOverruled(results)
	overruled := stored - len(results)
	doubled := doubles(results)

	results, err = o.moments(ctx, results)
	if err != nil {
		return nil, err
	}

	a, err := s.newAligner(o, results)
	if err != nil {
		return nil, err
	}
	alignment, err := a.run(ctx, results)
	if err != nil {
		return nil, err
	}
	alignment.Overruled = overruled
	alignment.doubled = doubled
	if alignment.Rows == 0 {
		return nil, s.nothingAligned(alignment)
	}

	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := a.used.write(o.Cache); err != nil {
		return nil, err
	}
	return alignment, nil
}

func (s *Store) nothingAligned(a *Alignment) error {
	cause := fmt.Sprintf("none of the %d laboratory samples has usable process data%s", a.Samples, a.droppedText())
	return fault.New(s.dir, cause,
		"check that both exports cover the same period and were read in the right time zone, and check the masks")
}

// aligner is one call of Align.
type aligner struct {
	store   *Store
	options AlignOptions // with Tags and Censored filled in
	// The table's columns are the tags, these, and the delay of the report.
	analytes []string
	labels   map[string][]string // of the analytes that are text
	days     *window
	stamps   *dayStamps
	// cached is what the cache file held, and used is what it will hold next.
	cached, used dayCache
}

func (s *Store) newAligner(o AlignOptions, results []Result) (*aligner, error) {
	o.Censored = cmp.Or(o.Censored, omitCensored)
	if o.Tags == nil {
		o.Tags = s.tags()
	}

	if err := s.checkNumbers(&o.Masks); err != nil {
		return nil, err
	}
	days, err := s.newWindow(append(o.Masks.tags(), o.Tags...), o.Uncertain)
	if err != nil {
		return nil, err
	}

	return &aligner{
		store:    s,
		options:  o,
		analytes: slices.DeleteFunc(analytes(results), func(name string) bool { return name == "" }),
		labels:   labelsOf(results),
		days:     days,
		stamps:   s.newDayStamps(),
		cached:   readCache(o.Cache),
		used:     dayCache{},
	}, nil
}

// run aligns the results day by day.
func (a *aligner) run(ctx context.Context, results []Result) (*Alignment, error) {
	alignment := &Alignment{
		Table:      a.emptyTable(results),
		Analytes:   a.analytes,
		Dropped:    map[string]int{},
		Incomplete: map[string]int{},
		Treatment:  a.options.Censored,
	}

	for len(results) > 0 {
		start := startOfDay(results[0].Sampled.UnixMicro())
		n := sort.Search(len(results), func(i int) bool { return results[i].Sampled.UnixMicro() >= start+cell.Day })

		day, err := a.cachedDay(ctx, start, results[:n])
		if err != nil {
			return nil, err
		}
		alignment.append(day)
		results = results[n:]
	}

	alignment.Masked = join(alignment.Masked)
	alignment.Steady = join(alignment.Steady)
	alignment.Rows = alignment.Table.Rows()
	return alignment, nil
}

// cachedDay aligns a day, unless the cache has it.
func (a *aligner) cachedDay(ctx context.Context, start int64, results []Result) (*alignedDay, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	key, ok := a.dayKey(start, results)
	if !ok {
		return a.day(ctx, start, results)
	}
	if day := a.cached[key]; day != nil {
		a.used[key] = day
		return day, nil
	}

	day, err := a.day(ctx, start, results)
	if err != nil {
		return nil, err
	}
	a.used[key] = day
	return day, nil
}

func (a *aligner) emptyTable(results []Result) *datasets.Table {
	t := &datasets.Table{
		Name:     "the aligned table",
		Time:     []float64{},
		TimeName: "time",
		TimeUnit: "s",
		Clock:    datasets.UTC,
		Origin:   a.store.origin(),
		Aligned: &datasets.Aligned{
			Window:   datasets.Window{Delay: a.options.Delay.Seconds(), Average: a.options.Average.Seconds()},
			Analytes: a.analytes,
		},
	}

	for _, tag := range a.options.Tags {
		// Historians often hold a copy of a laboratory value; the result keeps the name.
		column := a.store.column(Historian, tag)
		if slices.Contains(a.analytes, tag) {
			column.Name += "_historian"
		}
		t.Columns = append(t.Columns, column)
	}
	for _, name := range a.analytes {
		first := slices.IndexFunc(results, func(r Result) bool { return r.Analyte == name })
		t.Columns = append(t.Columns, datasets.Column{Name: name, Unit: results[first].Unit, Labels: a.labels[name]})
	}
	t.Columns = append(t.Columns, datasets.Column{Name: datasets.ReportDelay, Unit: "s"})
	return t
}
