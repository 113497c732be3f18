// Package stages turns a project file into the stages of a run. Each stage has a file,
// and is given only what it needs. plan.go alone sees the whole project.
package stages

import (
	"slices"
	"time"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// halves are those of the store, in the order that they are filled.
var halves = []store.Kind{store.Historian, store.LIMS}

// Plan is a project's stages, ready for one run.
type Plan struct {
	Graph *graph.Graph
	// Those that the project does not have are nil.
	Package, Evaluate, Gate, Report *graph.Stage

	alerts alerts
	// settingFiles are the files that count among the settings of stages, and not as their inputs.
	settingFiles []string
}

// Alerts returns the warnings of the run as a whole.
func (p *Plan) Alerts() []string { return allAlerts(p.alerts, p.Graph.Stages) }

func allAlerts(own alerts, stages []*graph.Stage) []string {
	warnings := own.list()
	for _, s := range stages {
		warnings = append(warnings, s.Alerts()...)
	}
	return append(warnings, own.ofGate()...)
}

// StopAfter drops the stages that come after one.
func (p *Plan) StopAfter(last *graph.Stage) {
	p.Graph.Stages = p.Graph.Stages[:slices.Index(p.Graph.Stages, last)+1]
}

// Inputs lists the paths of the user's files that the run reads.
func (p *Plan) Inputs() []string {
	names := slices.Clone(p.settingFiles)
	for _, s := range p.Graph.Stages {
		names = append(names, s.Files...)
	}

	var paths []string
	for _, name := range names {
		paths = append(paths, p.Graph.Folder.Path(name))
	}
	return paths
}

// planner is a plan in the making.
type planner struct {
	*Plan
	project *config.Project
	folder  workspace.Folder
	plant   plantInput

	ingests     []*graph.Stage
	calibration *graph.Stage
	// aligned and stepTest are the tables that stages make, or nil.
	aligned, stepTest *tableInput
	models            []*model
}

// NewPlan checks all that can be checked without running, so that a slip in the last
// section is not found only after the first stages' minutes. The age of the data is
// judged at now, and the report tells of any fetches that have failed.
func NewPlan(project *config.Project, now time.Time, fetches []graph.State) (*Plan, error) {
	p := &planner{
		Plan: &Plan{
			Graph:  &graph.Graph{Folder: project.Folder, CacheDir: workspace.CacheDir, Explain: project.Explain},
			alerts: alerts{folder: project.Folder, now: now, maxAge: project.GateOrDefault().MaxAge},
		},
		project: project,
		folder:  project.Folder,
		plant:   plantInput{Plant: project.Mechanistic()},
	}

	steps := []struct {
		section string
		add     func() error
	}{
		{"", p.checkPlant},
		{"historian", func() error { return p.addIngest(store.Historian) }},
		{"lims", func() error { return p.addIngest(store.LIMS) }},
		{"align", p.addAlign},
		{"calibrate", p.addCalibration},
		{"steptest", p.addStepTest},
		{"", p.addModels},
		{"evaluate", p.addEvaluation},
	}
	for _, step := range steps {
		if err := step.add(); err != nil {
			return nil, project.Explain(step.section, err)
		}
	}
	if len(p.Graph.Stages) == 0 {
		remedy := "add a section such as sensors or historian; the file's comments have examples"
		return nil, project.Fault("", "the project has nothing to do", remedy)
	}

	p.addGate()
	p.addReport(fetches)
	return p.Plan, nil
}

func (p *planner) add(s *graph.Stage) *graph.Stage {
	p.Graph.Stages = append(p.Graph.Stages, s)
	return s
}

func (p *planner) checkPlant() error {
	if !p.plant.Exists() {
		return nil
	}
	_, err := p.plant.Declared().Load()
	return err
}

func (p *planner) addIngest(kind store.Kind) error {
	section := p.project.ExportsOf(kind)
	if section == nil {
		return nil
	}
	if section.SQL != nil {
		if err := section.SQL.Check(); err != nil {
			return p.project.Explain(sqlSection(kind), err)
		}
	}

	found, err := findExports(p.folder, kind, section)
	if err != nil {
		return err
	}
	p.settingFiles = append(p.settingFiles, section.Names)
	p.alerts.watched = append(p.alerts.watched, kind)
	p.alerts.unfinished = append(p.alerts.unfinished, found.unfinished...)

	s, err := ingestStage(p.folder, kind, found, section.IngestOptions)
	if err != nil {
		return err
	}
	s.Follows = slices.Clone(p.ingests) // a store has one writer at a time
	p.ingests = append(p.ingests, p.add(s))
	return nil
}

func (p *planner) addAlign() (err error) {
	if len(p.ingests) < len(halves) {
		return nil
	}

	p.aligned, err = alignStage(p.folder, p.project.Align, p.ingests)
	if err != nil {
		return err
	}
	p.add(p.aligned.stage)
	return nil
}

func (p *planner) addCalibration() error {
	if p.project.Calibrate == nil {
		return nil
	}

	c := calibration{folder: p.folder, plant: p.plant.Declared(), section: *p.project.Calibrate}
	if p.aligned != nil {
		c.ingests = p.ingests
		c.align = p.project.Align
	}
	s, err := c.stage()
	if err != nil {
		return err
	}

	p.calibration = p.add(s)
	p.plant.calibration = s
	return nil
}

func (p *planner) addStepTest() (err error) {
	if p.project.Steptest == nil {
		return nil
	}

	p.stepTest, err = stepTestStage(p.folder, p.plant, *p.project.Steptest, p.project.Seed)
	if err != nil {
		return err
	}
	p.add(p.stepTest.stage)
	return nil
}

// modelEntries has a line for each section of models: its key, the verb in its stages'
// names, the table that it learns from unless it names a file, and its recipe.
func (p *planner) modelEntries() []entry {
	s := &p.project.Settings
	return slices.Concat(
		entries("sensors", "train", p.aligned, s.Sensors, sensorRecipe),
		entries("balances", "train", p.aligned, s.Balances, balanceRecipe),
		entries("soms", "train", p.aligned, s.SOMs, somRecipe),
		entries("transfer_functions", "identify", p.stepTest, s.TransferFunctions, transferFunctionRecipe),
		entries("hammerstein_wiener", "identify", p.stepTest, s.HammersteinWiener, hammersteinWienerRecipe),
		entries("reduced", "reduce", p.stepTest, s.Reduced, reducedRecipe),
	)
}

// addModels adds a stage for each model, and the one that packages them.
func (p *planner) addModels() error {
	for _, e := range p.modelEntries() {
		if err := e.checkName(p.models); err != nil {
			return p.project.Explain(e.section, err)
		}
		if err := p.addRecord(&e); err != nil {
			return p.project.Explain(e.section, err)
		}
		m, err := e.model(p.folder, p.plant, p.project.Seed, p.alerts.now)
		if err != nil {
			return p.project.Explain(e.section, err)
		}
		p.models = append(p.models, m)
		p.add(m.stage)
	}

	if len(p.models) > 0 {
		p.Package = p.add(packageStage(p.folder, p.plant, p.models))
	}
	return nil
}

func (p *planner) addEvaluation() error {
	if p.project.Evaluate == nil {
		return nil
	}
	if p.Package == nil {
		return fault.New("", "there is no model to evaluate", "add one, or remove this section")
	}

	s, err := evaluateStage(NewClosedLoop(p.project), p.plant, p.Package)
	if err != nil {
		return err
	}
	p.Evaluate = p.add(s)

	for _, name := range p.project.Evaluate.Scenarios {
		p.settingFiles = append(p.settingFiles, name, scenarioFile(name)) // it is a path or a name
	}
	return nil
}

func (p *planner) addGate() {
	if p.Package == nil {
		return
	}

	g := &gating{
		folder:     p.folder,
		settings:   p.project.GateOrDefault(),
		models:     p.models,
		bundle:     p.Package,
		evaluation: p.Evaluate,
		aligned:    p.aligned,
		loop:       NewClosedLoop(p.project),
		explain:    p.project.Explain,
	}
	p.Gate = p.add(g.stage())
	p.alerts.gate = p.Gate
}

func (p *planner) addReport(fetches []graph.State) {
	r := &reporting{
		folder:      p.folder,
		control:     p.project.Control,
		seed:        p.project.Seed,
		alerts:      p.alerts,
		fetches:     fetches,
		stages:      slices.Clone(p.Graph.Stages),
		hasStore:    len(p.ingests) > 0,
		aligned:     p.aligned,
		models:      p.models,
		calibration: p.calibration,
		bundle:      p.Package,
		evaluation:  p.Evaluate,
		gate:        p.Gate,
	}
	p.Report = p.add(r.stage())
}
