package store

import (
	"context"
	"fmt"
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

// candidate is a file at hand, and how it is to be read.
type candidate struct {
	Export
	rules *rules
	// group is the name of its Group, and cumulative is as there.
	group      string
	cumulative bool
	// beginnings holds the hashes of the sources that the file begins with, once they were looked for.
	beginnings map[string]bool
}

func (x *candidate) base() string { return filepath.Base(x.Path) }

// layNew enters a new source at a place in the catalog, and stages it. A failure leaves no trace.
func (in *ingest) layNew(ctx context.Context, x *candidate, e *entry, at int) (FileSummary, error) {
	undo := in.enter(x, e, at)
	f, err := in.lay(ctx, x, e)
	if err != nil {
		undo()
	}
	return f, err
}

// enter puts a new source on trial. No later version of its file may be in the catalog.
func (in *ingest) enter(x *candidate, e *entry, at int) (undo func()) {
	c := in.catalog
	before := *c
	before.Units = maps.Clone(c.Units)

	e.Name = x.base()
	e.Path = x.Name
	e.Group = x.group
	c.insert(at, e)

	return func() {
		in.files.drop()
		c.delete(e)
		before.Sources = c.Sources
		*c = before
	}
}

// lay reads a file into the place of an entry that has no layers.
func (in *ingest) lay(ctx context.Context, x *candidate, e *entry) (FileSummary, error) {
	f, err := in.read(ctx, x, e)
	if err != nil {
		return FileSummary{}, err
	}
	in.files.keep()

	if f.overruled > 0 {
		f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf(
			"values that are not used, since a file that counts as later has corrected them: %d; "+
				"if they are right, take that file out with calcine forget", f.overruled))
	}
	if f.revived > 0 {
		f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf(
			"values that undo a correction, and are again as an earlier file had them: %d; "+
				"if this is an old export, take it out with calcine forget", f.revived))
	}
	return f.summary, nil
}

// read is lay, but leaves the staged files on trial.
func (in *ingest) read(ctx context.Context, x *candidate, e *entry) (*fileIngest, error) {
	o := x.rules.options
	r, err := layout.OpenContext(ctx, x.Path, layout.Options(o.ReadOptions), o.Progress)
	if err != nil {
		return nil, err
	}
	defer r.Close()

	awaitHash, stopHash := startHash(ctx, x)
	defer stopHash()

	f := &fileIngest{ingest: in, entry: e, options: o, reader: r, first: columnar.NoTime}
	f.units = map[string]unitRecord{}
	known := in.catalog.natures(e)
	r.Known = func(name string) layout.Nature { return known[name] }
	if err := f.readAll(ctx); err != nil {
		return nil, err
	}
	f.warnOfLostText(known)

	hash, err := awaitHash()
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(x.Path)
	if err != nil {
		return nil, fault.File(x.Path, err)
	}
	e.Source = Source{File: datasets.File{Name: e.Name, SHA256: hash}, Simulated: r.Simulated}
	e.Size = info.Size()

	f.record()
	return f, f.setAside()
}

// startHash hashes a file while the caller reads it. stop returns once the file is closed again.
func startHash(ctx context.Context, x *candidate) (await func() (string, error), stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	await = sync.OnceValues(func() (string, error) {
		if x.SHA256 != "" {
			return x.SHA256, nil
		}
		return durable.HashFileContext(ctx, x.Path)
	})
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
	entry   *entry
	options IngestOptions
	reader  *layout.Reader

	summary   FileSummary
	units     map[string]unitRecord
	labels    map[string][]string
	overruled int
	revived   int
	// first and last are the times that the file covers. first is NoTime until there is a sample.
	first, last int64
}

func (f *fileIngest) readAll(ctx context.Context) error {
	read := f.samples
	if f.kind == LIMS {
		read = f.results
	}

	err := read(ctx)
	if isDamage(err) {
		return err
	}
	if err != nil {
		return fault.At(f.reader.Path, err)
	}
	if err := f.reader.Finish(); err != nil {
		return err
	}

	if f.first == columnar.NoTime && f.summary.Counts == (Counts{}) {
		return fault.New(f.reader.Path, "the file holds no samples",
			fault.Textf("check the export, or say how to read it with %v and %v", option.Layout, option.Column))
	}
	return nil
}

// settle takes over the outcome for a partition.
func (f *fileIngest) settle(plan *restack) {
	plan.record()
	f.summary.Add(plan.counts)
	f.overruled += plan.overruled
	f.revived += plan.revived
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

// record completes the file's entry and its summary.
func (f *fileIngest) record() {
	e := f.entry
	s := &f.summary

	e.Rows = f.reader.Rows
	e.Values = s.Added + s.Unchanged + s.Corrected
	e.Clock = f.reader.Clock
	e.Period = layout.Span{}
	if f.first != columnar.NoTime {
		e.Period = layout.Span{f.first, f.last}
	}
	e.Read = f.catalog.addManner(&manner{Manner: f.reader.Manner(f.options.Statuses), Units: f.units, Labels: f.labels})
	e.Kept = 0
	e.Idle = !s.changedStore()
	e.Incomplete = false

	s.File = e.Name
	s.Simulated = e.Simulated
	s.Rows = e.Rows
	s.From, s.To = formatSpan(e.Period)
	s.Unreadable = f.reader.Unreadable
	s.Decisions = append(f.reader.Decisions, s.Decisions...)
	s.Warnings = append(f.reader.Warnings, s.Warnings...)
	slices.Sort(s.Names)
}

// A file of unreadable rows is named after the start of its export's name and of its hash.
const (
	// asideLetters is few, since a staged name is escaped, at up to 12 bytes to a letter,
	// and file systems limit the length of a name.
	asideLetters = 20
	// versionDigits of a hash tell apart exports that have the same name.
	versionDigits = 12
)

// setAside keeps the rows that could not be read, if there were any.
func (f *fileIngest) setAside() error {
	if f.reader.Unreadable == 0 {
		return nil
	}

	name := []rune(f.entry.Name)
	name = name[:min(len(name), asideLetters)]
	f.entry.Aside = fmt.Sprintf("unreadable/%s-%s.csv", string(name), version(f.entry.SHA256))
	f.summary.Aside = f.entry.Aside
	return f.files.write(f.entry.Aside, f.reader.WriteAside)
}

func version(hash string) string { return hash[:min(len(hash), versionDigits)] }
