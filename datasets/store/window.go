package store

import (
	"context"
	"maps"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
)

// window reads stretches of the historian that move forward in time, so that
// each day's file is read once and memory does not grow with the history.
type window struct {
	store     *Store
	tags      []string // nil for all
	uncertain bool     // whether uncertain samples keep their values
	days      map[int64]map[string]series
	// lastTexts holds the last reading of each tag of text, for every day that was ever loaded.
	lastTexts map[int64]map[string]reading
}

// fullWindow returns a window on every tag, in which uncertain samples have no value.
func (s *Store) fullWindow() *window {
	return &window{store: s, days: map[int64]map[string]series{}, lastTexts: map[int64]map[string]reading{}}
}

// newWindow returns a window on some tags, or on all if tags is nil.
func (s *Store) newWindow(tags []string, uncertain bool) (*window, error) {
	for _, tag := range tags {
		if _, ok := s.catalogs[Historian].Units[tag]; !ok {
			return nil, fault.Unknown(s.dir, "tag", tag, s.tags())
		}
	}

	w := s.fullWindow()
	w.tags = tags
	w.uncertain = uncertain
	return w, nil
}

// read returns a copy of the readings from one time up to, but not at, another.
func (w *window) read(ctx context.Context, from, to int64) (map[string]series, error) {
	maps.DeleteFunc(w.days, func(start int64, _ map[string]series) bool { return start+cell.Day <= from })

	joined := map[string]series{}
	for start := startOfDay(from); start < to; start += cell.Day {
		if w.days[start] == nil {
			day, err := w.load(ctx, start)
			if err != nil {
				return nil, err
			}
			w.days[start] = day
		}

		for tag, s := range w.days[start] {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			joined[tag] = append(joined[tag], s.within(from, to)...)
		}
	}
	return joined, nil
}

// load reads the window's tags from the file of one day. No series that it returns is empty.
// The values of a tag of text are indices of its Labels.
func (w *window) load(ctx context.Context, start int64) (map[string]series, error) {
	r, err := openDay(w.store.path(partition(Historian, start)))
	if err != nil {
		return nil, err
	}
	defer r.close()

	day := map[string]series{}
	w.lastTexts[start] = map[string]reading{}
	for {
		tag, readings, err := r.next(ctx)
		if err != nil {
			return nil, err
		}
		if readings == nil {
			return day, nil
		}
		if w.tags != nil && !slices.Contains(w.tags, tag) {
			continue
		}

		book := w.store.books[Historian][tag]
		book.decodeAll(readings)
		if !w.uncertain {
			series(readings).blank(func(i int) bool { return readings[i].Quality == cell.Uncertain })
		}
		day[tag] = readings
		if book.labels != nil {
			w.lastTexts[start][tag] = readings[len(readings)-1]
		}
	}
}
