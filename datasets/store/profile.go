package store

import (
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

	add := s.tallySamples
	if kind == LIMS {
		add = s.tallyResults
	}
	all := tallies{}
	if err := add(ctx, all); err != nil {
		return nil, err
	}
	return all.profiles(), nil
}

// tallies sums up tags or analytes, by name.
type tallies map[string]*unitTally

type unitTally struct {
	tally.Tally
	unit string
}

// of returns the tally of a name, and starts it if need be.
func (all tallies) of(name, unit string) *unitTally {
	if all[name] == nil {
		all[name] = &unitTally{unit: unit}
	}
	return all[name]
}

func (all tallies) profiles() []datasets.Profile {
	first := math.Inf(1)
	last := math.Inf(-1)
	for _, t := range all {
		first = min(first, t.First)
		last = max(last, t.Last)
	}

	var profiles []datasets.Profile
	for _, name := range slices.Sorted(maps.Keys(all)) {
		t := all[name]
		summary := t.Summary(name, t.unit, formatSeconds(t.First), formatSeconds(t.Last), last-first)
		profiles = append(profiles, datasets.Profile(summary))
	}
	return profiles
}

func formatSeconds(seconds float64) string {
	return columnar.FormatTime(int64(math.Round(seconds * float64(cell.Second))))
}

func (s *Store) tallyResults(ctx context.Context, all tallies) error {
	results, err := s.results(ctx)
	if err != nil {
		return err
	}

	for _, r := range results {
		if err := ctx.Err(); err != nil {
			return err
		}
		all.of(r.Analyte, r.Unit).Add(secondsOf(r.Sampled.UnixMicro()), r.Value, r.Qualifier == "")
	}
	return nil
}

func (s *Store) tallySamples(ctx context.Context, all tallies) error {
	starts, err := s.partitions(Historian)
	if err != nil {
		return err
	}

	days := s.fullWindow()
	for _, start := range starts {
		day, err := days.read(ctx, start, start+cell.Day)
		if err != nil {
			return err
		}

		for tag, readings := range day {
			if err := ctx.Err(); err != nil {
				return err
			}
			t := all.of(tag, s.catalogs[Historian].Units[tag])
			for _, r := range readings {
				t.Add(secondsOf(r.Time), r.Value, !math.IsNaN(r.Value))
			}
		}
	}
	return nil
}

// Newest returns the time of the last usable sample in the newest file, or of the last laboratory sample.
func (s *Store) Newest(kind Kind) (time.Time, error) {
	if err := s.need(kind); err != nil {
		return time.Time{}, err
	}
	starts, err := s.partitions(kind)
	if err != nil || len(starts) == 0 {
		return time.Time{}, err
	}

	find := s.newestSample
	if kind == LIMS {
		find = s.newestResult
	}
	newest, err := find(context.Background(), starts[len(starts)-1])
	if err != nil {
		return time.Time{}, err
	}
	return timeOf(newest), nil
}

// newestResult returns the start of the month if that has no results.
func (s *Store) newestResult(ctx context.Context, start int64) (int64, error) {
	rows, err := readMonth(ctx, s.path(partition(LIMS, start)))
	if err != nil {
		return 0, err
	}

	newest := start
	for _, r := range rows {
		newest = max(newest, r.Sampled)
	}
	return newest, nil
}

// newestSample returns the start of the day if that has no usable sample.
func (s *Store) newestSample(ctx context.Context, start int64) (int64, error) {
	day, err := s.fullWindow().read(ctx, start, start+cell.Day)
	if err != nil {
		return 0, err
	}

	newest := start
	for _, readings := range day {
		for _, r := range readings {
			if !math.IsNaN(r.Value) {
				newest = max(newest, r.Time)
			}
		}
	}
	return newest, nil
}
