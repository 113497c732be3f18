package store

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/tally"
	"calcine/internal/format/columnar"
)

// Profile sums up each tag or analyte. Uncertain samples and censored results
// count as bad.
func (s *Store) Profile(kind Kind) ([]datasets.Profile, error) {
	return s.ProfileContext(context.Background(), kind)
}

// ProfileContext is Profile, which gives up with the context's error once ctx ends.
func (s *Store) ProfileContext(ctx context.Context, kind Kind) ([]datasets.Profile, error) {
	if !s.Has(kind) {
		return nil, nil
	}
	tallies, units := map[string]*tally.Tally{}, maps.Clone(s.catalogs[kind].Units)
	of := func(name string) *tally.Tally {
		if tallies[name] == nil {
			tallies[name] = &tally.Tally{}
		}
		return tallies[name]
	}
	if kind == LIMS {
		results, err := s.Results()
		if err != nil {
			return nil, err
		}
		for _, r := range results {
			units[r.Analyte] = r.Unit
			of(r.Analyte).Add(float64(r.Sampled.UnixMicro())/1e6, r.Value, r.Qualifier == "")
		}
	} else if err := s.tallySamples(of); err != nil {
		return nil, err
	}
	first, last := math.Inf(1), math.Inf(-1)
	for _, t := range tallies {
		first, last = min(first, t.First), max(last, t.Last)
	}
	text := func(seconds float64) string { return columnar.FormatTime(int64(math.Round(seconds * 1e6))) }
	var profiles []datasets.Profile
	for _, name := range slices.Sorted(maps.Keys(tallies)) {
		t := tallies[name]
		profiles = append(profiles, datasets.Profile(t.Summary(name, units[name], text(t.First), text(t.Last), last-first)))
	}
	return profiles, nil
}

func (s *Store) tallySamples(of func(tag string) *tally.Tally) error {
	days, err := s.newWindow(nil, false)
	if err != nil {
		return err
	}
	starts, err := s.partitions(Historian)
	if err != nil {
		return err
	}
	for _, start := range starts {
		day, err := days.read(start, start+cell.Day)
		if err != nil {
			return err
		}
		for tag, readings := range day {
			t := of(tag)
			for _, r := range readings {
				t.Add(float64(r.Time)/1e6, r.Value, !math.IsNaN(r.Value))
			}
		}
	}
	return nil
}

// Newest returns the time of the last usable sample in the newest file, or of the last laboratory sample.
func (s *Store) Newest(kind Kind) (time.Time, error) {
	starts, err := s.partitions(kind)
	if err = cmp.Or(err, s.need(kind)); err != nil || len(starts) == 0 {
		return time.Time{}, err
	}
	start := starts[len(starts)-1]
	newest := start
	if kind == LIMS {
		rows, err := readMonth(s.path(partition(LIMS, start)))
		for _, r := range rows {
			newest = max(newest, r.Sampled)
		}
		return time.UnixMicro(newest).UTC(), err
	}
	days, _ := s.newWindow(nil, false) // need has passed
	day, err := days.read(start, start+cell.Day)
	for _, readings := range day {
		for _, r := range readings {
			if !math.IsNaN(r.Value) {
				newest = max(newest, r.Time)
			}
		}
	}
	return time.UnixMicro(newest).UTC(), err
}
