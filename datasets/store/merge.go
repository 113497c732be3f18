package store

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/format/units"
)

// incoming is one tag's readings for one day, in the order of the file.
type incoming struct {
	name       string
	conversion units.Conversion
	spilled    []extent
	memory     []reading
}

// dayJob makes a day's files again, one tag at a time, with new readings or without a source.
type dayJob struct {
	*restack
	tags []incoming // by name
	slab []reading  // which tags may point into
	done chan struct{}

	// These may be read once done is closed.
	first, last int64
	repeats     []repeat
	err         error

	// old and claims tell which source gave what, before and after.
	old    dayLayers
	claims []claim
}

// repeat is a reading that a later one in the same file contradicts.
type repeat struct {
	tag string
	reading
}

// errUnchanged drops the new file of a day that has nothing new.
var errUnchanged = errors.New("unchanged")

// run stages the day's files.
func (j *dayJob) run(ctx context.Context, files *staging, scratch *spill) (err error) {
	j.first = math.MaxInt64
	j.last = math.MinInt64

	data := j.part.data(Historian)
	layers := j.part.layers(Historian)
	j.old, err = readDayLayers(ctx, files, layers, j.before)
	if err != nil {
		return err
	}

	err = files.write(data, func(w io.Writer) error { return j.write(ctx, w, files.current(data), scratch) })
	if err != nil && !errors.Is(err, errUnchanged) {
		return err
	}

	switch {
	case j.isRepeat():
	case len(j.after) > 1:
		return files.write(layers, func(w io.Writer) error { return writeRows(w, j.claims) })
	case len(j.before) > 1:
		files.remove(layers)
	}
	return nil
}

// write writes the day's current values. source is the file that had them so far.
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
	if err := j.old.checkAllUsed(); err != nil {
		return err
	}
	if !j.counts.changedStore() {
		return errUnchanged
	}
	return out.close()
}

// mergeTags walks the stored tags and the new ones side by side. Both are in order of name.
func (j *dayJob) mergeTags(ctx context.Context, out *dayWriter, old *dayReader, scratch *spill) error {
	storedTag, stored, err := old.next(ctx)
	tags := j.tags

	for err == nil && (stored != nil || len(tags) > 0) {
		var t tagOfDay
		if stored != nil && (len(tags) == 0 || storedTag <= tags[0].name) {
			t = tagOfDay{name: storedTag, stored: stored}
			if storedTag, stored, err = old.next(ctx); err != nil {
				return err
			}
		}
		if len(tags) > 0 && (t.stored == nil || t.name == tags[0].name) {
			t.name = tags[0].name
			if t.fresh, err = j.prepare(ctx, tags[0], scratch); err != nil {
				return err
			}
			tags = tags[1:]
		}

		err = j.mergeTag(out, t)
	}
	return err
}

// tagOfDay is a tag's current readings, and those of the file being read. Either may be empty.
type tagOfDay struct {
	name          string
	stored, fresh []reading
}

// mergeTag lays a tag's layers on each other again, and writes what comes out.
func (j *dayJob) mergeTag(out *dayWriter, t tagOfDay) error {
	old, err := j.old.take(t.name, t.stored)
	if err != nil {
		return err
	}

	layers := make([][]reading, len(j.after))
	for i, l := range j.after {
		layers[i] = old[l.from]
	}
	if j.adding >= 0 {
		layers[j.adding] = overlay(layers[j.adding], t.fresh)
	}
	if j.isRepeat() && !slices.EqualFunc(layers[j.adding], layers[j.previous], sameReading) {
		j.previous = -1
	}

	current := flatten(j.after, layers)
	j.count(t, current)
	j.countRevived(t, current, old)
	if len(layers) > 1 {
		for i, l := range j.after {
			j.claims = appendClaims(j.claims, claim{Tag: t.name, Source: int32(l.entry.ID)}, layers[i], current)
		}
	}
	return out.write(t.name, current)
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

// count compares a tag's current readings with those before, and with the file's.
func (j *dayJob) count(t tagOfDay, current []reading) {
	if len(t.stored) == 0 {
		j.counts.Added += len(current)
		return
	}

	kept := 0
	corrected := 0
	pair(t.stored, current, func(before reading, now *reading) {
		if now != nil {
			kept++
		}
		if now != nil && !sameReading(before, *now) {
			corrected++
		}
	})
	pair(t.fresh, current, func(fresh reading, now *reading) {
		if replaces(fresh, *now) {
			j.overruled++
		}
	})

	added := len(current) - kept
	j.counts.Added += added
	j.counts.Corrected += corrected
	j.counts.Withdrawn += len(t.stored) - kept
	j.counts.Unchanged += max(0, len(t.fresh)-added-corrected)
}
