// Package store keeps historian samples and laboratory results as Parquet files
// partitioned by time, and aligns the two. docs/formats.md gives the layout.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
)

// Format is the version of the layout that this package writes.
const Format = 1

// Kind is one of the two halves of a store, and the name of its folder.
type Kind string

// The kinds of data.
const (
	Historian Kind = "historian"
	LIMS      Kind = "lims"
)

const (
	// Readers of Parquet folders pass over names that start with an underscore.
	catalogFile = "_catalog.json"
	dataFile    = "data.parquet"
)

// Source is a file that brought the store something new.
type Source struct {
	datasets.File
	Simulated bool `json:"simulated,omitempty"`
}

type catalog struct {
	Format int `json:"format"`
	// Units has an entry, perhaps empty, for every tag or analyte.
	Units     map[string]string `json:"units"`
	Sources   []Source          `json:"sources"`
	Withdrawn []withdrawal      `json:"withdrawn,omitempty"`
}

// Store is a folder of ingested data.
type Store struct {
	dir      string
	catalogs map[Kind]*catalog
	// replacing hides the stored files from an ingest that starts afresh.
	replacing bool
}

// Open opens an existing store, and first completes an ingest that was
// interrupted after its point of no return.
func Open(dir string) (*Store, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, fault.File(dir, err)
	}
	if err := recoverCommit(dir); err != nil {
		return nil, err
	}
	s, err := load(dir)
	if err == nil && !s.Has(Historian) && !s.Has(LIMS) {
		return nil, fault.New(dir, "this folder is no store, or an empty one", "fill it with calcine ingest, or check the path")
	}
	return s, err
}

func load(dir string) (*Store, error) {
	s := &Store{dir: dir, catalogs: map[Kind]*catalog{}}
	for _, kind := range []Kind{Historian, LIMS} {
		c := &catalog{Format: Format}
		path := filepath.Join(dir, string(kind), catalogFile)
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			if parts, _ := s.partitions(kind); len(parts) > 0 {
				return nil, damaged(path, err)
			}
		} else if err != nil {
			return nil, fault.File(path, err)
		} else if err := json.Unmarshal(data, c); c.Format > Format {
			return nil, fault.New(path, fmt.Sprintf("the store has format %d, and this calcine reads up to %d", c.Format, Format), "use a newer calcine")
		} else if err != nil {
			return nil, damaged(path, err)
		}
		if c.Units == nil {
			c.Units = map[string]string{}
		}
		s.catalogs[kind] = c
	}
	return s, nil
}

func damaged(path string, err error) error {
	remedy := "restore it from a backup, or delete it and ingest the exports of that period again"
	if filepath.Base(path) == catalogFile {
		remedy = "restore it from a backup, or ingest the exports into a new store"
	}
	return fault.New(path, fmt.Sprintf("this file of the store is damaged (%v)", err), remedy)
}

// Has tells whether the store holds data of a kind.
func (s *Store) Has(kind Kind) bool {
	return s.catalogs[kind] != nil && len(s.catalogs[kind].Units) > 0
}

func (s *Store) need(kind Kind) error {
	if !s.Has(kind) {
		return fault.New(s.dir, fmt.Sprintf("the store holds no %s data", kind), fmt.Sprintf("add some with calcine ingest %s", kind))
	}
	return nil
}

// Sources lists the files that the data of a kind came from.
func (s *Store) Sources(kind Kind) []Source {
	if !s.Has(kind) {
		return nil
	}
	return slices.Clone(s.catalogs[kind].Sources)
}

// Simulated tells whether any of the data is labelled as simulated.
func (s *Store) Simulated() bool {
	return slices.ContainsFunc(append(s.Sources(Historian), s.Sources(LIMS)...), func(f Source) bool { return f.Simulated })
}

// partitionLayouts name a partition's folder after the time that it starts.
var partitionLayouts = map[Kind]string{Historian: "date=2006-01-02", LIMS: "month=2006-01"}

// partition returns the path, within the store, of the file for a time.
func partition(kind Kind, micros int64) string {
	return string(kind) + "/" + time.UnixMicro(micros).UTC().Format(partitionLayouts[kind]) + "/" + dataFile
}

// partitions lists the start times of a kind's partitions, in order.
func (s *Store) partitions(kind Kind) ([]int64, error) {
	entries, err := os.ReadDir(filepath.Join(s.dir, string(kind)))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var starts []int64
	for _, e := range entries {
		if t, err := time.Parse(partitionLayouts[kind], e.Name()); err == nil && !strings.HasPrefix(e.Name(), ".") {
			starts = append(starts, t.UnixMicro())
		}
	}
	return starts, err
}

func (s *Store) path(relative string) string {
	return filepath.Join(s.dir, filepath.FromSlash(relative))
}

// floor rounds a time down to a multiple of step.
func floor(micros, step int64) int64 { return micros - ((micros%step)+step)%step }

func startOfDay(micros int64) int64 { return floor(micros, cell.Day) }
