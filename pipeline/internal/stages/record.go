package stages

import (
	"context"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// recordsDir holds the process data that each dynamic model learned from, with the list of its stretches.
const recordsDir = workspace.WorkDir + "/records/"

// dynamic is the entry of a dynamic model.
type dynamic interface {
	// Common returns the keys that all dynamic models have.
	Common() *config.Dynamic
	// Tags lists what the model needs of a store, or is nil for all.
	Tags() []string
}

// recorded is what the stage leaves beside its table.
type recorded struct {
	store.Record
	Origin datasets.Origin `json:"origin"`
}

// recordOptions returns how a dynamic model reads the store, or nil if it learns from something else.
func (p *planner) recordOptions(d dynamic) (*store.RecordOptions, error) {
	c := d.Common()
	hasFiles := c.Data.Given()
	asked := c.Store || len(c.Periods) > 0 || c.Last > 0
	hasHistorian := p.project.ExportsOf(store.Historian) != nil

	switch {
	case asked && hasFiles:
		return nil, fault.New(option.Data, "store, periods and last choose from the store, and not from a file",
			"remove them, or this key")
	case asked && !hasHistorian:
		return nil, fault.New("", "the project has no store to learn from", "add the section historian")
	case !asked && (hasFiles || p.stepTest != nil || !hasHistorian):
		return nil, nil
	}

	align := p.project.Align.Options()
	o := align.Record()
	o.Tags = d.Tags()
	o.Moving = c.Inputs
	o.DT = time.Duration(c.DT)
	o.Periods = c.Periods
	o.Last = time.Duration(c.Last)
	return &o, o.Check()
}

// addRecord adds the stage that reads the store for an entry, if it needs one, and makes that its usual table.
func (p *planner) addRecord(e *entry) error {
	d, isDynamic := e.settings.(dynamic)
	if !isDynamic {
		return nil
	}
	options, err := p.recordOptions(d)
	if options == nil || err != nil {
		return err
	}

	// The historian's is the first of the ingests. The others must not write to the store meanwhile.
	stage := &graph.Stage{Name: "record-" + e.name, Section: e.section, Settings: options}
	stage.Needs = []*graph.Stage{p.ingests[0]}
	stage.Follows = slices.Clone(p.ingests[1:])

	in := &tableInput{folder: p.folder, file: recordsDir + e.name + ".parquet", stage: p.add(stage)}
	in.record = recordsDir + e.name + ".json"
	stage.Run = func(ctx context.Context, _ graph.Changes) (graph.Product, error) { return in.save(ctx, *options) }
	e.usual = in
	return nil
}

// save reads the store into the table's files.
func (in *tableInput) save(ctx context.Context, options store.RecordOptions) (graph.Product, error) {
	s, err := in.folder.Store()
	if err != nil {
		return graph.Product{}, err
	}
	r, err := s.Record(ctx, options)
	if err != nil {
		return graph.Product{}, err
	}

	if err := r.Table.Save(in.folder.Path(in.file)); err != nil {
		return graph.Product{}, err
	}
	product := graph.Product{Files: []string{in.file, in.record}}
	return product, in.folder.WriteJSON(in.record, recorded{Record: *r, Origin: r.Table.Origin})
}

// recorded is empty for a table that is no record of the store.
func (in *tableInput) recorded() (r recorded, err error) {
	if in.record == "" {
		return r, nil
	}
	err = in.folder.ReadJSON(in.record, &r)
	return r, err
}

// complete gives a dynamic model's table its further experiments, or its origin in the store.
func (in *tableInput) complete(
	ctx context.Context, t *datasets.Table, warnings []string,
) (*datasets.Table, []string, error) {
	if in.record != "" {
		r, err := in.recorded()
		t.Origin = r.Origin
		return t, warnings, err
	}

	tables := []*datasets.Table{t}
	for _, file := range in.more {
		one := tableInput{folder: in.folder, file: file, options: in.options}
		next, more, err := one.read(ctx, false)
		if err != nil {
			return nil, nil, err
		}
		tables = append(tables, next)
		warnings = append(warnings, more...)
	}

	joined, more, err := datasets.Join(tables...)
	return joined, append(warnings, more...), err
}
