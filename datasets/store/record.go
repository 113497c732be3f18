package store

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/timegrid"
)

// RecordOptions says what Record reads. The zero value reads all tags of numbers, over all the time.
type RecordOptions struct {
	// Tags limits the tags.
	Tags []string
	// DT is the time between rows. The default is a minute, or more if a tag is evenly logged less often.
	DT time.Duration
	// Periods, if there are any, are the only times that are read. Their tags and reasons play no part.
	Periods []Period
	// Last, if not zero, keeps only so much time before the last sample.
	Last time.Duration
	// Moving names some of the tags, usually a model's inputs. The stretches in which they moved are
	// listed and, unless Periods are given, are all that is kept.
	Moving []string

	// These are as in AlignOptions, but Linear also draws on later samples, and steady periods play no part.
	Fill      Fill
	MaxGap    time.Duration
	Uncertain bool
	Masks     Masks
}

// Record returns the options by which Record reads the data as Align does.
func (o *AlignOptions) Record() RecordOptions {
	return RecordOptions{Fill: o.Fill, MaxGap: o.MaxGap, Uncertain: o.Uncertain, Masks: o.Masks}
}

// Check refuses options that have no meaning.
func (o *RecordOptions) Check() error {
	if o.DT != 0 && o.DT < time.Second {
		return fault.New(option.DT, "the step is under a second", "give a step such as 1m")
	}
	for _, p := range o.Periods {
		if p.From.IsZero() || !p.To.After(p.From) {
			return fault.New(option.Periods, "a period does not run from a start to a later end",
				"give both, the earlier time first")
		}
	}
	return o.align().Check()
}

func (o *RecordOptions) align() *AlignOptions {
	a := &AlignOptions{Fill: o.Fill, MaxGap: o.MaxGap, Masks: o.Masks, Last: o.Last}
	a.Masks.Steady = nil
	a.Masks.SteadyOnly = false
	return a
}

// Record is process data on an even grid, for a dynamic model to learn from.
type Record struct {
	// Table lacks the rows of shutdowns and excluded periods. A masked reading is NaN.
	Table *datasets.Table `json:"-"`
	// Moved lists the stretches in which one of RecordOptions.Moving moved.
	Moved []Stretch `json:"moved"`
	// Masked covers the days that were read.
	Masked []Period `json:"masked"`
	// Quiet counts the rows that were left out since nothing moved.
	Quiet int `json:"quiet"`
}

// Record reads the historian onto an even grid, with the masks of Align. It needs no laboratory data.
func (s *Store) Record(ctx context.Context, o RecordOptions) (*Record, error) {
	if err := s.need(Historian); err != nil {
		return nil, err
	}
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.Tags == nil {
		o.Tags = slices.DeleteFunc(s.tags(), s.books[Historian].isText)
	}

	periods, err := s.periodsToRead(ctx, o.Periods, o.Last)
	if err != nil {
		return nil, err
	}
	r, err := s.newRecorder(o)
	if err != nil {
		return nil, err
	}
	for _, p := range periods {
		if err := r.read(ctx, p); err != nil {
			return nil, err
		}
	}
	if r.Table.Rows() == 0 {
		return nil, fault.New(s.dir, "there is no usable process data in the chosen time",
			"check the periods, the time zone of the exports, and the masks")
	}

	r.Masked = join(r.Masked)
	if err := r.findMoves(o.Moving, len(o.Periods) == 0); err != nil {
		return nil, err
	}
	return &r.Record, nil
}

// periodsToRead returns the parts of some periods, or of all time, that the historian covers. They are in order.
func (s *Store) periodsToRead(ctx context.Context, chosen []Period, recent time.Duration) ([]Period, error) {
	starts, err := s.partitions(Historian)
	if err != nil {
		return nil, err
	}
	first, last, err := s.span(ctx, starts)
	if err != nil || first > last {
		return nil, err
	}
	if recent > 0 {
		first = max(first, last-recent.Microseconds())
	}

	if len(chosen) == 0 {
		return []Period{period(first, last+1, allTags, "")}, nil
	}
	var plain []Period
	for _, p := range chosen {
		plain = append(plain, Period{From: p.From, To: p.To})
	}
	return clip(join(plain), first, last+1), nil
}

// recorder is one call of Record.
type recorder struct {
	Record
	options *AlignOptions // with Tags, and with Every once that is known
	days    *window
}

func (s *Store) newRecorder(o RecordOptions) (*recorder, error) {
	options := o.align()
	options.Tags = o.Tags
	options.Every = o.DT

	days, err := s.newWindow(append(options.Masks.tags(), o.Tags...), o.Uncertain)
	if err != nil {
		return nil, err
	}

	t := &datasets.Table{Name: s.dir, Time: []float64{}, TimeName: "time", TimeUnit: "s", Clock: datasets.UTC}
	t.Origin.Simulated = s.Simulated()
	for _, source := range s.Sources(Historian) {
		t.Origin.Files = append(t.Origin.Files, source.File)
	}
	for _, tag := range o.Tags {
		if s.books[Historian].isText(tag) {
			return nil, fault.New(s.dir, "tag "+tag+" holds text, and a dynamic model takes numbers", "leave it out")
		}
		t.Columns = append(t.Columns, datasets.Column{Name: tag, Unit: s.catalogs[Historian].Units[tag]})
	}
	return &recorder{Record: Record{Table: t}, options: options, days: days}, nil
}

// read adds the rows of a period, day by day.
func (r *recorder) read(ctx context.Context, p Period) error {
	o := r.options
	for start := startOfDay(p.From.UnixMicro()); start < p.To.UnixMicro(); start += cell.Day {
		from, to := o.dataFor(start)
		around, err := r.days.read(ctx, from, to)
		if err != nil {
			return err
		}
		if len(around) == 0 {
			continue
		}
		if err := r.days.carryText(ctx, around, from); err != nil {
			return err
		}
		data, err := o.Masks.apply(ctx, around, o.MaxGap.Microseconds(), r.days.store.books[Historian])
		if err != nil {
			return err
		}

		from = max(start, p.From.UnixMicro())
		to = min(start+cell.Day, p.To.UnixMicro())
		o.Every = cmp.Or(o.Every, slowestStep(data, o.Tags))
		r.Masked = append(r.Masked, clip(data.masked, from, to)...)
		r.addRows(data, from, to)

		if r.Table.Rows() > maxRows {
			return fault.New(option.DT, "the record would have over five million rows",
				fault.Textf("take a longer step, or a shorter time with %v", option.RecordLast))
		}
	}
	return ctx.Err()
}

// slowestStep returns a minute, or the step of the slowest tag that is logged evenly. On a finer grid,
// that tag would be a staircase.
func slowestStep(data *maskedDay, tags []string) time.Duration {
	slowest := time.Minute
	for _, tag := range tags {
		var times []float64
		for _, r := range data.series[tag] {
			times = append(times, float64(r.Time))
		}
		if len(times) <= 1 || data.series[tag].usualGap() == cell.Day {
			continue
		}

		step, _ := timegrid.Usual(times)
		slowest = max(slowest, (time.Duration(step) * time.Microsecond).Round(time.Second))
	}
	return slowest
}

// addRows also leaves out some rows after each stop, so that no model bridges a short one.
func (r *recorder) addRows(data *maskedDay, from, to int64) {
	o := r.options
	step := o.Every.Microseconds()
	row := make([]float64, len(o.Tags))

	for at := timeOf(from + step - 1).Truncate(o.Every).UnixMicro(); at < to; at += step {
		if data.objection(at-timegrid.BridgedRows*step, at, false) != "" {
			continue
		}
		for i, tag := range o.Tags {
			row[i] = data.series[tag].at(at, o.Fill, data.maxGap[tag])
		}
		if !slices.ContainsFunc(row, func(x float64) bool { return !math.IsNaN(x) }) {
			continue
		}

		r.Table.Time = append(r.Table.Time, secondsOf(at))
		for i, x := range row {
			r.Table.Columns[i].Values = append(r.Table.Columns[i].Values, x)
		}
	}
}

// mostListed keeps the notes of a model to a screen.
const mostListed = 10

// Notes tells what was chosen and what was masked, for the card of a model.
func (r *Record) Notes() (notes []string) {
	if len(r.Moved) > 0 {
		notes = append(notes, fmt.Sprintf("stretches in which an input moved: %d; quiet rows left out: %d",
			len(r.Moved), r.Quiet))
	}
	for _, s := range r.Moved[:min(len(r.Moved), mostListed)] {
		notes = append(notes, "stretch "+s.String())
	}
	if more := len(r.Moved) - mostListed; more > 0 {
		notes = append(notes, fmt.Sprintf("and %d more stretches", more))
	}

	counts := map[string]int{}
	for _, p := range r.Masked {
		counts[p.Reason]++
	}
	for _, reason := range []string{Shutdown, Excluded, Frozen, Spike, OutOfRange} {
		if counts[reason] > 0 {
			notes = append(notes, fmt.Sprintf("periods masked as %s: %d", reason, counts[reason]))
		}
	}
	return notes
}

// resultsToAlign returns the laboratory's results. A time series can do without them: its ends
// are then marked by two empty results, at the historian's first and last sample.
func (s *Store) resultsToAlign(ctx context.Context, o AlignOptions) ([]Result, error) {
	if s.Has(LIMS) {
		return s.results(ctx)
	}
	if o.Every == 0 {
		return nil, fault.New(s.dir, "the store holds no lims data",
			fault.Textf("add some with calcine ingest lims, or ask for a time series with %v", option.Every))
	}

	periods, err := s.periodsToRead(ctx, nil, o.Last)
	if err != nil || len(periods) == 0 {
		return nil, err
	}
	return []Result{{Sampled: periods[0].From}, {Sampled: periods[0].To.Add(-time.Microsecond)}}, nil
}
