package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path"
	"strings"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/durable"
	"calcine/internal/evaluate"
	"calcine/internal/fault"
	"calcine/internal/plant"
	"calcine/internal/plant/builtin"
)

// Result is the scores and the trace of one closed-loop run; docs/evaluate.md defines them.
type Result = evaluate.Result

// Evaluation is a set of closed-loop runs, all simulated.
type Evaluation struct {
	Simulated bool      `json:"simulated"`
	Currency  string    `json:"currency,omitempty"`
	Results   []*Result `json:"results"`
}

// EvaluateOptions chooses the runs of Evaluate. The zero value is those of the
// project file, on the newest bundle.
type EvaluateOptions struct {
	// Bundles holds names such as v0003, latest or promoted.
	Bundles []string
	// Scenarios holds names, or the paths of scenario files.
	Scenarios []string
	// Controllers defaults to each scenario's own.
	Controllers []string
	// Seeds is how many seeds to run, counting up from the project's.
	Seeds int
	// StandIn names a model of the first bundle that is to be the plant.
	StandIn string
	// Parameters is the path of a parameter file to lay over the project's.
	Parameters string
}

// Evaluate reads bundles back from disk, and runs them in closed loop.
func (p *Project) Evaluate(ctx context.Context, o EvaluateOptions) (*Evaluation, error) {
	var bundles []*artifacts.Bundle
	if len(o.Bundles) == 0 {
		o.Bundles = []string{"latest"}
	}
	for _, name := range o.Bundles {
		version, err := p.Registry().Find(name)
		if err != nil {
			return nil, err
		}
		b, err := p.Registry().Open(version)
		if err != nil {
			return nil, err
		}
		bundles = append(bundles, b)
	}
	e, err := p.evaluate(ctx, bundles[0], bundles, o)
	return e, p.explain("", err)
}

func (p *Project) evaluation() evaluateConfig {
	var c evaluateConfig
	if c.SetDefaults(); p.config.Evaluate != nil {
		return *p.config.Evaluate
	}
	return c
}

// evaluate takes any model that stands in for the plant from host.
func (p *Project) evaluate(ctx context.Context, host *artifacts.Bundle, bundles []*artifacts.Bundle, o EvaluateOptions) (*Evaluation, error) {
	c := p.evaluation()
	setup, err := p.setup(host, cmp.Or(o.StandIn, c.StandIn), o.Parameters)
	if err != nil {
		return nil, err
	}
	if len(o.Scenarios) == 0 {
		if o.Scenarios = c.Scenarios; len(o.Scenarios) == 0 {
			return nil, p.file.Fault("evaluate.scenarios", "no scenario is named", "list some here, or give --scenario")
		}
	}
	seeds := cmp.Or(o.Seeds, c.Seeds)
	if seeds < 1 || seeds > 1000 {
		return nil, fault.New("--seeds", "this is out of range", "give 1 to 1000")
	}
	var jobs []evaluate.Job
	for _, name := range o.Scenarios {
		scenario, err := p.scenario("--scenario", name)
		if err != nil {
			return nil, err
		}
		if len(o.Controllers) > 0 {
			scenario.Controllers = o.Controllers
		} else if len(scenario.Controllers) == 0 {
			return nil, fault.New("scenario "+name, "no controller is named", "list some of "+fault.List(p.config.Control.Names())+" under its key controllers")
		}
		for _, controller := range scenario.Controllers {
			for _, b := range bundles {
				for i := range seeds {
					jobs = append(jobs, evaluate.Job{Bundle: b, Scenario: scenario, Controller: controller, Seed: p.config.Seed + uint64(i)})
				}
			}
		}
	}
	results, err := evaluate.Run(ctx, setup, jobs)
	if err != nil {
		return nil, err
	}
	return &Evaluation{true, p.config.Control.Economics.Currency, results}, nil
}

func (p *Project) setup(b *artifacts.Bundle, standIn, parameters string) (evaluate.Setup, error) {
	s := evaluate.Setup{Plant: p.plant, Control: p.config.Control, Laboratory: p.evaluation().Laboratory}
	switch {
	case standIn != "":
		m, ok := b.Loaded[standIn].(datasets.Dynamic)
		if !ok {
			return s, fault.Unknown(p.file.Place("evaluate.stand_in"), "dynamic model in the bundle named", standIn, b.Names())
		}
		s.Plant = func(overlays ...plant.File) (plant.Model, error) {
			if len(overlays) > 0 || parameters != "" {
				return nil, fault.New(standIn, "a model that stands in for the plant has no parameters to change", "run this on the mechanistic plant")
			}
			return evaluate.StandIn(m)
		}
	case p.kind.Load == nil:
		return s, p.file.Fault("evaluate.stand_in", "there is no plant to close the loop with", "name a dynamic model to stand in for one")
	case parameters != "":
		data, err := os.ReadFile(parameters)
		s.Plant = func(overlays ...plant.File) (plant.Model, error) {
			return p.plant(append([]plant.File{{Name: parameters, Data: data}}, overlays...)...)
		}
		return s, fault.File(parameters, err)
	}
	return s, nil
}

func scenarioFile(name string) string { return scenariosDir + "/" + name + ".yaml" }

// scenario finds a scenario by path, among the project's, or among the plant's own.
func (p *Project) scenario(place, name string) (*evaluate.Scenario, error) {
	file := p.path(scenarioFile(name))
	if extension := path.Ext(name); extension == ".yaml" || extension == ".yml" {
		if file = name; !exists(file) {
			file = p.path(name)
		}
		name = strings.TrimSuffix(baseName(name), extension)
	}
	builtIn, _ := builtin.Template(cmp.Or(p.kind.Name, builtin.None)) // Open has checked the kind
	data, err := os.ReadFile(file)
	if err != nil {
		if data = builtIn[scenarioFile(name)]; data == nil {
			known := map[string]bool{}
			own, _ := p.glob([]string{scenarioFile("*")})
			for _, file := range append(own, sorted(builtIn)...) {
				if name, ok := strings.CutPrefix(file, scenariosDir+"/"); ok {
					known[strings.TrimSuffix(name, ".yaml")] = true
				}
			}
			return nil, fault.Unknown(place, "scenario", name, sorted(known))
		}
	}
	return evaluate.ParseScenario(name, file, data)
}

const evaluationFile = workDir + "/evaluation.json"

func traceFile(r *Result) string {
	return fmt.Sprintf("%s/traces/%s-%s.parquet", workDir, r.Scenario, r.Controller)
}

func (p *plan) addEvaluation() error {
	c := p.config.Evaluate
	if c == nil {
		return nil
	}
	if p.bundle == nil || len(c.Scenarios) == 0 {
		return fault.New("", "there is no model or no scenario to evaluate", "add them, or remove this section")
	}
	var scenarios []*evaluate.Scenario
	for _, name := range c.Scenarios {
		scenario, err := p.scenario(p.file.Place("evaluate.scenarios"), name)
		if err == nil && c.StandIn == "" {
			var setup evaluate.Setup
			if setup, err = p.setup(nil, "", ""); err == nil {
				setup.Plant = p.declaredPlant
				_, err = setup.Check(scenario)
			}
		}
		if err != nil {
			return err
		}
		scenarios = append(scenarios, scenario)
	}
	p.evaluating = p.add(&stage{name: "evaluate", section: "evaluate", settings: []any{c, scenarios, p.config.Control, p.config.Seed}, needs: []*stage{p.bundle},
		run: func(ctx context.Context) ([]string, error) {
			e, err := p.Evaluate(ctx, EvaluateOptions{Bundles: []string{artifacts.Name(packaged(p.bundle))}})
			if err != nil {
				return nil, err
			}
			outputs := []string{evaluationFile}
			for _, r := range e.Results {
				if r.Seed == p.config.Seed {
					if outputs = append(outputs, traceFile(r)); err == nil {
						err = r.Trace.Save(p.path(traceFile(r)))
					}
				}
			}
			return outputs, cmp.Or(err, durable.WriteJSON(p.path(evaluationFile), e))
		}})
	p.usePlant(p.evaluating)
	return nil
}
