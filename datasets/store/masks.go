package store

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// The reasons for which data is masked.
const (
	Shutdown   = "shutdown"
	Excluded   = "excluded"
	Frozen     = "frozen"
	Spike      = "spike"
	OutOfRange = "out of range"
)

// Masks says which process data is not to be learned from. The zero value masks nothing.
type Masks struct {
	// Running gives ranges by tag. The plant counts as shut down while a tag is outside its range.
	Running map[string]datasets.Range
	// Settle is how long the plant still counts as shut down afterwards.
	Settle time.Duration
	// Exclude lists further periods to leave out.
	Exclude []Period
	// Ranges gives the values that a tag can truly take.
	Ranges map[string]datasets.Range
	// Frozen is how long a tag that usually moves may repeat one value.
	Frozen time.Duration
	// Spike is how far a sample may stand from the median of its neighbours, in
	// units of the tag's usual change over a few samples.
	Spike float64
	// Steady gives widths by tag. The plant is steady while each tag stays in a band of its width.
	Steady map[string]float64
	// SteadyFor is the least length of a steady period. Zero means an hour.
	SteadyFor time.Duration
	// SteadyOnly leaves out the samples from outside steady periods.
	SteadyOnly bool
}

// tags lists the tags that the masks name.
func (m *Masks) tags() []string {
	tags := slices.Concat(
		slices.Sorted(maps.Keys(m.Running)),
		slices.Sorted(maps.Keys(m.Ranges)),
		slices.Sorted(maps.Keys(m.Steady)),
	)
	for _, p := range m.Exclude {
		if p.Tag != allTags {
			tags = append(tags, p.Tag)
		}
	}
	return tags
}

func (m *Masks) check() error {
	if err := checkRanges(option.Running, m.Running); err != nil {
		return err
	}
	if err := checkRanges(option.Range, m.Ranges); err != nil {
		return err
	}

	for _, p := range m.Exclude {
		if p.From.IsZero() || p.To.IsZero() {
			return fault.New(option.Exclude, "a period lacks its start or its end", "give both")
		}
		if !p.To.After(p.From) {
			return fault.New(option.Exclude, "a period does not end after it starts", "give the earlier time first")
		}
	}

	if m.SteadyOnly && len(m.Steady) == 0 {
		return fault.New(option.SteadyOnly, "nothing says what steady means",
			fault.Textf("give the bands with %v", option.SteadyBands))
	}
	return nil
}

func checkRanges(at option.Option, ranges map[string]datasets.Range) error {
	for _, tag := range slices.Sorted(maps.Keys(ranges)) {
		r := ranges[tag]
		if r.Min != nil && r.Max != nil && *r.Min > *r.Max {
			return fault.New(at.Of(tag), "min is above max", "swap them")
		}
	}
	return nil
}

// maskedDay is a stretch of process data in which masked values are NaN.
type maskedDay struct {
	series         map[string]series
	maxGap         map[string]int64 // how long a reading of each tag counts
	masked, steady []Period
	// These find the faults of a tag, given Masks.Spike and Masks.Frozen.
	spikes func(s series, factor float64) []bool
	frozen func(s series, length int64) []bool
}

// apply masks data in place. A maxGap of zero gives each tag its usual one.
func (m *Masks) apply(ctx context.Context, data map[string]series, maxGap int64, books codebooks) (*maskedDay, error) {
	return m.applyTo(ctx, &maskedDay{series: data, spikes: series.spikes, frozen: series.frozen}, maxGap, books)
}

// applyLookingBack is apply, in which no reading from some time on bears on an earlier one. A period
// that is excluded for all tags loses its readings too, since later windows may reach into it.
func (m *Masks) applyLookingBack(
	ctx context.Context, data map[string]series, maxGap int64, books codebooks, since int64,
) (*maskedDay, error) {
	spikes := func(s series, factor float64) []bool { return s.spikesSoFar(factor, since) }
	d, err := m.applyTo(ctx, &maskedDay{series: data, spikes: spikes, frozen: series.frozenSoFar}, maxGap, books)
	if err != nil || len(m.Exclude) == 0 {
		return d, err
	}

	for tag, s := range data {
		// A label that is set in such a period may stay in force long after it.
		s.blank(func(i int) bool { return !books.isText(tag) && covered(m.Exclude, allTags, s[i].Time) })
	}
	return d, nil
}

// applyTo has an order that matters: a spike must not count as a shutdown, and a shutdown not as a frozen sensor.
func (m *Masks) applyTo(ctx context.Context, d *maskedDay, maxGap int64, books codebooks) (*maskedDay, error) {
	data := d.series
	d.maxGap = map[string]int64{}
	for _, p := range m.Exclude {
		p.Reason = Excluded
		d.masked = append(d.masked, p)
	}

	for tag, s := range data {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		d.maxGap[tag] = maxGap
		if maxGap == 0 {
			d.maxGap[tag] = s.usualGap()
		}
		if !books.isText(tag) {
			m.maskFalseReadings(d, tag)
		}
	}

	m.findShutdowns(d)
	stopped := slices.Clone(d.masked)

	for tag, s := range data {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !books.isText(tag) {
			m.maskFrozen(d, tag, stopped)
		}
		s.blank(func(i int) bool { return covered(m.Exclude, tag, s[i].Time) })
	}
	d.masked = join(d.masked)

	steady, err := m.findSteady(ctx, d)
	if err != nil {
		return nil, err
	}
	d.steady = steady
	return d, nil
}

// maskFalseReadings masks the values that a tag cannot take, and then its spikes.
func (m *Masks) maskFalseReadings(d *maskedDay, tag string) {
	s := d.series[tag]
	possible := m.Ranges[tag]
	d.mask(tag, OutOfRange, func(i int) bool { return possible.Excludes(s[i].Value) })

	if m.Spike > 0 {
		spikes := d.spikes(s, m.Spike)
		d.mask(tag, Spike, func(i int) bool { return spikes[i] })
	}
}

func (m *Masks) findShutdowns(d *maskedDay) {
	for tag, running := range m.Running {
		s := d.series[tag]
		down := func(i int) bool { return running.Excludes(s[i].Value) }

		for _, p := range d.stretches(tag, down) {
			d.masked = append(d.masked, Period{From: p.From, To: p.To.Add(m.Settle), Reason: Shutdown})
		}
	}
}

// maskFrozen passes over the times when the whole plant is stopped: a flow that then
// stays at zero is no fault of its sensor.
func (m *Masks) maskFrozen(d *maskedDay, tag string, stopped []Period) {
	if m.Frozen <= 0 {
		return
	}

	s := d.series[tag]
	frozen := d.frozen(s, m.Frozen.Microseconds())
	d.mask(tag, Frozen, func(i int) bool { return frozen[i] && !covered(stopped, allTags, s[i].Time) })
}

// stretches returns the periods over which a tag's readings are marked.
func (d *maskedDay) stretches(tag string, marked func(i int) bool) []Period {
	s := d.series[tag]

	var periods []Period
	for i, r := range s {
		if marked(i) {
			periods = append(periods, period(r.Time, s.until(i, d.maxGap[tag]), tag, ""))
		}
	}
	return join(periods)
}

// mask lists the periods of a tag's marked readings, and takes their values away.
func (d *maskedDay) mask(tag, reason string, marked func(i int) bool) {
	for _, p := range d.stretches(tag, marked) {
		p.Reason = reason
		d.masked = append(d.masked, p)
	}
	d.series[tag].blank(marked)
}

// blank takes away the values of the marked readings.
func (s series) blank(marked func(i int) bool) {
	for i := range s {
		if marked(i) {
			s[i].Value = math.NaN()
		}
	}
}

// objection says why a sample made from one time to another is left out, or "" if it is not.
func (d *maskedDay) objection(from, to int64, steadyOnly bool) string {
	if reason := overlap(d.masked, allTags, from, to); reason != "" {
		return reason
	}

	holdsSample := func(p Period) bool { return p.From.UnixMicro() <= from && p.To.UnixMicro() >= to }
	if steadyOnly && !slices.ContainsFunc(d.steady, holdsSample) {
		return notSteady
	}
	return ""
}
