package pipeline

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
	"calcine/pipeline/internal/live"
)

func storeOf(kind store.Kind) string { return storeDir + "/" + string(kind) }

func summaryFile(kind store.Kind) string { return workDir + "/ingest-" + string(kind) + ".json" }

// ingester is the stage that keeps one half of the store up to date.
type ingester struct {
	*Project
	*stage
	kind    store.Kind
	exports []string
	options store.IngestOptions
	// incremental says that the store is as the last run left it.
	incremental bool
}

func (p *plan) addIngest(kind store.Kind, c *sourceConfig) error {
	if c == nil {
		return nil
	}
	exports, err := p.glob(c.Files)
	if err != nil {
		return err
	}
	if c.SQL != nil {
		if err := c.SQL.Check(); err != nil {
			return p.explain(string(kind)+".sql", err)
		}
	} else if len(exports) == 0 && !exists(p.path(storeOf(kind))) {
		return fault.New("--files", fmt.Sprintf("no file matches %q", c.Files), "put the exports there, or remove this section and the models that learn from it; calcine demo makes a project with simulated exports")
	}
	recorded, _ := p.glob([]string{recordedDir + "/" + string(kind) + "/*.csv"}) // the patterns are valid
	fetched, _ := p.glob([]string{fetchedDir(kind) + "/*.csv"})
	exports = slices.Concat(p.finished(exports, c.Quiet), fetched, recorded)
	in := &ingester{Project: p.Project, kind: kind, exports: exports, options: c.IngestOptions}
	in.options.Names = p.path(c.Names)
	// The table of names is a setting, since it decides how every file is read.
	names := ""
	if c.Names != "" {
		if names, err = durable.HashFile(in.options.Names); err != nil {
			return err
		}
	}
	// A store has one writer at a time, so the second half follows the first.
	in.stage = &stage{name: "ingest-" + string(kind), section: string(kind), settings: []any{c.IngestOptions, names}, files: exports, run: in.ingest, follows: slices.Clone(p.ingests)}
	p.ingests = append(p.ingests, p.add(in.stage))
	return c.Check()
}

func (in *ingester) ingest(context.Context) ([]string, error) {
	dir := in.path(storeDir)
	if in.before != nil && in.before.Settings != in.after.Settings && exists(in.path(storeOf(in.kind))) {
		// Data read in the wrong zone or under old names must not stay beside the new.
		if err := in.checkRebuild(); err != nil {
			return nil, err
		}
		in.options.Replace = true
	} else if _, err := store.Open(dir); in.before != nil && in.before.Program == in.after.Program && err == nil && changes(in.before.Outputs, in.present(in.before.Outputs)) == "" {
		in.incremental = true
	}
	summary, err := in.read()
	if damage := (*fault.Error)(nil); errors.As(err, &damage) && strings.Contains(damage.Place(), in.path(storeOf(in.kind))) && !in.incremental && in.checkRebuild() == nil {
		in.options.Replace, in.warnings = true, []string{"a file of the store was damaged, so it was built again from the exports"}
		summary, err = in.read()
	}
	if err != nil {
		return nil, err
	}
	for _, f := range summary.Files {
		for _, warning := range f.Warnings {
			in.warnings = append(in.warnings, f.File+": "+warning)
		}
	}
	var outputs []string
	err = fs.WalkDir(os.DirFS(in.dir), storeOf(in.kind), func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			outputs = append(outputs, name)
		}
		return err
	})
	if err != nil {
		return nil, fault.New("--files", "the exports hold nothing to store", "check them")
	}
	if in.before != nil && !in.options.Replace {
		if lost := slices.DeleteFunc(sorted(in.before.Outputs), func(name string) bool { return exists(in.path(name)) }); len(lost) > 0 {
			in.warnings = append(in.warnings, "the store has lost "+fault.List(lost)+", and no export holds that data; restore it from a backup")
		}
	}
	return outputs, durable.WriteJSON(in.path(summaryFile(in.kind)), summary)
}

// read ingests the user's files, then those from a database, then what serve recorded.
// The last two are our own writing, to which the user's overrides apply only in part.
func (in *ingester) read() (*store.Summary, error) {
	var groups [3][]string
	for _, name := range in.exports {
		i := 1 + slices.IndexFunc([]string{fetchedDir(in.kind), recordedDir}, func(dir string) bool { return strings.HasPrefix(name, dir+"/") })
		// Later files correct earlier ones, so all from the first that changed are read.
		if groups[i] != nil || !in.incremental || in.before.Inputs[label(name)] != in.after.Inputs[label(name)] {
			groups[i] = append(groups[i], in.path(name))
		}
	}
	all, o := &store.Summary{Kind: in.kind}, in.options
	for i, paths := range groups {
		if i == 1 {
			o.Encoding, o.Separator, o.Decimal, o.Sheet, o.HeaderRow = "", "", "", "", 0
		} else if i == 2 {
			if o = (store.IngestOptions{Replace: o.Replace}); in.kind == store.Historian {
				o.ReadOptions = live.Recorded
			}
			o.Decimal = live.Recorded.Decimal
		}
		if paths == nil {
			continue
		}
		summary, err := store.Ingest(in.path(storeDir), in.kind, paths, o)
		if err != nil {
			return nil, err
		}
		all.Files, o.Replace = append(all.Files, summary.Files...), false
		all.Add(summary.Counts)
	}
	return all, nil
}

// checkRebuild refuses to start the store afresh if that would lose data.
func (in *ingester) checkRebuild() error {
	s, err := store.Open(in.path(storeDir))
	if err != nil {
		return err
	}
	var gone []string
	for _, source := range s.Sources(in.kind) {
		if !slices.ContainsFunc(in.exports, func(name string) bool {
			// A recorded file only grows.
			return in.after.Inputs[label(name)] == source.SHA256 || name == recordedDir+"/"+string(in.kind)+"/"+source.Name
		}) {
			gone = append(gone, source.Name)
		}
	}
	if gone == nil {
		return nil
	}
	return fault.New("", "the way to read the exports has changed, and the store holds data from files that are gone or changed: "+fault.List(gone),
		fmt.Sprintf("put them back; or keep the stored data as it is by deleting %s; or start afresh by deleting %s", filepath.FromSlash(recordPath(in.name)), filepath.FromSlash(storeOf(in.kind))))
}

const (
	alignedFile   = workDir + "/aligned.parquet"
	alignmentFile = workDir + "/alignment.json"
)

// alignment is what the stage align leaves beside its table.
type alignment struct {
	store.Alignment
	Origin datasets.Origin `json:"origin"`
}

func (p *plan) addAlign() error {
	if len(p.ingests) < 2 {
		return nil
	}
	options := p.config.Align.options()
	p.align = p.add(&stage{name: "align", section: "align", settings: p.config.Align, needs: p.ingests, run: func(context.Context) ([]string, error) {
		s, err := store.Open(p.path(storeDir))
		if err != nil {
			return nil, err
		}
		if options.Cache = p.path(stateDir + "/aligned-days"); p.align.before == nil || p.align.before.Program != p.align.after.Program {
			os.Remove(options.Cache)
		}
		a, err := s.Align(*options)
		if err != nil {
			return nil, err
		}
		p.align.warnings = a.Warnings()
		if err := a.Table.Save(p.path(alignedFile)); err != nil {
			return nil, err
		}
		return []string{alignedFile, alignmentFile}, durable.WriteJSON(p.path(alignmentFile), alignment{*a, a.Table.Origin})
	}})
	return options.Check()
}
