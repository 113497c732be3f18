package store

import (
	"cmp"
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

var errUnchanged = errors.New("unchanged")

func (j *dayJob) run(s *Store, scratch *spill) {
	defer close(j.done)
	name := partition(Historian, j.start)
	j.first, j.last = math.MaxInt64, math.MinInt64
	source, write := s.current(name), durable.WriteNew
	if source == s.staged(name) {
		write = durable.Write
	}
	j.err = write(s.staged(name), func(w io.Writer) error {
		old, err := openDay(source)
		if err != nil {
			return err
		}
		defer old.close()
		return j.write(newDayWriter(w), old, scratch)
	})
	if j.err == errUnchanged {
		j.err = nil
	}
}

func (j *dayJob) write(out *dayWriter, old *dayReader, scratch *spill) error {
	tags := j.tags
	name, stored, err := old.next()
	for err == nil && (len(tags) > 0 || stored != nil) {
		if stored != nil && (len(tags) == 0 || name < tags[0].name) {
			if err = out.write(name, stored); err == nil {
				name, stored, err = old.next()
			}
			continue
		}
		var fresh []reading
		if fresh, err = j.prepare(tags[0], scratch); err != nil {
			break
		}
		if stored != nil && name == tags[0].name {
			stored = j.merge(stored, fresh)
		} else {
			j.counts.Added += len(fresh)
			err = out.write(tags[0].name, fresh)
		}
		tags = tags[1:]
	}
	if err == nil && j.counts.Added+j.counts.Corrected == 0 {
		return errUnchanged
	}
	return cmp.Or(err, out.close())
}

func same(a, b reading) bool {
	return a.Quality == b.Quality && (a.Value == b.Value || a.Quality >= cell.Bad)
}

// prepare puts readings in order and in the store's unit, with one for each time.
func (j *dayJob) prepare(t incoming, scratch *spill) ([]reading, error) {
	readings, err := scratch.read(t.spilled, t.memory)
	if err != nil {
		return nil, err
	}
	ordered, flags := true, readings[0].Quality
	for i := 1; i < len(readings); i++ {
		ordered, flags = ordered && readings[i].Time > readings[i-1].Time, flags|readings[i].Quality
	}
	if !ordered {
		readings = j.order(t.name, readings)
	}
	for i := 0; i < len(readings) && (flags != cell.Good || t.conversion != units.Identity); i++ {
		switch r := &readings[i]; {
		case r.Quality >= cell.Bad:
			j.counts.Bad++
		case r.Quality == cell.Uncertain:
			j.counts.Uncertain++
			fallthrough
		case t.conversion != units.Identity:
			r.Value = convert(t.conversion, r.Value)
		}
	}
	j.first, j.last = min(j.first, readings[0].Time), max(j.last, readings[len(readings)-1].Time)
	return readings, nil
}

// order sorts by time and keeps the last reading of each.
func (j *dayJob) order(tag string, readings []reading) []reading {
	slices.SortFunc(readings, func(a, b reading) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Line, b.Line)) })
	kept := readings[:1]
	for _, r := range readings[1:] {
		switch last := &kept[len(kept)-1]; {
		case r.Time != last.Time:
			kept = append(kept, r)
		case r.Quality == cell.Missing || same(r, *last):
		default:
			if last.Quality != cell.Missing {
				j.repeats = append(j.repeats, repeat{tag, *last})
			}
			*last = r
		}
	}
	return kept
}

func (j *dayJob) merge(stored, fresh []reading) []reading {
	merged := make([]reading, 0, len(stored)+len(fresh))
	for _, r := range fresh {
		for ; len(stored) > 0 && stored[0].Time < r.Time; stored = stored[1:] {
			merged = append(merged, stored[0])
		}
		if len(stored) == 0 || stored[0].Time > r.Time {
			j.counts.Added++
		} else if r.Quality == cell.Missing || same(r, stored[0]) {
			j.counts.Unchanged++
			continue
		} else {
			j.counts.Corrected++
			stored = stored[1:]
		}
		merged = append(merged, r)
	}
	return append(merged, stored...)
}
