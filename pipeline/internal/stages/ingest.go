package stages

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/pipeline/internal/config"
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

func newIngest(folder workspace.Folder, kind store.Kind, found exports, o store.IngestOptions) *ingest {
	o.Names = folder.Path(o.Names)
	return &ingest{folder: folder, kind: kind, exports: found, options: o}
}

func ingestStage(folder workspace.Folder, kind store.Kind, found exports, o store.IngestOptions) (*graph.Stage, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	in := newIngest(folder, kind, found, o)

	// The table of names is a setting, since it decides how every file is read.
	var names string
	if o.Names != "" {
		var err error
		if names, err = durable.HashFile(in.options.Names); err != nil {
			return nil, fault.At(option.Names, err)
		}
	}

	settings := []any{o, names}
	if len(found.denied) > 0 {
		settings = append(settings, found.denied)
	}

	return &graph.Stage{
		Name:     "ingest-" + string(kind),
		Section:  string(kind),
		Settings: settings,
		Files:    found.all(),
		Run:      in.run,
	}, nil
}

func (in *ingest) run(ctx context.Context, since graph.Changes) (graph.Product, error) {
	o := store.SyncOptions{Verify: !since.OutputsIntact(ctx), NewSettings: since.NewSettings()}
	synced, err := store.Sync(ctx, in.folder.Path(workspace.StoreDir), in.kind, in.groups(&since), o)
	if err != nil {
		return graph.Product{}, err
	}

	for _, name := range in.exports.denied {
		synced.Faults = append(synced.Faults, fault.File(in.folder.Path(name), fs.ErrPermission))
	}

	if err := checkHasData(synced); err != nil {
		return graph.Product{}, err
	}
	files, err := in.storedFiles()
	if err != nil {
		return graph.Product{}, err
	}

	product := graph.Product{Files: files, Warnings: synced.Notes, Faults: synced.Faults}
	for _, f := range synced.Files {
		for _, warning := range f.Warnings {
			product.Warnings = append(product.Warnings, f.File+": "+warning)
		}
	}
	return product, in.folder.WriteJSON(ingestSummaryFile(in.kind), synced.Summary)
}

// checkHasData fails the stage if it leaves the later ones nothing to go on with.
func checkHasData(synced *store.SyncSummary) error {
	if !synced.Empty {
		return nil
	}
	if len(synced.Faults) > 0 {
		return errors.Join(synced.Faults...)
	}

	cause := "the exports hold nothing to store"
	if len(synced.Notes) > 0 {
		cause += " (" + fault.List(synced.Notes) + ")"
	}
	return fault.New(option.Files, cause, "put an export with data there")
}

// groups gives the user's overrides only in part to the files that calcine wrote itself.
// since, which may be nil, spares hashing the files again.
func (in *ingest) groups(since *graph.Changes) []store.Group {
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

	return []store.Group{
		{Options: in.options, Exports: in.describe(in.exports.own, since)},
		{Name: workspace.FetchedDir, Options: fetched, Exports: in.describe(in.exports.fetched, since)},
		{
			Name:       workspace.RecordedDir,
			Options:    recorded,
			Exports:    in.describe(in.exports.recorded, since),
			Cumulative: true,
		},
	}
}

func (in *ingest) describe(names []string, since *graph.Changes) []store.Export {
	var files []store.Export
	for _, name := range names {
		file := store.Export{Path: in.folder.Path(name), Name: in.folder.Label(name)}

		// Files outside the project that share a name have their hashes joined.
		if since != nil && len(since.Hash(name)) == durable.HashLength {
			file.SHA256 = since.Hash(name)
			file.Seen = since.SameFile(name)
		}
		files = append(files, file)
	}
	return files
}

// storedFiles lists what the later stages read: the data and the catalog.
func (in *ingest) storedFiles() ([]string, error) {
	var names []string
	project := os.DirFS(in.folder.Path("."))
	err := fs.WalkDir(project, storeDir(in.kind), func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && path.Ext(name) != "" {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

// KeepSources applies store.Keep to each half of the store that a project fills.
func KeepSources(ctx context.Context, project *config.Project) ([]string, error) {
	var all []string
	for _, kind := range halves {
		section := project.ExportsOf(kind)
		if section == nil || !project.Folder.Has(storeDir(kind)) {
			continue
		}

		found, err := findExports(project.Folder, kind, section)
		if err != nil {
			return nil, project.Explain(string(kind), err)
		}
		in := newIngest(project.Folder, kind, found, section.IngestOptions)
		kept, err := store.Keep(ctx, project.Folder.Path(workspace.StoreDir), kind, in.groups(nil))
		if err != nil {
			return nil, project.Explain(string(kind), err)
		}
		all = append(all, kept...)
	}
	return all, nil
}
