package stages

import (
	"context"
	"fmt"

	"calcine/artifacts"
	"calcine/internal/evaluate"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// EvaluationFile holds the Evaluation of the stage evaluate.
const EvaluationFile = workspace.WorkDir + "/evaluation.json"

func traceFile(r *evaluate.Result) string {
	return fmt.Sprintf("%s/traces/%s-%s.parquet", workspace.WorkDir, r.Scenario, r.Controller)
}

// evaluateStage returns the stage that runs the project's scenarios on the new bundle.
func evaluateStage(loop *ClosedLoop, p plantInput, bundle *graph.Stage) (*graph.Stage, error) {
	scenarios, err := loop.scenarios(nil)
	if err != nil {
		return nil, err
	}
	if err := loop.check(scenarios); err != nil {
		return nil, err
	}

	stage := &graph.Stage{
		Name:     "evaluate",
		Section:  "evaluate",
		Settings: []any{loop.section, scenarios, loop.control, loop.seed},
		Needs:    []*graph.Stage{bundle},
	}
	p.feed(stage)

	stage.Run = func(ctx context.Context, _ graph.Changes) (graph.Product, error) {
		e, err := loop.Run(ctx, LoopOptions{Bundles: []string{artifacts.Name(Packaged(bundle))}})
		if err != nil {
			return graph.Product{}, err
		}
		return loop.save(e)
	}
	return stage, nil
}

// check refuses scenarios that do not suit the plant. A stand-in cannot be asked, since it has not been fitted yet.
func (l *ClosedLoop) check(scenarios []*evaluate.Scenario) error {
	if l.section.StandIn != "" {
		return nil
	}
	if !l.plant.Exists() {
		return errNoPlant
	}

	setup := l.setup(l.plant.Declared().Load)
	for _, scenario := range scenarios {
		if _, err := setup.Check(scenario); err != nil {
			return err
		}
	}
	return nil
}

// save writes the scores, and the traces of the first seed.
func (l *ClosedLoop) save(e *Evaluation) (graph.Product, error) {
	files := []string{EvaluationFile}
	for _, r := range e.Results {
		if r.Seed != l.seed {
			continue
		}
		if err := r.Trace.Save(l.folder.Path(traceFile(r))); err != nil {
			return graph.Product{}, err
		}
		files = append(files, traceFile(r))
	}
	return graph.Product{Files: files}, l.folder.WriteJSON(EvaluationFile, e)
}

// readResults reads the scores that the stage left.
func readResults(folder workspace.Folder) ([]*evaluate.Result, error) {
	var e Evaluation
	err := folder.ReadJSON(EvaluationFile, &e)
	return e.Results, err
}
