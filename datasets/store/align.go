package store

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// AlignOptions says which process data made a laboratory sample.
type AlignOptions struct {
	// A sample gets the mean of each tag over a window of length Average, which
	// ends Delay before the sample was taken. With no Average, it gets the value
	// at that moment.
	Delay, Average time.Duration
	// Fill is Hold by default. Linear, too, uses no sample from after the sampling time.
	Fill Fill
	// MaxGap is how long a sample counts if no other follows. The default is five
	// periods for a tag that is logged evenly, and a day for any other.
	MaxGap time.Duration
	// Tags limits the tags.
	Tags []string
	// Uncertain uses uncertain samples.
	Uncertain bool
	// Censored is "omit" (the default), "limit" to take <0.05 as 0.05, or "half"
	// to take it as 0.025.
	Censored string
	Masks    Masks
	// Every makes the table a time series: it gets a row at each multiple of that
	// step, and each result goes to the last row that is not after it.
	Every time.Duration
	// Last, if not zero, keeps only so much time before the last sampling time.
	Last time.Duration
	// Cache, if set, is the path of a file that spares aligning unchanged days again.
	// It serves only the version of calcine that wrote it.
	Cache string
}

const withoutData = "without process data"

// minCoverage is the share of its window in which a tag must have a value.
const minCoverage = 0.75

// maxReach bounds how far before its sample a window may read. All days within that
// reach are held in memory at once.
const maxReach = 60 * 24 * time.Hour

// Check refuses options that have no meaning.
func (o *AlignOptions) Check() error {
	treatments := []string{"omit", "limit", "half"}
	if o.Censored != "" && !slices.Contains(treatments, o.Censored) {
		return fault.Unknown(option.Censored, "choice", o.Censored, treatments)
	}
	if err := o.checkDurations(); err != nil {
		return err
	}
	if err := o.Fill.check(); err != nil {
		return err
	}
	return o.Masks.check()
}

func (o *AlignOptions) checkDurations() error {
	negative := func(at option.Option) error {
		return fault.New(at, "the duration is negative", "give zero or more")
	}

	switch {
	case o.Delay < 0:
		return negative(option.Delay)
	case o.Average < 0:
		return negative(option.Average)
	case o.MaxGap < 0:
		return negative(option.MaxGap)
	case o.Delay+o.Average+o.MaxGap > maxReach:
		return fault.New(option.Delay, "the window must lie within the 60 days before the sample",
			fault.Textf("shorten %v, %v or %v", option.Delay, option.Average, option.MaxGap))
	case o.Every != 0 && o.Every < time.Second:
		return fault.New(option.Every, "the step is under a second", "give a step such as 1m")
	case o.Last < 0:
		return negative(option.Last)
	}
	return nil
}

type aligner struct {
	*Alignment
	options AlignOptions
	tags    []string
	today   *alignedDay
}

// Align gives each laboratory sample the process data that made it. It never
// uses a value from after the sampling time.
func (s *Store) Align(o AlignOptions) (*Alignment, error) {
	return s.AlignContext(context.Background(), o)
}

// AlignContext is Align, which gives up with the context's error once ctx ends.
func (s *Store) AlignContext(ctx context.Context, o AlignOptions) (*Alignment, error) {
	if err := cmp.Or(s.need(Historian), s.need(LIMS), o.Check()); err != nil {
		return nil, err
	}
	results, err := s.Results()
	if err != nil {
		return nil, err
	}
	if results, err = o.moments(results); err != nil {
		return nil, err
	}
	a := &aligner{Alignment: &Alignment{Dropped: map[string]int{}, Incomplete: map[string]int{}, Analytes: slices.DeleteFunc(analytes(results), func(name string) bool { return name == "" })}, options: o, tags: o.Tags}
	if a.Treatment = cmp.Or(o.Censored, "omit"); a.tags == nil {
		a.tags = s.tags()
	}
	days, err := s.newWindow(append(o.Masks.tags(), a.tags...), o.Uncertain)
	if err != nil {
		return nil, err
	}
	a.Table = s.emptyTable(a.tags, a.Analytes, results)
	margin := max(o.MaxGap, 24*time.Hour, o.Masks.Frozen, o.Masks.Settle).Microseconds() + (o.Delay + o.Average).Microseconds()
	known, kept := readCache(o.Cache), dayCache{}
	for len(results) > 0 {
		start := startOfDay(results[0].Sampled.UnixMicro())
		from, to := start-margin, start+cell.Day+max(cell.Hour, o.Masks.Frozen.Microseconds())
		n := sort.Search(len(results), func(i int) bool { return results[i].Sampled.UnixMicro() >= start+cell.Day })
		key := s.dayKey(a, results[:n], from, to)
		if kept[key] = known[key]; kept[key] == nil {
			around, err := days.read(from, to)
			if err != nil {
				return nil, err
			}
			kept[key] = a.day(start, results[:n], o.Masks.apply(around, o.MaxGap.Microseconds()))
		}
		a.append(kept[key])
		results = results[n:]
	}
	a.Masked, a.Steady, a.Rows = join(a.Masked), join(a.Steady), a.Table.Rows()
	if a.Rows == 0 {
		return nil, fault.New(s.dir, fmt.Sprintf("none of the %d laboratory samples has usable process data (%v)", a.Samples, a.Dropped),
			"check that both exports cover the same period and were read in the right time zone, and check the masks")
	}
	return a.Alignment, kept.write(o.Cache)
}

func (a *aligner) day(start int64, results []Result, masked *maskedDay) *alignedDay {
	a.today = &alignedDay{Dropped: map[string]int{}, Incomplete: map[string]int{}, Steady: clip(masked.steady, start, start+cell.Day),
		Masked: clip(masked.masked, start-(a.options.Delay+a.options.Average).Microseconds(), start+cell.Day)}
	for len(results) > 0 {
		n := sort.Search(len(results), func(i int) bool { return results[i].Sampled.After(results[0].Sampled) })
		a.add(results[:n], masked)
		results = results[n:]
	}
	return a.today
}

// moments applies Last and Every. A row without a result is a Result without an analyte.
func (o *AlignOptions) moments(results []Result) ([]Result, error) {
	if len(results) == 0 {
		return nil, nil
	}
	last := results[len(results)-1].Sampled
	results = slices.DeleteFunc(results, func(r Result) bool { return o.Last > 0 && last.Sub(r.Sampled) > o.Last })
	if o.Every == 0 {
		return results, nil
	}
	if last.Sub(results[0].Sampled)/o.Every > 5e6 {
		return nil, fault.New(option.Every, "the table would have over five million rows",
			fault.Textf("take a longer step, or a shorter period with %v", option.Last))
	}
	var rows []Result
	next := results[0].Sampled.Truncate(o.Every)
	for _, r := range results {
		for r.Sampled = r.Sampled.Truncate(o.Every); !next.After(r.Sampled); next = next.Add(o.Every) {
			rows = append(rows, Result{Sampled: next})
		}
		rows = append(rows, r)
	}
	return rows, nil
}

func (s *Store) emptyTable(tags, analytes []string, results []Result) *datasets.Table {
	t := &datasets.Table{Name: "the aligned table", Time: []float64{}, TimeName: "time", TimeUnit: "s", Clock: datasets.UTC}
	t.Origin.Simulated = s.Simulated()
	for _, source := range append(s.Sources(Historian), s.Sources(LIMS)...) {
		t.Origin.Files = append(t.Origin.Files, source.File)
	}
	for _, tag := range tags {
		// Historians often hold a copy of a laboratory value; the result keeps the name.
		name := tag
		if slices.Contains(analytes, tag) {
			name += "_historian"
		}
		t.Columns = append(t.Columns, datasets.Column{Name: name, Unit: s.catalogs[Historian].Units[tag]})
	}
	for _, name := range analytes {
		i := slices.IndexFunc(results, func(r Result) bool { return r.Analyte == name })
		t.Columns = append(t.Columns, datasets.Column{Name: name, Unit: results[i].Unit})
	}
	t.Columns = append(t.Columns, datasets.Column{Name: datasets.ReportDelay, Unit: "s"})
	return t
}

// add makes the row for results that share a sampling time.
func (a *aligner) add(results []Result, day *maskedDay) {
	o := &a.options
	a.today.Samples++
	sampled := results[0].Sampled.UnixMicro()
	to := sampled - o.Delay.Microseconds()
	from := to - o.Average.Microseconds()
	if reason := day.objection(from, sampled, o.Masks.SteadyOnly); reason != "" {
		a.today.Dropped[reason]++
		return
	}
	row := make([]float64, len(a.tags), len(a.Table.Columns))
	for i, tag := range a.tags {
		known, coverage := day.series[tag].upTo(sampled), 1.0
		if from == to {
			row[i] = known.at(to, o.Fill, day.maxGap[tag])
		} else if row[i], coverage = known.mean(from, to, o.Fill, day.maxGap[tag]); coverage < minCoverage {
			row[i] = math.NaN()
		}
	}
	if !slices.ContainsFunc(row, func(x float64) bool { return !math.IsNaN(x) }) {
		a.today.Dropped[withoutData]++
		return
	}
	for i, tag := range a.tags {
		if math.IsNaN(row[i]) {
			a.today.Incomplete[tag]++
		}
	}
	for _, name := range a.Analytes {
		row = append(row, a.result(results, name))
	}
	delay := math.NaN()
	for _, r := range results {
		if d := r.Reported.Sub(r.Sampled).Seconds(); !r.Reported.IsZero() && !(d < delay) {
			delay = d
		}
	}
	a.today.Times, a.today.Rows = append(a.today.Times, float64(sampled)/1e6), append(a.today.Rows, append(row, delay))
}

// result returns an analyte's value, as the mean if several samples share a time.
func (a *aligner) result(results []Result, analyte string) float64 {
	sum, n := 0.0, 0.0
	for _, r := range results {
		if r.Analyte != analyte {
			continue
		}
		if r.Qualifier != "" {
			if a.today.Censored++; a.Treatment == "omit" || math.IsNaN(r.Value) {
				continue
			}
			if r.Qualifier == "<" && a.Treatment == "half" {
				r.Value /= 2
			}
		}
		sum, n = sum+r.Value, n+1
	}
	return sum / n
}
