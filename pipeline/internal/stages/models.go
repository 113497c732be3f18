package stages

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/gate"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// ingredients are what a recipe may use besides its entry of the project file.
type ingredients struct {
	name     string
	seed     uint64
	plant    config.Plant
	table    *tableInput
	registry artifacts.Registry
}

// recipe is how one entry of the project file becomes a model.
type recipe struct {
	// takesText keeps the table's columns of text, as categories.
	takesText bool
	// One of these is set. The second gets data with a history.
	fit        fitter
	fitHistory historyFitter
	// screen is nil for a model that learns no laboratory results.
	screen screen
	// inOrder, for a dynamic model, lays its experiments end to end as the fit does.
	inOrder func(*datasets.Table) *datasets.Table
	// What fit uses of the ingredients. A change of anything else does not run it again.
	usesSeed, usesWindow, usesPlant bool
}

type fitter func(context.Context, *datasets.Table) (artifacts.Model, error)

type historyFitter func(context.Context, gate.Data) (artifacts.Model, error)

// entry is one model of the project file, whatever its kind.
type entry struct {
	name, section, verb string
	// settings is a copy of the entry, and source points into it.
	settings any
	source   *config.Source
	// usual is the table that it learns from unless it names a file. It may be nil.
	usual  *tableInput
	recipe func(ingredients) (recipe, error)
}

// withSource is a pointer to an entry's settings.
type withSource[C any] interface {
	*C
	DataSource() *config.Source
}

// entries lists the models of one section, in order of name.
func entries[C any, P withSource[C]](
	section, verb string, usual *tableInput, byName map[string]C, prepare func(C, ingredients) (recipe, error),
) []entry {
	var list []entry
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		settings := P(new(byName[name]))
		list = append(list, entry{
			name:     name,
			section:  section + "." + name,
			verb:     verb,
			settings: settings,
			source:   settings.DataSource(),
			usual:    usual,
			recipe:   func(in ingredients) (recipe, error) { return prepare(byName[name], in) },
		})
	}
	return list
}

// checkName ignores case, as the file systems of Windows and macOS do.
func (e entry) checkName(earlier []*model) error {
	for _, m := range earlier {
		if strings.EqualFold(m.name, e.name) {
			return fault.New("", "another model has this name", "give each its own")
		}
	}
	return artifacts.CheckName(e.name)
}

func (e entry) table(folder workspace.Folder) (*tableInput, error) {
	if err := e.source.Read.Check(); err != nil {
		return nil, err
	}
	if _, isDynamic := e.settings.(dynamic); isDynamic && e.source.Data.Given() {
		return userTables(folder, *e.source)
	}
	if e.source.Data.Given() {
		return userTable(folder, *e.source)
	}
	if e.usual == nil {
		remedy := "name a file with the key data, or add the sections historian and lims (for sensors and maps) " +
			"or historian or steptest (for dynamic models)"
		return nil, fault.New("", "this model has nothing to learn from", remedy)
	}
	return e.usual, nil
}

// recorded returns the settings as a manifest has them, which is without any folder.
func (e entry) recorded() (json.RawMessage, error) {
	e.source.Data = slices.Clone(e.source.Data)
	for i, name := range e.source.Data {
		e.source.Data[i] = workspace.BaseName(name)
	}
	e.source.Read.Names = workspace.BaseName(e.source.Read.Names)
	return json.Marshal(e.settings)
}

// model is the stage that fits one model of the bundle.
type model struct {
	name     string
	stage    *graph.Stage
	table    *tableInput
	recorded json.RawMessage
	recipe
	present present
	folder  workspace.Folder
}

// modelKey is what decides a model besides its data.
type modelKey struct {
	Entry  json.RawMessage
	Seed   uint64
	Window *datasets.Window
	Plant  string
	// Align is how the history is read, for a model that learns from one.
	Align *config.Align `json:",omitempty"`
	// Due is when a row that was dated in the future last became part of the data.
	Due graph.Late
}

func (e entry) model(folder workspace.Folder, p plantInput, seed uint64, now time.Time) (*model, error) {
	table, err := e.table(folder)
	if err != nil {
		return nil, err
	}
	r, err := e.recipe(ingredients{name: e.name, seed: seed, plant: p.Plant, table: table, registry: folder.Registry()})
	if err != nil {
		return nil, err
	}
	recorded, err := e.recorded()
	if err != nil {
		return nil, err
	}

	m := &model{name: e.name, table: table, recorded: recorded, recipe: r, folder: folder}
	m.present = present{folder: folder, model: e.name, now: now}
	m.stage = &graph.Stage{Name: e.verb + "-" + e.name, Section: e.section, Run: m.run}
	table.feed(m.stage)

	key := modelKey{Entry: recorded, Due: func() any { return m.present.lastDue() }}
	if r.usesSeed {
		key.Seed = seed
	}
	if r.usesWindow {
		key.Window = table.window
	}
	if r.fitHistory != nil && table.history != nil {
		key.Align = &table.history.section
		table.history.feed(m.stage)
	}
	if r.usesPlant {
		key.Plant = p.Kind.Name
		p.feed(m.stage)
	}
	m.stage.Settings = key
	return m, nil
}

func (m *model) file() string { return workspace.WorkDir + "/models/" + m.name + ".json" }

func (m *model) run(ctx context.Context, _ graph.Changes) (graph.Product, error) {
	data, warnings, err := m.data(ctx)
	if err != nil {
		return graph.Product{}, err
	}
	fitted, err := m.learn(ctx, data)
	if err != nil {
		return graph.Product{}, err
	}

	if wild := data.Wild; len(wild) > 0 {
		const note = "lone wild results, neither learned nor scored: %d. The last: %v"
		fitted.Describe().Notef(note, len(wild), wild[len(wild)-1])
	}

	record, err := m.table.recorded()
	if err != nil {
		return graph.Product{}, err
	}
	card := fitted.Describe()
	card.Notes = append(card.Notes, record.Notes()...)

	product := graph.Product{Files: []string{m.file()}, Warnings: warnings}
	if product.Alerts, err = m.present.note(data.Due); err != nil {
		return graph.Product{}, err
	}
	return product, artifacts.Save(m.folder.Path(m.file()), fitted)
}

func (m *model) learn(ctx context.Context, data gate.Data) (artifacts.Model, error) {
	if m.fitHistory != nil {
		return m.fitHistory(ctx, data)
	}
	return m.fit(ctx, data.Table)
}

// readData reads what each model that succeeded learned from, by its name.
func readData(ctx context.Context, models []*model) (map[string]gate.Data, error) {
	all := map[string]gate.Data{}
	for _, m := range models {
		if !m.stage.Succeeded() {
			continue
		}
		data, _, err := m.data(ctx)
		if err != nil {
			return nil, err
		}
		if m.inOrder != nil {
			data.Table = m.inOrder(data.Table)
		}
		all[m.name] = data
	}
	return all, nil
}
