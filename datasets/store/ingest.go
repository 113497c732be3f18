package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"calcine/datasets"
	"calcine/datasets/internal/layout"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/columnar"
)

// IngestOptions says how to read exports, and what units to store.
type IngestOptions struct {
	datasets.ReadOptions
	// Units gives the unit to store, by tag or analyte. The default is the unit
	// already stored, or else the file's.
	Units map[string]string `json:"unit,omitempty"`
	// SourceUnits gives the unit in the files, where they state none or a wrong one.
	SourceUnits map[string]string `json:"source_unit,omitempty"`
	// Capacities gives the value of 100 %, such as "120 kg/min", for tags in per cent.
	Capacities map[string]string `json:"capacity,omitempty"`
	// Statuses says which of a laboratory's own status words mean final,
	// cancelled or pending.
	Statuses map[string]string `json:"status,omitempty"`
	// Replace drops what the store held of this kind, once all files have been read.
	Replace bool `json:"-"`
	// Progress, if set, is told each further number of bytes read.
	Progress func(bytes int) `json:"-"`
}

// Counts tells what happened to the samples or results of an ingest.
type Counts struct {
	Added     int `json:"added"`
	Unchanged int `json:"unchanged"`
	// Corrected counts stored values that were replaced.
	Corrected int `json:"corrected"`
	// Of the historian samples read, how many were bad or missing, and uncertain.
	Bad       int `json:"bad"`
	Uncertain int `json:"uncertain"`
	// Of the laboratory results read, how many were limits or not detected,
	// cancelled or rejected, not final yet, and outdone by a retest in the same
	// file. Withdrawn counts stored results that a cancellation removed.
	Censored   int `json:"censored"`
	Cancelled  int `json:"cancelled"`
	Pending    int `json:"pending"`
	Superseded int `json:"superseded"`
	Withdrawn  int `json:"withdrawn"`
}

// Add adds other counts to these.
func (c *Counts) Add(o Counts) {
	*c = Counts{c.Added + o.Added, c.Unchanged + o.Unchanged, c.Corrected + o.Corrected, c.Bad + o.Bad, c.Uncertain + o.Uncertain,
		c.Censored + o.Censored, c.Cancelled + o.Cancelled, c.Pending + o.Pending, c.Superseded + o.Superseded, c.Withdrawn + o.Withdrawn}
}

func (c Counts) String() string {
	parts := []string{fmt.Sprintf("%d added, %d unchanged, %d corrected", c.Added, c.Unchanged, c.Corrected)}
	for i, n := range []int{c.Bad, c.Uncertain, c.Censored, c.Cancelled, c.Pending, c.Superseded, c.Withdrawn} {
		if n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", []string{"bad", "uncertain", "censored", "cancelled", "pending", "superseded", "withdrawn"}[i]))
		}
	}
	return strings.Join(parts, ", ")
}

// FileSummary tells how one file was read.
type FileSummary struct {
	File string `json:"file"`
	datasets.Findings
	Simulated bool `json:"simulated"`
	Rows      int  `json:"rows"`
	// Unreadable rows are kept in the file Aside, whose path is within the store.
	Unreadable int      `json:"unreadable"`
	Aside      string   `json:"aside,omitempty"`
	Names      []string `json:"names"`
	From       string   `json:"from,omitempty"`
	To         string   `json:"to,omitempty"`
	Counts
}

// Summary tells what an ingest did.
type Summary struct {
	Kind  Kind          `json:"kind"`
	Files []FileSummary `json:"files"`
	Counts
}

// Ingest adds export files to the store in dir, which it creates if need be.
// Either all files go in or, after an error, none. A sample that is already
// stored changes nothing, and one with another value replaces it.
func Ingest(dir string, kind Kind, files []string, o IngestOptions) (*Summary, error) {
	return IngestContext(context.Background(), dir, kind, files, o)
}

// IngestContext is Ingest, which gives up with the context's error once ctx ends.
func IngestContext(ctx context.Context, dir string, kind Kind, files []string, o IngestOptions) (_ *Summary, err error) {
	if _, known := partitionLayouts[kind]; !known {
		return nil, fault.Unknown("", "kind of export", string(kind), []string{string(Historian), string(LIMS)})
	}
	if err := o.Check(); err != nil {
		return nil, err
	}
	if _, statErr := os.Stat(dir); errors.Is(statErr, fs.ErrNotExist) {
		defer func() {
			if entries, _ := os.ReadDir(dir); err != nil && len(entries) == 1 {
				os.RemoveAll(dir) // it holds the lock file alone
			}
		}()
	}
	unlock, err := durable.Lock(dir)
	if err != nil {
		return nil, err
	}
	defer unlock()
	staging := filepath.Join(dir, stagingDir)
	defer os.RemoveAll(staging)
	if err := errors.Join(finishCommit(dir), os.RemoveAll(staging), os.Mkdir(staging, 0o777)); err != nil {
		return nil, err
	}
	s, err := load(dir)
	if err != nil {
		return nil, err
	}
	if s.replacing = o.Replace; o.Replace {
		s.catalogs[kind] = &catalog{Format: Format, Units: map[string]string{}}
	}
	in := &ingest{Store: s, catalog: s.catalogs[kind], kind: kind, options: o}
	return in.run(files)
}

// ingest is one call of Ingest.
type ingest struct {
	*Store
	*catalog
	kind    Kind
	options IngestOptions
}

func (in *ingest) run(files []string) (*Summary, error) {
	before, _ := json.Marshal(in.catalog)
	summary := &Summary{Kind: in.kind}
	for _, path := range files {
		f, err := in.file(path)
		if err != nil {
			return nil, err
		}
		summary.Files = append(summary.Files, f)
		summary.Add(f.Counts)
	}
	if err := in.options.checkNames(slices.Sorted(maps.Keys(in.Units))); err != nil {
		return nil, err
	}
	if after, _ := json.Marshal(in.catalog); !bytes.Equal(before, after) {
		if err := durable.WriteJSON(in.staged(string(in.kind)+"/"+catalogFile), in.catalog); err != nil {
			return nil, err
		}
	}
	if err := in.stageRemovals(in.kind); err != nil {
		return nil, err
	}
	return summary, in.commit()
}

func (in *ingest) file(path string) (FileSummary, error) {
	r, err := layout.Open(path, layout.Options(in.options.ReadOptions), in.options.Progress)
	if err != nil {
		return FileSummary{}, err
	}
	defer r.Close()
	hash := sync.OnceValues(func() (string, error) { return durable.HashFile(path) })
	go hash()
	f := &fileIngest{ingest: in, reader: r, first: columnar.NoTime}
	if in.kind == Historian {
		err = f.samples()
	} else {
		err = f.results()
	}
	sum, hashErr := hash()
	if err != nil {
		return f.summary, fault.At(path, err)
	}
	if err := errors.Join(r.Finish(), hashErr); err != nil {
		return f.summary, err
	}
	if f.first == columnar.NoTime && f.summary.Counts == (Counts{}) {
		return f.summary, fault.New(path, "the file holds no samples",
			fault.Textf("check the export, or say how to read it with %v and %v", option.Layout, option.Column))
	}
	return f.summary, f.record(Source{datasets.File{Name: filepath.Base(path), SHA256: sum}, r.Simulated})
}

// fileIngest is the reading of one file.
type fileIngest struct {
	*ingest
	reader      *layout.Reader
	summary     FileSummary
	first, last int64
}

func (f *fileIngest) cover(from, to int64) {
	if f.first == columnar.NoTime {
		f.first, f.last = from, to
	}
	f.first, f.last = min(f.first, from), max(f.last, to)
}

// record completes the summary, and keeps the file's name and its unreadable rows.
func (f *fileIngest) record(source Source) error {
	s, r := &f.summary, f.reader
	s.File, s.Simulated, s.Rows, s.Unreadable = source.Name, source.Simulated, r.Rows, r.Unreadable
	s.Decisions, s.Warnings = append(r.Decisions, s.Decisions...), append(r.Warnings, s.Warnings...)
	if slices.Sort(s.Names); f.first != columnar.NoTime {
		s.From, s.To = columnar.FormatTime(f.first), columnar.FormatTime(f.last)
	}
	if s.Added+s.Corrected+s.Withdrawn > 0 && !slices.Contains(f.catalog.Sources, source) {
		f.catalog.Sources = append(f.catalog.Sources, source)
	}
	if r.Unreadable == 0 {
		return nil
	}
	stem := []rune(source.Name)
	s.Aside = fmt.Sprintf("unreadable/%s-%s.csv", string(stem[:min(len(stem), 20)]), source.SHA256[:12])
	return durable.Write(f.staged(s.Aside), r.WriteAside)
}
