package live

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/format/columnar"
	"calcine/internal/handentry"
)

// listedFor is how long an entry is listed, and can be withdrawn. It is longer than memory,
// since a slip may come to light only when somebody reads a night's report.
const listedFor = 14 * 24 * time.Hour

// gatherResults reads the last days' results: those that the store has, and those entered here.
// After a change of the store or the bundle, it reads the archive too.
func (s *Screen) gatherResults(now time.Time, changed bool) error {
	if err := s.gatherStored(now, changed); err != nil {
		return err
	}
	return s.gatherEntries(now)
}

// gatherStored reads the store's recent results.
func (s *Screen) gatherStored(now time.Time, changed bool) error {
	lims, err := store.Open(s.Store)
	if err != nil {
		return nil // a project need not have a store; one that an ingest holds is read when that ends
	}
	if s.Simulated && !lims.Simulated() {
		// A real plant's data says nothing of simulated readings.
		s.stored = nil
		s.archive = datasets.History{}
		return nil
	}

	all, err := lims.Results()
	if err != nil {
		return err
	}
	recent := slices.DeleteFunc(all, func(r store.Result) bool { return now.Sub(r.Sampled) > listedFor })
	s.stored = slices.Clone(recent) // which frees the rest
	if !changed {
		return nil
	}
	return s.readArchive(lims, now)
}

// storeChanged returns when an ingest last changed the store's folders, or zero.
func (s *Screen) storeChanged() time.Time {
	var last time.Time
	for _, dir := range []string{s.Store, filepath.Join(s.Store, string(store.LIMS))} {
		if info, err := os.Stat(dir); err == nil && info.ModTime().After(last) {
			last = info.ModTime()
		}
	}
	return last
}

// gatherEntries reads the recent entries, and works out the results that count.
func (s *Screen) gatherEntries(now time.Time) error {
	var entries []entry
	for day := now.Add(-listedFor); !day.After(now); day = day.Add(24 * time.Hour) {
		ofDay, err := s.readDay(day)
		if err != nil {
			return err
		}
		entries = append(entries, ofDay...)
	}

	// The store's copies of entries are left out, since they may have been withdrawn since.
	results := slices.DeleteFunc(slices.Clone(s.stored), func(r store.Result) bool {
		isCopyOf := func(e entry) bool { return e.isOldAndStoredAs(r) }
		return handentry.IsID(r.Sample) || slices.ContainsFunc(entries, isCopyOf)
	})
	overrule(entries, results)
	for _, e := range entries {
		if e.status == accepted && e.laboratory == nil {
			results = append(results, e.Result)
		}
	}

	results = slices.DeleteFunc(results, func(r store.Result) bool {
		isNumber := r.Qualifier == "" && !math.IsNaN(r.Value)
		return !isNumber || now.Sub(r.Sampled) > listedFor
	})
	slices.SortStableFunc(results, func(a, b store.Result) int { return a.Sampled.Compare(b.Sampled) })

	s.entries = entries
	s.followed = results
	s.followedFrom = now.Add(-listedFor)

	isOld := func(r store.Result) bool { return now.Sub(r.Sampled) > memory }
	s.results = slices.DeleteFunc(slices.Clone(results), isOld)
	return nil
}

// overrule gives each accepted entry the laboratory's result for the same sample, if there is one.
func overrule(entries []entry, laboratory []store.Result) {
	results := map[string][]store.Result{}
	sampled := map[string][]time.Time{}
	for _, r := range laboratory {
		results[r.Analyte] = append(results[r.Analyte], r)
		sampled[r.Analyte] = append(sampled[r.Analyte], r.Sampled)
	}

	for i, e := range entries {
		same, found := handentry.SameSample(e.Sampled, sampled[e.Analyte])
		if found && e.status == accepted {
			entries[i].laboratory = &results[e.Analyte][same]
		}
	}
}

// resultText is a result as a laboratory writes it.
func resultText(r store.Result) string { return r.Qualifier + columnar.FormatNumber(r.Value) }
