package store

import (
	"maps"
	"math"
	"slices"
	"sort"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Fill is how a tag is read between its samples.
type Fill string

// A bad sample empties the tag until its next good one, and the last good value
// before it is held, even with Linear.
const (
	Hold   Fill = "hold"
	Linear Fill = "linear"
)

func (f Fill) check() error {
	if f != "" && f != Hold && f != Linear {
		return fault.Unknown(option.Fill, "choice", string(f), []string{string(Hold), string(Linear)})
	}
	return nil
}

// series is one tag's readings in order of time; an unusable one has the value NaN.
type series []reading

// upTo returns the readings no later than t.
func (s series) upTo(t int64) series {
	return s[:sort.Search(len(s), func(i int) bool { return s[i].Time > t })]
}

// at returns the value at time t. No reading counts for longer than maxGap.
func (s series) at(t int64, fill Fill, maxGap int64) float64 {
	i := len(s.upTo(t)) - 1
	if i < 0 || t-s[i].Time > maxGap {
		return math.NaN()
	}
	return s.between(i, t, fill, maxGap)
}

// between returns the value at a time from reading i up to the next.
func (s series) between(i int, t int64, fill Fill, maxGap int64) float64 {
	a := s[i]
	if fill != Linear || i+1 == len(s) || math.IsNaN(s[i+1].Value) || s[i+1].Time-a.Time > maxGap {
		return a.Value
	}
	return a.Value + (s[i+1].Value-a.Value)*float64(t-a.Time)/float64(s[i+1].Time-a.Time)
}

// mean returns the mean over time from one time to a later one, and the share
// of that time which had a value.
func (s series) mean(from, to int64, fill Fill, maxGap int64) (mean, coverage float64) {
	var covered int64
	base := math.NaN() // summing differences keeps a constant exact
	for i := max(0, len(s.upTo(from))-1); i < len(s) && s[i].Time < to; i++ {
		start, end := max(s[i].Time, from), min(s[i].Time+maxGap, to)
		if i+1 < len(s) {
			end = min(end, s[i+1].Time)
		}
		if value := s.between(i, (start+end)/2, fill, maxGap); end > start && !math.IsNaN(value) {
			if covered == 0 {
				base = value
			}
			mean, covered = mean+(value-base)*float64(end-start), covered+end-start
		}
	}
	return base + mean/float64(covered), float64(covered) / float64(to-from)
}

// window reads stretches of the historian that move forward in time, so that
// each day's file is read once and memory does not grow with the history.
type window struct {
	store     *Store
	tags      []string // nil for all
	uncertain bool
	days      map[int64]map[string]series
}

func (s *Store) newWindow(tags []string, uncertain bool) (*window, error) {
	for _, tag := range tags {
		if _, ok := s.catalogs[Historian].Units[tag]; !ok {
			return nil, fault.Unknown(s.dir, "tag", tag, s.tags())
		}
	}
	return &window{s, tags, uncertain, map[int64]map[string]series{}}, s.need(Historian)
}

func (s *Store) tags() []string { return slices.Sorted(maps.Keys(s.catalogs[Historian].Units)) }

// read returns a copy of the readings from one time up to, but not at, another.
func (w *window) read(from, to int64) (map[string]series, error) {
	maps.DeleteFunc(w.days, func(start int64, _ map[string]series) bool { return start+cell.Day <= from })
	joined := map[string]series{}
	for start := startOfDay(from); start < to; start += cell.Day {
		if w.days[start] == nil {
			if err := w.load(start); err != nil {
				return nil, err
			}
		}
		for tag, s := range w.days[start] {
			joined[tag] = append(joined[tag], s[len(s.upTo(from-1)):len(s.upTo(to-1))]...)
		}
	}
	return joined, nil
}

func (w *window) load(start int64) error {
	w.days[start] = map[string]series{}
	r, err := openDay(w.store.path(partition(Historian, start)))
	if err != nil {
		return err
	}
	defer r.close()
	for {
		tag, readings, err := r.next()
		if readings == nil || err != nil {
			return err
		}
		if w.tags != nil && !slices.Contains(w.tags, tag) {
			continue
		}
		for i := range readings {
			if readings[i].Quality == cell.Uncertain && !w.uncertain {
				readings[i].Value = math.NaN()
			}
		}
		w.days[start][tag] = readings
	}
}
