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
	// ReadOptions apply to every file.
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

// Check refuses options that have no meaning.
func (o *IngestOptions) Check() error {
	for _, tag := range slices.Sorted(maps.Keys(o.Capacities)) {
		if _, _, err := o.capacity(tag); err != nil {
			return err
		}
	}

	standings := []string{string(layout.Final), string(layout.Cancelled), string(layout.Pending)}
	for _, meaning := range slices.Sorted(maps.Values(o.Statuses)) {
		if !slices.Contains(standings, meaning) {
			return fault.Unknown(option.Status, "meaning", meaning, standings)
		}
	}
	return o.ReadOptions.Check()
}

// Ingest adds export files to the store in dir, which it creates if need be.
// Either all files go in or, after an error, none. A sample that is already
// stored changes nothing, and one with another value replaces it.
func Ingest(dir string, kind Kind, files []string, o IngestOptions) (*Summary, error) {
	return IngestContext(context.Background(), dir, kind, files, o)
}

// IngestContext is Ingest, which gives up with the context's error once ctx ends, and
// leaves the store as it was. Only the last step, which moves the new files into
// place, is always completed.
func IngestContext(ctx context.Context, dir string, kind Kind, files []string, o IngestOptions) (*Summary, error) {
	if _, known := partitionLayouts[kind]; !known {
		return nil, fault.Unknown("", "kind of export", string(kind), []string{string(Historian), string(LIMS)})
	}
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.Replace && len(files) == 0 {
		return nil, fault.New(dir, "there is no file to replace the stored data with", "name the exports")
	}

	_, err := os.Stat(dir)
	isNew := errors.Is(err, fs.ErrNotExist)

	summary, err := ingestUnderLock(ctx, dir, kind, files, o)
	if err != nil && isNew {
		removeUnusedStore(dir)
	}
	return summary, err
}

// removeUnusedStore removes a folder that holds the lock file alone.
func removeUnusedStore(dir string) {
	if entries, _ := os.ReadDir(dir); len(entries) == 1 {
		os.RemoveAll(dir)
	}
}

func ingestUnderLock(ctx context.Context, dir string, kind Kind, files []string, o IngestOptions) (*Summary, error) {
	unlock, err := durable.Lock(dir)
	if err != nil {
		return nil, err
	}
	defer unlock()

	if err := startStaging(dir); err != nil {
		return nil, err
	}
	defer os.RemoveAll(filepath.Join(dir, stagingDir))

	s, err := load(dir)
	if err != nil {
		return nil, err
	}
	if o.Replace {
		s.replacing = true
		s.catalogs[kind] = newCatalog()
	}

	in := &ingest{store: s, catalog: s.catalogs[kind], kind: kind, options: o}
	summary, err := in.stage(ctx, files)

	// A reader that is stopped halfway may complain of the file, so the context's error comes first.
	if ended := ctx.Err(); ended != nil {
		return nil, ended
	}
	if err != nil {
		return nil, err
	}

	if err := s.commit(); err != nil {
		return nil, err
	}
	return summary, nil
}

// ingest is one call of Ingest.
type ingest struct {
	store   *Store
	catalog *catalog
	kind    Kind
	options IngestOptions
}

// stage writes all that the files change into the staging folder.
func (in *ingest) stage(ctx context.Context, files []string) (*Summary, error) {
	before, _ := json.Marshal(in.catalog) // strings and integers always encode

	summary := &Summary{Kind: in.kind}
	for _, path := range files {
		f, err := in.stageFile(ctx, path)
		if err != nil {
			return nil, err
		}
		summary.Files = append(summary.Files, f)
		summary.Add(f.Counts)
	}

	if err := in.options.checkNames(slices.Sorted(maps.Keys(in.catalog.Units))); err != nil {
		return nil, err
	}

	after, _ := json.Marshal(in.catalog)
	if !bytes.Equal(before, after) {
		if err := durable.WriteJSON(in.store.staged(catalogPath(in.kind)), in.catalog); err != nil {
			return nil, err
		}
	}

	if in.options.Replace {
		if err := in.store.stageRemovals(in.kind); err != nil {
			return nil, err
		}
	}
	return summary, nil
}

func (in *ingest) stageFile(ctx context.Context, path string) (FileSummary, error) {
	r, err := layout.OpenContext(ctx, path, layout.Options(in.options.ReadOptions), in.options.Progress)
	if err != nil {
		return FileSummary{}, err
	}
	defer r.Close()

	awaitHash, stopHash := startHash(ctx, path)
	defer stopHash()

	f := &fileIngest{ingest: in, reader: r, first: columnar.NoTime}
	if err := f.read(ctx); err != nil {
		return FileSummary{}, fault.At(path, err)
	}
	if err := r.Finish(); err != nil {
		return FileSummary{}, err
	}
	if f.first == columnar.NoTime && f.summary.Counts == (Counts{}) {
		return FileSummary{}, fault.New(path, "the file holds no samples",
			fault.Textf("check the export, or say how to read it with %v and %v", option.Layout, option.Column))
	}

	hash, err := awaitHash()
	if err != nil {
		return FileSummary{}, err
	}
	source := Source{File: datasets.File{Name: filepath.Base(path), SHA256: hash}, Simulated: r.Simulated}

	f.record(source)
	if err := f.setAside(source); err != nil {
		return FileSummary{}, err
	}
	return f.summary, nil
}

// startHash hashes a file while the caller reads it. stop returns once the file is closed again.
func startHash(ctx context.Context, path string) (await func() (string, error), stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	await = sync.OnceValues(func() (string, error) { return durable.HashFileContext(ctx, path) })
	go await()

	stop = func() {
		cancel()
		await()
	}
	return await, stop
}

// fileIngest is the reading of one file.
type fileIngest struct {
	*ingest
	reader  *layout.Reader
	summary FileSummary
	// first and last are the times that the file covers. first is NoTime until there is a sample.
	first, last int64
}

func (f *fileIngest) read(ctx context.Context) error {
	if f.kind == Historian {
		return f.samples(ctx)
	}
	return f.results(ctx)
}

// cover widens the period that the file covers.
func (f *fileIngest) cover(from, to int64) {
	if f.first == columnar.NoTime {
		f.first = from
		f.last = to
	}
	f.first = min(f.first, from)
	f.last = max(f.last, to)
}

// record completes the summary, and enters the file in the catalog if it brought anything new.
func (f *fileIngest) record(source Source) {
	s := &f.summary
	s.File = source.Name
	s.Simulated = source.Simulated
	s.Rows = f.reader.Rows
	s.Unreadable = f.reader.Unreadable
	s.Decisions = append(f.reader.Decisions, s.Decisions...)
	s.Warnings = append(f.reader.Warnings, s.Warnings...)
	slices.Sort(s.Names)

	if f.first != columnar.NoTime {
		s.From = columnar.FormatTime(f.first)
		s.To = columnar.FormatTime(f.last)
	}

	if s.changedStore() && !slices.Contains(f.catalog.Sources, source) {
		f.catalog.Sources = append(f.catalog.Sources, source)
	}
}

// A file of unreadable rows is named after the start of its export's name and of its hash.
const (
	// asideLetters is few, since a staged name is escaped, at up to 12 bytes to a letter,
	// and file systems limit the length of a name.
	asideLetters = 20
	// asideDigits tells apart exports that have the same name.
	asideDigits = 12
)

// setAside keeps the rows that could not be read, if there were any.
func (f *fileIngest) setAside(source Source) error {
	if f.reader.Unreadable == 0 {
		return nil
	}

	name := []rune(source.Name)
	name = name[:min(len(name), asideLetters)]
	f.summary.Aside = fmt.Sprintf("unreadable/%s-%s.csv", string(name), source.SHA256[:asideDigits])
	return durable.Write(f.store.staged(f.summary.Aside), f.reader.WriteAside)
}
