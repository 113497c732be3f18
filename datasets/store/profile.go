package store

import (
	"context"
	"maps"
	"math"
	"slices"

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
	text bool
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
		if t.text {
			summary.Min = nil
			summary.Mean = nil
			summary.Max = nil
		}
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
		t := all.of(r.Analyte, r.Unit)
		if r.Text != "" {
			t.text = true
			r.Value = 0
		}
		t.Add(secondsOf(r.Sampled.UnixMicro()), r.Value, r.Qualifier == "" && !math.IsNaN(r.Value))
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
			t.text = s.books[Historian].isText(tag)
			for _, r := range readings {
				t.Add(secondsOf(r.Time), r.Value, !math.IsNaN(r.Value))
			}
		}
	}
	return nil
}
