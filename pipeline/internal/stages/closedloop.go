package stages

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"calcine/artifacts"
	"calcine/internal/control"
	"calcine/internal/evaluate"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/kinds"
	"calcine/internal/plant"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/workspace"
)

// ClosedLoop runs bundles with a project's plant, controllers and scenarios.
type ClosedLoop struct {
	folder  workspace.Folder
	plant   config.Plant
	control control.Settings
	section config.Evaluate
	seed    uint64
}

// NewClosedLoop takes what closed-loop runs need of a project.
func NewClosedLoop(p *config.Project) *ClosedLoop {
	return &ClosedLoop{
		folder:  p.Folder,
		plant:   p.Mechanistic(),
		control: p.Control,
		section: p.EvaluateOrDefault(),
		seed:    p.Seed,
	}
}

// LoopOptions is pipeline.EvaluateOptions, which describes the fields.
type LoopOptions struct {
	Bundles     []string
	Scenarios   []string
	Controllers []string
	Seeds       int
	StandIn     string
	Parameters  string
}

// Evaluation is pipeline.Evaluation, which describes the fields.
type Evaluation struct {
	Simulated bool               `json:"simulated"`
	Currency  string             `json:"currency,omitempty"`
	Results   []*evaluate.Result `json:"results"`
}

// maxSeeds guards against a slip: every run's trace is kept in memory.
const maxSeeds = 1000

var (
	scenariosKey = option.Key("evaluate.scenarios")
	standInKey   = option.Key("evaluate.stand_in")
)

// Run reads bundles back from disk, and runs them.
func (l *ClosedLoop) Run(ctx context.Context, o LoopOptions) (*Evaluation, error) {
	if len(o.Bundles) == 0 {
		o.Bundles = []string{"latest"}
	}

	var bundles []*artifacts.Bundle
	for _, name := range o.Bundles {
		b, err := openBundle(l.folder.Registry(), name)
		if err != nil {
			return nil, err
		}
		// Two names of one bundle would give the same runs twice, which would pass for two seeds.
		if !slices.ContainsFunc(bundles, func(other *artifacts.Bundle) bool { return other.Version == b.Version }) {
			bundles = append(bundles, b)
		}
	}
	return l.run(ctx, bundles[0], bundles, o)
}

// run takes any model that stands in for the plant from host.
func (l *ClosedLoop) run(
	ctx context.Context, host *artifacts.Bundle, bundles []*artifacts.Bundle, o LoopOptions,
) (*Evaluation, error) {
	newPlant, err := l.choosePlant(host, cmp.Or(o.StandIn, l.section.StandIn), o.Parameters)
	if err != nil {
		return nil, err
	}
	jobs, err := l.jobs(bundles, o)
	if err != nil {
		return nil, err
	}

	results, err := evaluate.Run(ctx, l.setup(newPlant), jobs)
	if err != nil {
		return nil, err
	}
	return &Evaluation{Simulated: true, Currency: l.control.Economics.Currency, Results: results}, nil
}

// jobs lists a run for each scenario, controller, bundle and seed.
func (l *ClosedLoop) jobs(bundles []*artifacts.Bundle, o LoopOptions) ([]evaluate.Job, error) {
	seeds := cmp.Or(o.Seeds, l.section.Seeds)
	if seeds < 1 || seeds > maxSeeds {
		at := option.Seeds
		if o.Seeds == 0 {
			at = option.Key("evaluate.seeds")
		}
		return nil, fault.New(at, fmt.Sprint(seeds, " is out of range"), fmt.Sprint("give 1 to ", maxSeeds))
	}
	scenarios, err := l.scenarios(o.Scenarios)
	if err != nil {
		return nil, err
	}

	var jobs []evaluate.Job
	for _, scenario := range scenarios {
		if err := l.chooseControllers(scenario, o.Controllers); err != nil {
			return nil, err
		}
		for _, controller := range scenario.Controllers {
			for _, b := range bundles {
				for i := range uint64(seeds) {
					job := evaluate.Job{Bundle: b, Scenario: scenario, Controller: controller, Seed: l.seed + i}
					jobs = append(jobs, job)
				}
			}
		}
	}
	return jobs, nil
}

func (l *ClosedLoop) chooseControllers(scenario *evaluate.Scenario, chosen []string) error {
	for _, name := range chosen {
		if !slices.Contains(l.control.Names(), name) {
			return fault.Unknown(option.Controller, "controller", name, l.control.Names())
		}
	}
	if len(chosen) > 0 {
		scenario.Controllers = chosen
	}

	scenario.Controllers = distinct(scenario.Controllers)
	if len(scenario.Controllers) == 0 {
		remedy := "list some of " + fault.List(l.control.Names()) + " under its key controllers"
		return fault.New("scenario "+scenario.Name, "no controller is named", remedy)
	}
	return nil
}

// distinct keeps the first of each name.
func distinct(names []string) []string {
	var kept []string
	for _, name := range names {
		if !slices.Contains(kept, name) {
			kept = append(kept, name)
		}
	}
	return kept
}

// plantMaker builds the plant of a run, with a scenario's own parameters laid over it.
type plantMaker func(overlays ...plant.File) (plant.Model, error)

func (l *ClosedLoop) setup(newPlant plantMaker) evaluate.Setup {
	return evaluate.Setup{Plant: newPlant, Control: l.control, Laboratory: l.section.Laboratory}
}

var errNoPlant = fault.New(standInKey, "there is no plant to close the loop with",
	"name a dynamic model to stand in for one")

// choosePlant takes the named stand-in, or else the mechanistic plant under a further parameter file.
func (l *ClosedLoop) choosePlant(host *artifacts.Bundle, standIn, parameters string) (plantMaker, error) {
	switch {
	case standIn != "":
		return l.standIn(host, standIn, parameters)
	case !l.plant.Exists():
		return nil, errNoPlant
	case parameters == "":
		return l.plant.Load, nil
	}

	data, err := os.ReadFile(parameters)
	if err != nil {
		return nil, fault.File(parameters, err)
	}
	return func(overlays ...plant.File) (plant.Model, error) {
		return l.plant.Load(append([]plant.File{{Name: parameters, Data: data}}, overlays...)...)
	}, nil
}

func (l *ClosedLoop) standIn(host *artifacts.Bundle, name, parameters string) (plantMaker, error) {
	isStatic := func(name string) bool { return kinds.Of(host.Loaded[name]).Dynamic() == nil }
	dynamic := slices.DeleteFunc(host.Names(), isStatic)
	if !slices.Contains(dynamic, name) {
		at := standInKey
		if name != l.section.StandIn {
			at = option.StandIn
		}
		return nil, fault.Unknown(at, "dynamic model in the bundle named", name, dynamic)
	}

	return func(overlays ...plant.File) (plant.Model, error) {
		if len(overlays) > 0 || parameters != "" {
			cause := "a model that stands in for the plant has no parameters to change"
			return nil, fault.New(name, cause, "run this on the mechanistic plant")
		}
		return evaluate.StandIn(kinds.Of(host.Loaded[name]).Dynamic())
	}, nil
}
