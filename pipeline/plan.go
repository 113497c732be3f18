package pipeline

import (
	"context"
	"maps"
	"slices"
	"time"

	"calcine/datasets/store"
	"calcine/internal/plant/steptest"
)

// plan is a project's stages, each after those that it needs.
type plan struct {
	*Project
	stages []*stage
	// Those that the project does not have are nil.
	ingests                          []*stage
	align, calibration, test         *stage
	models                           []*modelStage
	bundle, evaluating, gate, report *stage
	// warnings concern the run as a whole, and mishaps are its failures outside the stages.
	warnings []string
	mishaps  []Stage
	now      time.Time
}

func (p *plan) add(s *stage) *stage {
	p.stages = append(p.stages, s)
	return s
}

func sorted[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// plan checks all that can be checked without running, so that a slip in the last
// section is not found only after the first stages' minutes.
func (p *Project) plan() (*plan, error) {
	plan := &plan{Project: p, now: time.Now()}
	p.loadHashes()
	if p.kind.Load != nil {
		if _, err := p.declaredPlant(); err != nil {
			return nil, err
		}
	}
	for _, part := range []struct {
		section string
		add     func() error
	}{
		{"historian", func() error { return plan.addIngest(store.Historian, p.config.Historian) }},
		{"lims", func() error { return plan.addIngest(store.LIMS, p.config.LIMS) }},
		{"align", plan.addAlign},
		{"calibrate", plan.addCalibration},
		{"steptest", plan.addSteptest},
		{"", plan.addModels},
		{"", plan.addPackage},
		{"evaluate", plan.addEvaluation},
	} {
		if err := part.add(); err != nil {
			return nil, p.explain(part.section, err)
		}
	}
	if len(plan.stages) == 0 {
		return nil, p.file.Fault("", "the project has nothing to do", "add a section such as sensors or historian; the file's comments have examples")
	}
	plan.addGate()
	plan.addReport()
	return plan, nil
}

// usePlant makes a stage follow the plant's parameters. What it runs must call plant
// itself, since a calibration may have changed them since the plan was made.
func (p *plan) usePlant(s *stage) {
	if p.calibration != nil {
		s.needs = append(s.needs, p.calibration)
	} else if p.kind.Load != nil && p.config.Plant.Parameters != "" {
		s.files = append(s.files, p.config.Plant.Parameters)
	}
}

const steptestFile = workDir + "/steptest.parquet"

func (p *plan) addSteptest() error {
	if p.config.Steptest == nil {
		return nil
	}
	model, err := p.declaredPlant()
	if err != nil {
		return err
	}
	design, err := p.config.Steptest.Complete(model)
	p.test = p.add(&stage{name: "steptest", section: "steptest", settings: []any{p.kind.Name, design, p.config.Seed},
		run: func(ctx context.Context) ([]string, error) {
			model, err := p.plant()
			if err != nil {
				return nil, err
			}
			table, err := steptest.Run(ctx, model, design, p.config.Seed)
			if err != nil {
				return nil, err
			}
			return []string{steptestFile}, table.Save(p.path(steptestFile))
		}})
	p.usePlant(p.test)
	return err
}
