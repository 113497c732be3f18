package stages

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/live"
	"calcine/pipeline/internal/workspace"
)

func ingestSummaryFile(kind store.Kind) string {
	return workspace.WorkDir + "/ingest-" + string(kind) + ".json"
}

// ingest keeps one half of the store up to date.
type ingest struct {
	folder  workspace.Folder
	kind    store.Kind
	exports exports
	options store.IngestOptions
}

func ingestStage(folder workspace.Folder, kind store.Kind, found exports, o store.IngestOptions) (*graph.Stage, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	in := &ingest{folder: folder, kind: kind, exports: found, options: o}
	in.options.Names = folder.Path(o.Names)

	// The table of names is a setting, since it decides how every file is read.
	var names string
	if o.Names != "" {
		var err error
		if names, err = durable.HashFile(in.options.Names); err != nil {
			return nil, fault.At(option.Names, err)
		}
	}

	return &graph.Stage{
		Name:     "ingest-" + string(kind),
		Section:  string(kind),
		Settings: []any{o, names},
		Files:    found.all(),
		Run:      in.run,
	}, nil
}

// scope is how much of the store an ingest makes again.
type scope int

const (
	changedFiles scope = iota // the store is as the last run left it
	allFiles                  // every export is laid over the store
	fromNothing               // the store is dropped first
)

func (in *ingest) run(ctx context.Context, since graph.Changes) (graph.Product, error) {
	scope, err := in.scope(ctx, since)
	if err != nil {
		return graph.Product{}, err
	}

	var warnings []string
	summary, err := in.read(ctx, since, scope)
	if scope != changedFiles && in.isDamage(err) && in.checkRebuild(since) == nil {
		warnings = append(warnings, "a file of the store was damaged, so it was built again from the exports")
		scope = fromNothing
		summary, err = in.read(ctx, since, scope)
	}
	if err != nil {
		return graph.Product{}, err
	}

	files, err := in.storedFiles()
	if err != nil {
		return graph.Product{}, fault.New(option.Files, "the exports hold nothing to store", "check them")
	}

	for _, f := range summary.Files {
		for _, warning := range f.Warnings {
			warnings = append(warnings, f.File+": "+warning)
		}
	}
	if lost := slices.DeleteFunc(since.LastOutputs(), in.folder.Has); len(lost) > 0 && scope != fromNothing {
		warnings = append(warnings,
			"the store has lost "+fault.List(lost)+", and no export holds that data; restore it from a backup")
	}
	return graph.Product{Files: files, Warnings: warnings}, in.folder.WriteJSON(ingestSummaryFile(in.kind), summary)
}

func (in *ingest) scope(ctx context.Context, since graph.Changes) (scope, error) {
	// Data read in the wrong zone or under old names must not stay beside the new.
	if since.NewSettings() && in.folder.Has(storeDir(in.kind)) {
		return fromNothing, in.checkRebuild(since)
	}

	_, err := in.folder.Store() // which also completes an ingest that was cut short
	if err == nil && since.SameProgram() && since.OutputsIntact(ctx) {
		return changedFiles, nil
	}
	return allFiles, nil
}

// isDamage tells whether an error lies in a file of this half of the store.
func (in *ingest) isDamage(err error) bool {
	e, ok := errors.AsType[*fault.Error](err)
	return ok && strings.Contains(e.Place(), in.folder.Path(storeDir(in.kind)))
}

// batch is files that are read in the same way.
type batch struct {
	names   []string
	options store.IngestOptions
}

// batches gives the user's overrides only in part to the files that calcine wrote itself.
func (in *ingest) batches() []batch {
	fetched := in.options
	fetched.Encoding = ""
	fetched.Separator = ""
	fetched.Decimal = ""
	fetched.Sheet = ""
	fetched.HeaderRow = 0

	var recorded store.IngestOptions
	recorded.ReadOptions = datasets.ReadOptions{Decimal: live.Recorded.Decimal}
	if in.kind == store.Historian {
		recorded.ReadOptions = live.Recorded
	}

	return []batch{
		{names: in.exports.own, options: in.options},
		{names: in.exports.fetched, options: fetched},
		{names: in.exports.recorded, options: recorded},
	}
}

func (in *ingest) read(ctx context.Context, since graph.Changes, scope scope) (*store.Summary, error) {
	all := &store.Summary{Kind: in.kind}
	replace := scope == fromNothing

	for _, b := range in.batches() {
		// Later files correct earlier ones, so all from the first that changed are read.
		var paths []string
		for _, name := range b.names {
			if scope != changedFiles || len(paths) > 0 || !since.SameFile(name) {
				paths = append(paths, in.folder.Path(name))
			}
		}
		if len(paths) == 0 {
			continue
		}

		b.options.Replace = replace
		replace = false
		summary, err := store.IngestContext(ctx, in.folder.Path(workspace.StoreDir), in.kind, paths, b.options)
		if err != nil {
			return nil, err
		}
		all.Files = append(all.Files, summary.Files...)
		all.Add(summary.Counts)
	}
	return all, nil
}

func (in *ingest) storedFiles() ([]string, error) {
	var names []string
	project := os.DirFS(in.folder.Path("."))
	err := fs.WalkDir(project, storeDir(in.kind), func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

// checkRebuild refuses to start the store afresh if that would lose data.
func (in *ingest) checkRebuild(since graph.Changes) error {
	s, err := in.folder.Store()
	if err != nil {
		return err
	}

	atHand := map[string]bool{}
	for _, name := range in.exports.all() {
		atHand[since.Hash(name)] = true
	}
	var gone []string
	for _, source := range s.Sources(in.kind) {
		// A recorded file only grows, so it still holds what was stored from it.
		isRecorded := slices.Contains(in.exports.recorded, recordedDir(in.kind)+"/"+source.Name)
		if !atHand[source.SHA256] && !isRecorded {
			gone = append(gone, source.Name)
		}
	}
	if len(gone) == 0 {
		return nil
	}

	cause := "the way to read the exports has changed, and the store holds data from files that are gone or changed: "
	remedy := fmt.Sprintf(
		"put them back; or keep the stored data as it is by deleting %s; or start afresh by deleting %s",
		filepath.FromSlash(since.Record()), filepath.FromSlash(storeDir(in.kind)))
	return fault.New("", cause+fault.List(gone), remedy)
}
