package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/fault"
	"calcine/internal/plant"
	"calcine/internal/plant/steptest"
	"calcine/reduce"
	"calcine/train"
	"calcine/train/balance"
	"calcine/train/som"
)

// modelStage fits one model of the bundle.
type modelStage struct {
	*stage
	model  string
	source dataConfig
	// recorded is its settings as the manifest has them.
	recorded json.RawMessage
}

func modelFile(name string) string { return workDir + "/models/" + name + ".json" }

// recipe is how one entry of the project file becomes a model.
type recipe struct {
	// config is the entry, and source points into it.
	config    any
	source    *dataConfig
	usesPlant bool
	check     error
	fit       func(*datasets.Table) (artifacts.Model, error)
}

// addEach adds a stage for each entry of a section. An entry that names no data learns from a stage.
func addEach[C any](p *plan, section, verb string, entries map[string]C, from *stage, prepare func(name string, c *C) recipe) error {
	for _, name := range sorted(entries) {
		key, r := section+"."+name, prepare(name, new(entries[name]))
		if slices.ContainsFunc(p.models, func(m *modelStage) bool { return strings.EqualFold(m.model, name) }) {
			return p.file.Fault(key, "another model has this name", "give each its own")
		}
		if err := cmp.Or(artifacts.CheckName(name), r.check, r.source.Read.Check()); err != nil {
			return p.explain(key, err)
		}
		m := &modelStage{stage: &stage{name: verb + "-" + name, section: key}, model: name, source: *r.source}
		if err := p.connect(m, from); err != nil {
			return err
		}
		if r.usesPlant {
			p.usePlant(m.stage)
		}
		r.source.Data, r.source.Read.Names = baseName(r.source.Data), baseName(r.source.Read.Names)
		var err error
		if m.recorded, err = json.Marshal(r.config); err != nil {
			return err
		}
		m.settings = []any{m.recorded, p.config.Seed, r.usesPlant && p.kind.Load != nil, p.window(m.source)}
		m.run = func(context.Context) ([]string, error) { return []string{modelFile(name)}, p.fit(m, r) }
		p.models = append(p.models, m)
		p.add(m.stage)
	}
	return nil
}

func baseName(path string) string {
	if path == "" {
		return ""
	}
	return filepath.Base(label(path))
}

// connect gives a model's stage its data.
func (p *plan) connect(m *modelStage, from *stage) error {
	switch {
	case m.source.Data != "":
		for key, name := range map[string]string{".data": m.source.Data, ".read.names": m.source.Read.Names} {
			if name != "" && !exists(p.path(name)) {
				return p.file.Fault(m.section+key, "there is no file "+p.path(name), "check the path, which starts from the project's folder")
			}
		}
		m.files = slices.DeleteFunc([]string{m.source.Data, m.source.Read.Names}, func(name string) bool { return name == "" })
	case from == nil:
		return p.file.Fault(m.section, "this model has nothing to learn from", "name a file with the key data, or add the sections historian and lims (for sensors and maps) or steptest (for dynamic models)")
	default:
		m.needs = []*stage{from}
	}
	return nil
}

// table reads the data of a model.
func (p *plan) table(m *modelStage) (*datasets.Table, []string, error) {
	name, options := m.source.Data, m.source.Read
	aligned := name == "" && m.needs[0] == p.align
	if options.Names = p.path(options.Names); aligned {
		name, options = alignedFile, datasets.ReadOptions{}
	} else if name == "" {
		name, options = steptestFile, datasets.ReadOptions{}
	}
	t, findings, err := datasets.Read(p.path(name), options)
	if err == nil && aligned {
		var a alignment
		err = p.readJSON(alignmentFile, &a)
		t.Origin = a.Origin
	}
	return t, findings.Warnings, err
}

// tables reads the data of every model, by its name.
func (p *plan) tables() (data map[string]*datasets.Table, err error) {
	data = map[string]*datasets.Table{}
	for _, m := range p.models {
		if data[m.model], _, err = p.table(m); err != nil {
			return nil, err
		}
	}
	return data, nil
}

func (p *plan) fit(m *modelStage, r recipe) error {
	t, warnings, err := p.table(m)
	if err != nil {
		return err
	}
	model, err := r.fit(t)
	if err != nil {
		return err
	}
	for _, s := range model.Describe().Headline() {
		if s.On == datasets.HeldOut && s.Poor() {
			warnings = append(warnings, "the model of "+s.Output+" is poor; see the report")
		}
	}
	m.warnings = warnings
	return artifacts.Save(p.path(modelFile(m.model)), model)
}

// window returns how a sensor's inputs were made, if by the stage align.
func (p *plan) window(source dataConfig) *datasets.Window {
	if source.Data != "" || p.align == nil {
		return nil
	}
	return &datasets.Window{Delay: p.config.Align.Delay.Seconds(), Average: p.config.Align.Average.Seconds()}
}

func (p *plan) addModels() error {
	c := &p.config
	return cmp.Or(
		addEach(p, "sensors", "train", c.Sensors, p.align, p.sensor),
		addEach(p, "balances", "train", c.Balances, p.align, p.balance),
		addEach(p, "soms", "train", c.SOMs, p.align, p.som),
		addEach(p, "transfer_functions", "identify", c.TransferFunctions, p.test, p.transferFunction),
		addEach(p, "hammerstein_wiener", "identify", c.HammersteinWiener, p.test, p.hammersteinWiener),
		addEach(p, "reduced", "reduce", c.Reduced, p.test, p.reduced))
}

func (p *plan) sensor(name string, c *sensorConfig) recipe {
	options, window := c.options(p.config.Seed), p.window(c.dataConfig)
	return recipe{config: c, source: &c.dataConfig, check: options.Check(), fit: func(t *datasets.Table) (artifacts.Model, error) {
		if previous := p.previous(); previous != nil {
			options.Previous, _ = previous.Loaded[name].(*train.Sensor)
		}
		if window != nil && len(options.Inputs) == 0 {
			// Other laboratory results are not known on line.
			var a alignment
			if err := p.readJSON(alignmentFile, &a); err != nil {
				return nil, err
			}
			options.Inputs = t.Names(a.Analytes...)
		}
		s, err := train.FitSensor(t, options)
		if err == nil {
			s.Window = window
		}
		return s, err
	}}
}

func (p *plan) balance(_ string, c *balanceConfig) recipe {
	model, err := p.declaredPlant()
	if _, ok := model.(plant.Balanced); err == nil && !ok {
		err = fault.New("", "this plant has no balance for soft sensors", "remove this entry")
	}
	window := p.window(c.dataConfig)
	return recipe{config: c, source: &c.dataConfig, usesPlant: true, check: err, fit: func(t *datasets.Table) (artifacts.Model, error) {
		model, err := p.plant()
		if err != nil {
			return nil, err
		}
		reference, err := plant.Settled(model, nil)
		if err != nil {
			return nil, err
		}
		kind, physics := model.(plant.Balanced).Balance()
		s, err := balance.Fit(t, balance.Options{Quantity: c.Quantity, Kind: kind, Physics: physics, Reference: reference, Holdout: c.Holdout})
		if err == nil {
			s.Window = window
		}
		return s, err
	}}
}

func (p *plan) som(_ string, c *somConfig) recipe {
	options := som.Options{Columns: c.Columns, Grid: c.Grid, Training: c.Training, Epochs: c.Epochs, Radius: c.Radius, Seed: p.config.Seed, Table: c.Table}
	checked := p.kind.Load != nil && c.Table != nil
	return recipe{config: c, source: &c.dataConfig, usesPlant: checked, check: options.Check(), fit: func(t *datasets.Table) (artifacts.Model, error) {
		if checked {
			model, err := p.plant()
			if err != nil {
				return nil, err
			}
			options.Table = new(*c.Table)
			options.Table.Steady = steptest.Checker(model)
		}
		return som.Fit(t, options)
	}}
}

func (c *linearConfig) options() identify.Options {
	return identify.Options{Inputs: c.Inputs, Outputs: c.Outputs, DT: time.Duration(c.DT), Holdout: c.Holdout}
}

func (p *plan) transferFunction(_ string, c *linearConfig) recipe {
	return recipe{config: c, source: &c.dataConfig, fit: func(t *datasets.Table) (artifacts.Model, error) {
		return identify.FitTransferFunction(t, c.options())
	}}
}

func (p *plan) hammersteinWiener(_ string, c *hwConfig) recipe {
	r := recipe{config: c, source: &c.dataConfig, usesPlant: c.Table > 0}
	physics := func(model plant.Model, err error) (identify.Plant, error) {
		if err != nil {
			return identify.Plant{}, err
		}
		return steptest.Tabulated(model, c.Table)
	}
	if r.usesPlant {
		_, r.check = physics(p.declaredPlant())
	}
	r.fit = func(t *datasets.Table) (artifacts.Model, error) {
		if c.Table == 0 {
			return identify.FitHammersteinWiener(t, c.options())
		}
		tabulated, err := physics(p.plant())
		if err != nil {
			return nil, err
		}
		return identify.FitTable(t, c.options(), tabulated)
	}
	return r
}

func (p *plan) reduced(_ string, c *reducedConfig) recipe {
	options := reduce.Options{States: c.States, Inputs: c.Inputs, Outputs: c.Outputs, Space: c.Space, Derivatives: c.Derivatives,
		Degree: c.Degree, Threshold: c.Threshold, DT: time.Duration(c.DT), Holdout: c.Holdout, Seed: p.config.Seed}
	return recipe{config: c, source: &c.dataConfig, check: options.Check(), fit: func(t *datasets.Table) (artifacts.Model, error) { return reduce.Fit(t, options) }}
}
