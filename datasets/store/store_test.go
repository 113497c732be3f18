package store

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
)

func TestOpenRefusals(t *testing.T) {
	_, err := Open(t.TempDir())
	testenv.Refused(t, err, "is not a store")

	s := smallShelf(t)
	catalog := filepath.Join(s.dir, catalogPath(LIMS))
	testenv.Must(t, os.WriteFile(catalog, []byte("{"), 0o666))
	_, err = Open(s.dir)
	testenv.Refused(t, err, catalog, "damaged", "new store")

	testenv.Must(t, os.Remove(catalog))
	_, err = Open(s.dir)
	testenv.Refused(t, err, catalog, "damaged", "new store")
}

func TestInterruptedIngestCountsOnlyOnceCommitted(t *testing.T) {
	s := smallShelf(t)
	store := s.open()
	onlyA := ExportOptions{Names: []string{"a"}}

	// The first day is written again, and the second is marked for removal.
	writeDay(t, store.staged(partition(Historian, midnight)), map[string][]reading{"a": {{Time: midnight, Value: 9}}})
	testenv.Must(t, durable.WriteBytes(store.staged("historian/date=2025-01-02/data.parquet"), nil))
	s.holds(Historian, onlyA, "2025-01-01T00:00:00Z,a,1", "2025-01-02T00:00:00Z,a,3", "2025-01-03T00:00:00Z,a,5")

	testenv.Must(t, os.Rename(store.path(stagingDir), store.path(commitDir)))
	s.holds(Historian, onlyA, "2025-01-01T00:00:00Z,a,9", "2025-01-03T00:00:00Z,a,5")
}

func TestFullDiskAtAnyFileLeavesTheStoreAsItWas(t *testing.T) {
	s := smallShelf(t)
	before := snapshot(t, s.dir)
	defer func() { durable.Room = nil }()

	// The ingest writes two days and the catalog.
	for room := range int64(3) {
		var files atomic.Int64
		durable.Room = func() error {
			if files.Add(1) > room {
				return errFull
			}
			return nil
		}

		_, err := s.try(Historian, IngestOptions{}, "time,a\n2025-01-01 00:00,7\n2025-01-05 00:00,8\n")
		if !errors.Is(err, errFull) || !maps.Equal(before, snapshot(t, s.dir)) {
			t.Errorf("with room for %d files: got %v, or the store has changed", room, err)
		}
	}
}

func TestReplaceDropsOneKindOnly(t *testing.T) {
	s := smallShelf(t)
	_, err := s.try(Historian, IngestOptions{Replace: true}, "time,c\n2025-01-02 06:00,7\n")
	testenv.Must(t, err)

	s.holds(Historian, ExportOptions{}, "2025-01-02T06:00:00Z,c,7")
	s.holds(LIMS, ExportOptions{}, "2025-01-01T01:00:00Z,,,m,4,", "2025-01-02T01:00:00Z,,,m,1,<")
	prints(t, "tags", s.open().tags(), "[c]")
}

func TestProfileAndNewestPassOverUnusableValues(t *testing.T) {
	s := smallShelf(t)
	s.add(Historian, "time,tag,value,quality\n2025-01-03 06:00,a,99,Uncertain\n")
	store := s.open()

	for kind, want := range map[Kind]struct{ profile, newest string }{
		Historian: {"[a 4 0.25 3 2025-01-03T06:00:00Z]", "2025-01-03 00:00:00 +0000 UTC"},
		LIMS:      {"[m 2 0.5 4 2025-01-02T01:00:00Z]", "2025-01-02 01:00:00 +0000 UTC"},
	} {
		profiles, err := store.Profile(kind)
		testenv.Must(t, err)
		p := profiles[0]
		prints(t, "profile", []any{p.Name, p.Samples, p.BadShare, *p.Mean, p.To}, want.profile)

		newest, err := store.Newest(kind)
		testenv.Must(t, err)
		prints(t, "newest", newest, want.newest)
	}
}
