package store

import (
	"context"
	"maps"
	"os"
	"slices"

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
//
// A file that is already in is not laid over the store again. If the options would
// read it otherwise, its data is replaced.
func Ingest(dir string, kind Kind, files []string, o IngestOptions) (*Summary, error) {
	return IngestContext(context.Background(), dir, kind, files, o)
}

// IngestContext is Ingest, which gives up with the context's error once ctx ends, and
// leaves the store as it was. Only the last step, which moves the new files into
// place, is always completed.
func IngestContext(ctx context.Context, dir string, kind Kind, files []string, o IngestOptions) (*Summary, error) {
	if err := kind.check(); err != nil {
		return nil, err
	}
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.Replace && len(files) == 0 {
		return nil, fault.New(dir, "there is no file to replace the stored data with", "name the exports")
	}

	summary := &Summary{Kind: kind}
	err := change(ctx, dir, func(s *Store) error {
		in, err := s.startIngest(ctx, kind, o.Replace)
		if err != nil {
			return err
		}
		in.wanted = o.Units

		if err := in.addByHand(ctx, files, o, summary); err != nil {
			return err
		}
		if err := o.checkNames(in.catalog.names()); err != nil {
			return err
		}
		return in.seal()
	})
	if err != nil {
		return nil, err
	}
	return summary, nil
}

// addByHand stages files that belong to no project.
func (in *ingest) addByHand(ctx context.Context, files []string, o IngestOptions, summary *Summary) error {
	rules, err := in.newRules(ctx, o)
	if err != nil {
		return err
	}

	for _, path := range files {
		x := &candidate{Export: Export{Path: path}, rules: rules}
		f, err := in.addOne(ctx, x)
		if err != nil {
			return err
		}
		summary.add(f)
	}
	return nil
}

func (in *ingest) addOne(ctx context.Context, x *candidate) (FileSummary, error) {
	same, err := in.sameContent(ctx, x)
	if err != nil {
		return FileSummary{}, err
	}

	if known := slices.DeleteFunc(slices.Clone(same), (*entry).isBlended); len(known) > 0 {
		return in.addAgain(ctx, x, known)
	}
	if len(same) > 0 {
		return in.addBlendedAgain(ctx, x)
	}

	e := &entry{}
	for _, other := range in.catalog.Sources {
		if other.Path == "" && unpackedName(other.Name) == unpackedName(x.base()) {
			e.Line = other.Line
		}
	}
	at, err := in.beneathBlend(ctx, x, e, len(in.catalog.Sources))
	if err != nil {
		return FileSummary{}, err
	}
	return in.layNew(ctx, x, e, at)
}

// sameContent returns the sources that are this very file. Most files differ from all in
// size, and are hashed only while they are read.
func (in *ingest) sameContent(ctx context.Context, x *candidate) ([]*entry, error) {
	info, err := os.Stat(x.Path)
	if err != nil || !info.Mode().IsRegular() {
		return nil, nil // the reader says what is wrong
	}
	mayMatch := func(e *entry) bool { return e.Size == info.Size() || e.isBlended() }
	if !slices.ContainsFunc(in.catalog.Sources, mayMatch) {
		return nil, nil
	}

	x.SHA256, err = durable.HashFileContext(ctx, x.Path)
	if err != nil {
		return nil, err
	}
	return in.catalog.where(func(e *entry) bool {
		return e.SHA256 == x.SHA256 && (e.isBlended() || in.catalog.manner(e.Read).sameTable(x.rules))
	}), nil
}

// addAgain deals with a file that is already in. It is read only if that would now give other data.
func (in *ingest) addAgain(ctx context.Context, x *candidate, known []*entry) (f FileSummary, err error) {
	named := func(e *entry) bool { return e.Name == x.base() }
	if !slices.ContainsFunc(known, named) {
		known = append(known, in.catalog.addCopy(known[len(known)-1], x))
	}

	e := known[slices.IndexFunc(known, named)]
	difference := in.difference(e, x.rules, x.base())
	if difference == "" && !e.Incomplete {
		return in.alreadyIn(e), nil
	}

	if err := in.lift(ctx, known); err != nil {
		return FileSummary{}, err
	}
	in.catalog.delete(slices.DeleteFunc(known, func(other *entry) bool { return other == e })...)
	f, err = in.lay(ctx, x, e)
	if difference != "" {
		f.Warnings = append(f.Warnings,
			"it was already stored with another setting of "+difference+"; this reading replaces that one")
	}
	return f, err
}

// alreadyIn is the summary of a source that is not read again.
func (in *ingest) alreadyIn(e *entry) FileSummary {
	f := FileSummary{File: e.Name, Simulated: e.Simulated, Rows: e.Rows}
	f.Decisions = []string{"already in the store, and not read again"}
	f.Names = slices.Sorted(maps.Keys(in.catalog.manner(e.Read).Units))
	f.From, f.To = formatSpan(e.Period)
	f.Unchanged = e.Values
	return f
}

// formatSpan returns empty texts for a span without times.
func formatSpan(s layout.Span) (from, to string) {
	if s == (layout.Span{}) {
		return "", ""
	}
	return columnar.FormatTime(s[0]), columnar.FormatTime(s[1])
}
