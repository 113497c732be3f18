package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
)

// cancelAtEachPoll lets work go further each time, until it succeeds. After
// each cancellation it checks the error, and that nothing in dir has changed.
func cancelAtEachPoll(t *testing.T, dir string, leastPolls int, work func(context.Context) error) {
	t.Helper()
	before := snapshot(t, dir)

	for polls := 0; ; polls++ {
		ctx := canceltest.At(t, polls+1)
		err := work(ctx)
		if err == nil && ctx.Context.Err() == nil {
			if polls < leastPolls {
				t.Errorf("the context was polled %d times, want at least %d", polls, leastPolls)
			}
			return
		}

		if !errors.Is(err, context.Canceled) {
			t.Fatalf("after %d polls: %v", polls, err)
		}
		if after := snapshot(t, dir); !maps.Equal(before, after) {
			t.Fatalf("after %d polls the folder holds\n%v\nwant\n%v", polls, after, before)
		}
	}
}

// snapshot returns the hash of every file below dir, and an empty one for every folder.
func snapshot(t *testing.T, dir string) map[string]string {
	t.Helper()

	hashes := map[string]string{}
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		hashes[path] = ""
		if err == nil && !entry.IsDir() {
			hashes[path], err = durable.HashFile(path)
		}
		return err
	})
	testenv.Must(t, err)
	return hashes
}

func TestCancelledIngestLeavesTheStoreAsItWas(t *testing.T) {
	for kind, content := range map[Kind]string{
		Historian: "time,a,c\n2025-01-01 00:00,7,8\n2025-01-05 00:00,9,10\n",
		LIMS:      "sampled_at,analyte,value\n2025-01-01 01:00,m,7\n2025-02-01 01:00,m,8\n",
	} {
		for _, replace := range []bool{false, true} {
			s := smallShelf(t)
			files := []string{testenv.File(t, "new.csv", content)}
			o := zone("UTC")
			o.Replace = replace

			cancelAtEachPoll(t, s.dir, 6, func(ctx context.Context) error {
				_, err := IngestContext(ctx, s.dir, kind, files, o)
				return err
			})
		}
	}
}

func TestIngestStopsWithinOneFile(t *testing.T) {
	const size = 8 << 20
	files := []string{wideCSV(t, size)}
	s := newShelf(t)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()

	var read atomic.Int64
	o := zone("UTC")
	o.Progress = func(bytes int) {
		if read.Add(int64(bytes)) > size/4 {
			cancel()
		}
	}

	_, err := IngestContext(ctx, s.dir, Historian, files, o)
	if !errors.Is(err, context.Canceled) || read.Load() > size*3/4 {
		t.Errorf("got %v after %d of %d bytes", err, read.Load(), size)
	}
	if _, err := os.Stat(s.dir); err == nil {
		t.Error("a new store was left behind")
	}
}

func TestCancelledAlignmentWritesNoCache(t *testing.T) {
	s := smallShelf(t)
	store := s.open()
	o := AlignOptions{Cache: filepath.Join(s.dir, "cache"), Every: 12 * time.Hour}

	cancelAtEachPoll(t, s.dir, 20, func(ctx context.Context) error {
		_, err := store.AlignContext(ctx, o)
		return err
	})
}

func TestProfileStopsWithinOneTagOfOneDay(t *testing.T) {
	const blocks = 20

	var readings []reading
	for i := range blocks * readAhead {
		readings = append(readings, reading{Time: midnight + int64(i)})
	}
	s := newShelf(t)
	s.add(Historian, fmt.Sprintf("time,a\n%s,1\n", timeOf(midnight).Format(time.DateTime)))
	writeDay(t, s.day("2025-01-01"), map[string][]reading{"a": readings})
	store := s.open()

	cancelAtEachPoll(t, s.dir, blocks, func(ctx context.Context) error {
		_, err := store.ProfileContext(ctx, Historian)
		return err
	})
}

func TestProfileOfResultsStops(t *testing.T) {
	s := smallShelf(t)
	store := s.open()

	cancelAtEachPoll(t, s.dir, 2, func(ctx context.Context) error {
		_, err := store.ProfileContext(ctx, LIMS)
		return err
	})
}
