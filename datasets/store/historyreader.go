package store

import (
	"context"
	"math"
	"slices"
	"sort"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/internal/numeric/held"
)

// historyReader reads the process data of a history, day by day.
type historyReader struct {
	store   *Store
	options HistoryOptions // with Tags filled in
	window  *window
	// days are the starts of those in which a tag may have a value.
	days []int64
	// samples are the laboratory's sampling times, rising.
	samples []float64
	// step is the seconds that each mean is taken over, or zero if the samples stay as they are.
	step   float64
	cache  *historyCache
	stamps *dayStamps
}

// historyDay is what a day adds to a history. The fields are exported for the cache.
type historyDay struct {
	// Times and Values are by tag. Means have one Times for all.
	Times, Values [][]float64
	// Unfit lists the sampling times whose results are not to be learned from.
	Unfit []float64
}

func (s *Store) newHistoryReader(o HistoryOptions, analytes []datasets.Analyte) (r *historyReader, err error) {
	r = &historyReader{store: s, options: o, stamps: s.newDayStamps()}
	if err := s.checkNumbers(&o.Masks); err != nil {
		return nil, err
	}
	if r.window, err = s.newWindow(append(o.Masks.tags(), o.Tags...), o.Uncertain); err != nil {
		return nil, err
	}

	for _, a := range analytes {
		for _, result := range a.Results {
			r.samples = append(r.samples, result.Sampled)
		}
	}
	slices.Sort(r.samples)
	r.samples = slices.Compact(r.samples)

	if err := r.findDays(); err != nil {
		return nil, err
	}
	if err := r.chooseStep(); err != nil {
		return nil, err
	}
	r.cache = newHistoryCache(o.Cache)
	return r, nil
}

// lookBack is how much of the data before a day bears on it.
func (r *historyReader) lookBack() int64 {
	o := &r.options
	return o.Lead.Microseconds() + max(cell.Day, max(o.MaxGap, o.Masks.Frozen, o.Masks.Settle).Microseconds())
}

// findDays takes the days that have a file, and those into which their last samples may reach.
func (r *historyReader) findDays() error {
	stored, err := r.store.partitions(Historian)
	o := &r.options
	longestGap := max(cell.Day, o.MaxGap.Microseconds())

	for _, first := range stored {
		for day := first; day < first+cell.Day+longestGap; day += cell.Day {
			isNew := len(r.days) == 0 || day > r.days[len(r.days)-1]
			tooEarly := !o.From.IsZero() && day+cell.Day+longestGap <= o.From.UnixMicro()
			tooLate := !o.To.IsZero() && day > o.To.UnixMicro()
			if isNew && !tooEarly && !tooLate {
				r.days = append(r.days, day)
			}
		}
	}
	return err
}

func (r *historyReader) readInto(ctx context.Context, h *datasets.History) error {
	tags := make([]growingTag, len(r.options.Tags))
	var unfit []float64

	for i, start := range r.days {
		day, err := r.cachedDay(ctx, start)
		if err != nil {
			return err
		}
		for k := range tags {
			tags[k].add(day.Times[min(k, len(day.Times)-1)], day.Values[k])
		}
		unfit = append(unfit, day.Unfit...)

		if r.options.Progress != nil {
			r.options.Progress(float64(i+1) / float64(len(r.days)))
		}
	}

	for k, name := range r.options.Tags {
		c := r.store.column(Historian, name)
		tag := datasets.Series{Name: name, Unit: c.Unit, Labels: c.Labels, Values: tags[k].values}
		tag.Times = tags[k].joinTimes(h.Tags)
		h.Tags = append(h.Tags, tag)
	}
	for _, a := range h.Analytes {
		for i, result := range a.Results {
			_, a.Results[i].Unfit = slices.BinarySearch(unfit, result.Sampled)
		}
	}
	return r.cache.sweep()
}

// growingTag keeps its times day by day, so that tags which are logged together can share them.
type growingTag struct {
	days   [][]float64
	values []float64
}

func (t *growingTag) add(times, values []float64) {
	t.days = append(t.days, times)
	t.values = append(t.values, values...)
}

// joinTimes returns the times of an earlier tag, if one has the same.
func (t *growingTag) joinTimes(earlier []datasets.Series) []float64 {
	times := slices.Concat(t.days...)
	t.days = nil

	for _, other := range slices.Backward(earlier) {
		if slices.Equal(other.Times, times) {
			return other.Times
		}
	}
	return times
}

// day reads no sample from after the day's end.
func (r *historyReader) day(ctx context.Context, start int64) (*historyDay, error) {
	o := &r.options
	around, err := r.window.read(ctx, start-r.lookBack(), start+cell.Day)
	if err != nil {
		return nil, err
	}
	if err := r.window.carryText(ctx, around, start); err != nil {
		return nil, err
	}
	books := r.store.books[Historian]
	data, err := o.Masks.applyLookingBack(ctx, around, o.MaxGap.Microseconds(), books, start)
	if err != nil {
		return nil, err
	}

	day := &historyDay{}
	for _, sampled := range r.samplesOn(start) {
		at := int64(math.Round(sampled * float64(cell.Second)))
		if data.objection(at-o.Lead.Microseconds(), at, o.Masks.SteadyOnly) != "" {
			day.Unfit = append(day.Unfit, sampled)
		}
	}

	for _, tag := range o.Tags {
		maxGap := o.MaxGap.Seconds()
		if books.isText(tag) {
			maxGap = math.Inf(1)
		}
		day.add(data.series[tag].expiring(maxGap, secondsOf(start)))
	}
	if r.step > 0 {
		r.average(day, r.cuts(start))
	}
	return day, nil
}

func (d *historyDay) add(times, values []float64) {
	if last := len(d.Times) - 1; last >= 0 && slices.Equal(d.Times[last], times) {
		times = d.Times[last]
	}
	d.Times = append(d.Times, times)
	d.Values = append(d.Values, values)
}

func (r *historyReader) samplesOn(day int64) []float64 {
	from := sort.SearchFloat64s(r.samples, secondsOf(day))
	return r.samples[from:sort.SearchFloat64s(r.samples, secondsOf(day+cell.Day))]
}

// expiring returns the readings of the day that starts at some second, with a NaN wherever one
// stops counting. The first is at that very second, and repeats what is then in force.
func (s series) expiring(maxGap, start float64) (times, values []float64) {
	times = make([]float64, len(s))
	values = make([]float64, len(s))
	for i, r := range s {
		times[i] = secondsOf(r.Time)
		values[i] = r.Value
	}

	inForce := func() int { return sort.Search(len(times), func(i int) bool { return times[i] > start }) - 1 }
	times, values = held.Expire(times, values, max(0, inForce()), maxGap)

	first := inForce()
	if first < 0 {
		times = slices.Insert(times, 0, start)
		values = slices.Insert(values, 0, math.NaN())
		first = 0
	}
	times[first] = start

	end := sort.SearchFloat64s(times, start+held.Day)
	return times[first:end], values[first:end]
}
