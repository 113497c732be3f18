// Package store keeps historian samples and laboratory results as Parquet files
// partitioned by time, and aligns the two. docs/formats.md gives the layout.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
)

const (
	// Format is the first version of the layout. Every release reads it.
	Format = 1
	// NewestFormat is the version that this package writes.
	NewestFormat = 2
)

// Kind is one of the two halves of a store, and the name of its folder.
type Kind string

// The kinds of data.
const (
	Historian Kind = "historian"
	LIMS      Kind = "lims"
)

func (k Kind) check() error {
	if k != Historian && k != LIMS {
		return fault.Unknown("", "kind of export", string(k), []string{string(Historian), string(LIMS)})
	}
	return nil
}

// Source is a file that brought the store something new.
type Source struct {
	datasets.File
	// Simulated is set if the file labels its data as simulated.
	Simulated bool `json:"simulated,omitempty"`
}

// Store is a folder of ingested data.
type Store struct {
	dir      string
	catalogs map[Kind]*catalog
	books    map[Kind]codebooks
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
	if err != nil {
		return nil, err
	}
	if !s.Has(Historian) && !s.Has(LIMS) {
		return nil, fault.New(dir, "this folder is not a store with data in it",
			"fill it with calcine ingest, or check the path")
	}
	return s, nil
}

// load reads the catalogs of a store, which may be empty.
func load(dir string) (*Store, error) {
	s := &Store{dir: dir, catalogs: map[Kind]*catalog{}, books: map[Kind]codebooks{}}
	for _, kind := range []Kind{Historian, LIMS} {
		c, err := s.readCatalog(kind)
		if err != nil {
			return nil, err
		}
		s.catalogs[kind] = c
		s.books[kind] = newCodebooks(c.Labels)
	}
	return s, nil
}

// Has tells whether the store holds data of a kind.
func (s *Store) Has(kind Kind) bool {
	return s.catalogs[kind] != nil && len(s.catalogs[kind].Units) > 0
}

// need refuses a store that lacks one of the kinds.
func (s *Store) need(kinds ...Kind) error {
	for _, kind := range kinds {
		if !s.Has(kind) {
			cause := fmt.Sprintf("the store holds no %s data", kind)
			return fault.New(s.dir, cause, "add some with calcine ingest "+string(kind))
		}
	}
	return nil
}

// Sources lists the files that the data of a kind came from. Catalog also has those that brought nothing new.
func (s *Store) Sources(kind Kind) []Source {
	if !s.Has(kind) {
		return nil
	}

	var sources []Source
	listed := map[Source]bool{}
	for _, e := range s.catalogs[kind].Sources {
		if !e.Idle && !e.isBlend() && !listed[e.Source] {
			listed[e.Source] = true
			sources = append(sources, e.Source)
		}
	}
	return sources
}

func (s *Store) allSources() []Source { return append(s.Sources(Historian), s.Sources(LIMS)...) }

// Simulated tells whether any of the data is labelled as simulated.
func (s *Store) Simulated() bool {
	return slices.ContainsFunc(s.allSources(), func(f Source) bool { return f.Simulated })
}

// tags lists the historian's tags, in order.
func (s *Store) tags() []string { return slices.Sorted(maps.Keys(s.catalogs[Historian].Units)) }

// The files in the folder of a partition. The second is Parquet too, under a name that queries pass over.
const (
	dataFile   = "data.parquet"
	layersFile = "_layers"
)

// partitionLayouts name a partition's folder after the time that it starts.
var partitionLayouts = map[Kind]string{Historian: "date=2006-01-02", LIMS: "month=2006-01"}

// partition returns the path, within the store, of the file for a time.
func partition(kind Kind, micros int64) string {
	folder := timeOf(micros).Format(partitionLayouts[kind])
	return string(kind) + "/" + folder + "/" + dataFile
}

// partitions lists the start times of a kind's partitions, in order.
func (s *Store) partitions(kind Kind) ([]int64, error) {
	entries, err := os.ReadDir(s.path(string(kind)))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	var starts []int64
	for _, e := range entries {
		if start, err := time.Parse(partitionLayouts[kind], e.Name()); err == nil {
			starts = append(starts, start.UnixMicro())
		}
	}
	return starts, nil
}

func (s *Store) path(relative string) string {
	return filepath.Join(s.dir, filepath.FromSlash(relative))
}

// Within this package, a time of type int64 is in microseconds since 1970, in UTC.

func timeOf(micros int64) time.Time { return time.UnixMicro(micros).UTC() }

func secondsOf(micros int64) float64 { return float64(micros) / float64(cell.Second) }

// floor rounds a time down to a multiple of step, also before 1970.
func floor(micros, step int64) int64 { return micros - ((micros%step)+step)%step }

// ceiling rounds a time up to a multiple of step.
func ceiling(micros, step int64) int64 { return floor(micros+step-1, step) }

func startOfDay(micros int64) int64 { return floor(micros, cell.Day) }
