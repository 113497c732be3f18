package store

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/durable"
	"calcine/internal/format/units"
)

// incoming is one tag's readings for one day, in the order of the file.
type incoming struct {
	name       string
	conversion units.Conversion
	spilled    []extent
	memory     []reading
}

// dayJob merges new readings into a day's file, one tag at a time.
type dayJob struct {
	start int64
	tags  []incoming // by name
	slab  []reading  // which tags may point into
	done  chan struct{}

	// These may be read once done is closed.
	counts      Counts
	first, last int64
	repeats     []repeat
	err         error
}

// repeat is a reading that a later one in the same file contradicts.
type repeat struct {
	tag string
	reading
}

// errUnchanged drops the new file of a day that has nothing new.
var errUnchanged = errors.New("unchanged")

// run stages the day's new file, and closes done.
func (j *dayJob) run(ctx context.Context, s *Store, scratch *spill) {
	defer close(j.done)

	j.first = math.MaxInt64
	j.last = math.MinInt64

	name := partition(Historian, j.start)
	source := s.current(name)
	target := s.staged(name)

	// Nobody else reads the staging folder, so a temporary name is needed only to read and write one file.
	write := durable.WriteNew
	if source == target {
		write = durable.Write
	}

	err := write(target, func(w io.Writer) error { return j.write(ctx, w, source, scratch) })
	if !errors.Is(err, errUnchanged) {
		j.err = err
	}
}

// write writes the day as the file at source has it, with the new readings.
func (j *dayJob) write(ctx context.Context, w io.Writer, source string, scratch *spill) error {
	old, err := openDay(source)
	if err != nil {
		return err
	}
	defer old.close()

	out := newDayWriter(w)
	if err := j.mergeTags(ctx, out, old, scratch); err != nil {
		return err
	}
	if !j.counts.changedStore() {
		return errUnchanged
	}
	return out.close()
}

// mergeTags walks the stored tags and the new ones side by side. Both are in order of name.
func (j *dayJob) mergeTags(ctx context.Context, out *dayWriter, old *dayReader, scratch *spill) error {
	name, stored, err := old.next(ctx)
	if err != nil {
		return err
	}

	// passStored writes the stored tag at hand, and reads the next.
	passStored := func() error {
		if err := out.write(name, stored); err != nil {
			return err
		}
		name, stored, err = old.next(ctx)
		return err
	}

	for _, tag := range j.tags {
		for stored != nil && name < tag.name {
			if err := passStored(); err != nil {
				return err
			}
		}

		fresh, err := j.prepare(ctx, tag, scratch)
		if err != nil {
			return err
		}
		if stored != nil && name == tag.name {
			stored = j.merge(stored, fresh) // passStored writes it in its turn
			continue
		}

		j.counts.Added += len(fresh)
		if err := out.write(tag.name, fresh); err != nil {
			return err
		}
	}

	for stored != nil {
		if err := passStored(); err != nil {
			return err
		}
	}
	return nil
}

// prepare puts readings in order and in the store's unit, with one for each time.
func (j *dayJob) prepare(ctx context.Context, t incoming, scratch *spill) ([]reading, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	readings, err := scratch.read(t.spilled, t.memory)
	if err != nil {
		return nil, err
	}

	ordered, allGood := survey(readings)
	if !ordered {
		readings = j.order(t.name, readings)
	}
	if !allGood || t.conversion != units.Identity {
		j.countAndConvert(readings, t.conversion)
	}

	j.first = min(j.first, readings[0].Time)
	j.last = max(j.last, readings[len(readings)-1].Time)
	return readings, nil
}

// survey finds in one pass whether readings can be stored as they are, as most can.
func survey(readings []reading) (ordered, allGood bool) {
	ordered = true
	worst := readings[0].Quality
	for i := 1; i < len(readings); i++ {
		if readings[i].Time <= readings[i-1].Time {
			ordered = false
		}
		worst = max(worst, readings[i].Quality)
	}
	return ordered, worst == cell.Good
}

func (j *dayJob) countAndConvert(readings []reading, conversion units.Conversion) {
	for i := range readings {
		r := &readings[i]
		if !hasValue(r.Quality) {
			j.counts.Bad++
			continue
		}

		if r.Quality == cell.Uncertain {
			j.counts.Uncertain++
		}
		r.Value = convert(conversion, r.Value)
	}
}

// hasValue tells whether a reading of this quality is stored with a number.
func hasValue(q cell.Quality) bool { return q < cell.Bad }

// replaces tells whether a later reading of the same time changes an earlier one. An empty cell never does.
func replaces(later, earlier reading) bool {
	switch {
	case later.Quality == cell.Missing:
		return false
	case later.Quality != earlier.Quality:
		return true
	}
	return hasValue(later.Quality) && later.Value != earlier.Value
}

// order sorts by time and keeps the last reading of each.
func (j *dayJob) order(tag string, readings []reading) []reading {
	slices.SortFunc(readings, func(a, b reading) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Line, b.Line))
	})

	kept := readings[:1]
	for _, r := range readings[1:] {
		last := &kept[len(kept)-1]
		if r.Time != last.Time {
			kept = append(kept, r)
			continue
		}
		if !replaces(r, *last) {
			continue
		}

		if last.Quality != cell.Missing {
			j.repeats = append(j.repeats, repeat{tag: tag, reading: *last})
		}
		*last = r
	}
	return kept
}

// merge joins two series that are in order of time, and counts what the fresh one changes.
func (j *dayJob) merge(stored, fresh []reading) []reading {
	merged := make([]reading, 0, len(stored)+len(fresh))
	for _, r := range fresh {
		for len(stored) > 0 && stored[0].Time < r.Time {
			merged = append(merged, stored[0])
			stored = stored[1:]
		}

		switch {
		case len(stored) == 0 || stored[0].Time > r.Time:
			j.counts.Added++
			merged = append(merged, r)
		case replaces(r, stored[0]):
			j.counts.Corrected++
			merged = append(merged, r)
			stored = stored[1:]
		default:
			j.counts.Unchanged++
		}
	}
	return append(merged, stored...)
}
