package artifacts

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/kinds"
	"calcine/internal/numeric/held"
	"calcine/internal/online"
)

// ReplayOptions steers Replay. The zero value gives an estimate for each laboratory sample.
type ReplayOptions struct {
	// From and To limit the estimates, unless they are zero; To itself is left out. Earlier data is still used.
	From, To time.Time
	// Every asks for an estimate at each multiple of that step.
	Every time.Duration
	// LabDelay, if not zero, is how long after sampling a result without a report time is known.
	LabDelay time.Duration

	// These are as in store.AlignOptions. The live screen has none of them.
	MaxGap    time.Duration
	Uncertain bool
	Censored  string
	Masks     store.Masks
}

// Replayed is what a soft sensor would have shown.
type Replayed struct {
	// Table has the columns of the model's Predict, with the bias in the estimate and its interval. Then
	// come NAME_bias, NAME_measured for a sample of that very time, and NAME_last, the last known result.
	Table *datasets.Table
	// Warnings name what the store lacks, and count the rows without an estimate.
	Warnings []string
}

// Replay runs a soft sensor on a store as the live screen runs it. An estimate rests on the process
// data up to its time, and on the results that had been reported by then.
func Replay(ctx context.Context, m Model, s *store.Store, o ReplayOptions) (*Replayed, error) {
	r, err := newReplay(m, s, o)
	if err != nil {
		return nil, err
	}
	times, err := r.times(ctx)
	if err != nil {
		return nil, err
	}

	var parts []*datasets.Table
	span := max(leastSpan, r.sensor.Reach())
	for len(times) > 0 {
		n := sort.SearchFloat64s(times, times[0]+span)
		part, err := r.part(ctx, times[:n])
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
		times = times[n:]
	}

	t := online.Stack(parts)
	return &Replayed{Table: t, Warnings: append(r.warnings, r.holeWarnings(t)...)}, nil
}

const (
	// leastSpan is the seconds that are estimated from one reading of the store. It trades
	// memory against reading the sensor's reach again.
	leastSpan = 90 * held.Day
	// maxReplayRows refuses a step that is far too short before it fills the memory.
	maxReplayRows = 5_000_000
)

// replay is one call of Replay.
type replay struct {
	ReplayOptions
	sensor online.Sensor
	store  *store.Store
	// tags are the store's names for those of the sensor that it has.
	tags []string
	// holes counts, by tag or analyte, the rows for which it had no value.
	holes    map[string]int
	warnings []string
}

func newReplay(m Model, s *store.Store, o ReplayOptions) (*replay, error) {
	soft := kinds.Of(m).SoftSensor()
	switch {
	case soft == nil:
		return nil, fault.New(option.Store, "only a soft sensor runs on a store",
			fault.Textf("write a table with calcine export historian --every, and give it as %v", option.Data))
	case o.Every != 0 && o.Every < time.Second:
		return nil, fault.New(option.Every, "the step is under a second", "give a step such as 10m")
	case o.LabDelay < 0:
		return nil, fault.New(option.LabDelay, "the duration is negative", "give zero or more")
	}

	r := &replay{ReplayOptions: o, sensor: soft.Sensor, store: s, tags: []string{}, holes: map[string]int{}}
	if o.LabDelay > 0 {
		r.sensor = r.sensor.WithLabDelay(o.LabDelay.Seconds())
	}
	if !soft.KnowsWindow {
		r.warnings = append(r.warnings, online.NoWindow)
	}
	return r, r.findTags()
}

// findTags lets a sensor with derived inputs go on without some of its tags.
func (r *replay) findTags() error {
	stored := r.store.Tags()

	var lacking []string
	for _, tag := range r.sensor.Tags() {
		if i := r.sensor.FindTag(stored, tag); i >= 0 {
			r.tags = append(r.tags, stored[i])
		} else {
			lacking = append(lacking, tag)
		}
	}

	if len(lacking) > 0 && (r.sensor.Derivation == nil || len(r.tags) == 0) {
		return fault.New(option.Store, "the sensor needs "+fault.List(lacking)+", which the historian's data lacks",
			"check the names of the tags; a laboratory result serves on line only with inputs: auto")
	}
	return nil
}

func (r *replay) times(ctx context.Context) ([]float64, error) {
	if r.Every > 0 {
		return r.grid()
	}

	output := r.sensor.Output.Name
	o := store.HistoryOptions{Tags: []string{}, Analytes: []string{output}, Censored: r.Censored, Masks: r.Masks}
	o.From, o.To = r.From, r.To
	h, err := r.store.History(ctx, o)
	if err != nil {
		return nil, err
	}

	var times []float64
	for _, a := range h.Analytes {
		for _, result := range a.Results {
			if r.To.IsZero() || result.Sampled < secondsOf(r.To) {
				times = append(times, result.Sampled)
			}
		}
	}

	if len(times) == 0 {
		return nil, fault.New(h.Name, "the store has no result for "+output+" in the period",
			fault.Textf("ask for estimates at even steps with %v", option.Every))
	}
	return slices.Compact(times), nil
}

// grid covers the historian's data, where the options leave an end open.
func (r *replay) grid() ([]float64, error) {
	first, last, err := r.store.Span()
	if err != nil {
		return nil, err
	}
	if !r.From.IsZero() {
		first = r.From
	}
	if !r.To.IsZero() {
		last = r.To.Add(-time.Microsecond)
	}

	step := r.Every.Seconds()
	from := math.Ceil(secondsOf(first) / step)
	to := math.Floor(secondsOf(last) / step)
	switch {
	case to < from:
		return nil, fault.New(option.Every, "no step falls within the period",
			"take a shorter step, or a longer period")
	case to-from > maxReplayRows:
		return nil, fault.New(option.Every, "there would be over five million rows",
			"take a longer step, or a shorter period")
	}

	times := make([]float64, int(to-from)+1)
	for i := range times {
		times[i] = (from + float64(i)) * step
	}
	return times, nil
}

// part estimates at some rising times.
func (r *replay) part(ctx context.Context, times []float64) (*datasets.Table, error) {
	h, err := r.store.History(ctx, store.HistoryOptions{
		Tags:      r.tags,
		Analytes:  r.sensor.Analytes(),
		From:      timeOf(times[0] - r.sensor.Reach()),
		To:        timeOf(times[len(times)-1]),
		MaxGap:    r.MaxGap,
		Uncertain: r.Uncertain,
		Censored:  r.Censored,
		Masks:     r.Masks,
	})
	if err != nil {
		return nil, err
	}

	levels, err := r.sensor.Levels(ctx, h, times)
	if err != nil {
		return nil, err
	}
	for row := range times {
		for _, name := range online.MissingIn(levels, row) {
			r.holes[name]++
		}
	}
	return r.sensor.Replay(ctx, h, times)
}

// rowsPerHole is as in an alignment: a tag gets a warning if it is missing in more than one of so many rows.
const rowsPerHole = 10

func (r *replay) holeWarnings(t *datasets.Table) (warnings []string) {
	names := slices.Concat(r.sensor.Tags(), r.sensor.Analytes())
	for i, name := range names {
		if n := r.holes[name]; rowsPerHole*n > t.Rows() && slices.Index(names, name) == i {
			warnings = append(warnings, fmt.Sprintf("%s has no value for %d of %d rows", name, n, t.Rows()))
		}
	}
	return append(warnings, online.BlankWarnings(t)...)
}

func secondsOf(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

func timeOf(seconds float64) time.Time { return time.UnixMicro(int64(math.Round(seconds * 1e6))) }
