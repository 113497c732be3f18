package stages

import (
	"context"

	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// StepTestFile is the output of the stage steptest.
const StepTestFile = workspace.WorkDir + "/steptest.parquet"

// stepTestStage returns the record of a step test, with the stage that makes it.
func stepTestStage(folder workspace.Folder, p plantInput, design steptest.Design, seed uint64) (*tableInput, error) {
	declared, err := p.Declared().Load()
	if err != nil {
		return nil, err
	}
	design, err = design.Complete(declared)
	if err != nil {
		return nil, err
	}

	stage := &graph.Stage{Name: "steptest", Section: "steptest", Settings: []any{p.Kind.Name, design, seed}}
	p.feed(stage)

	stage.Run = func(ctx context.Context, _ graph.Changes) (graph.Product, error) {
		model, err := p.Load()
		if err != nil {
			return graph.Product{}, err
		}
		record, err := steptest.Run(ctx, model, design, seed)
		if err != nil {
			return graph.Product{}, err
		}
		return graph.Product{Files: []string{StepTestFile}}, record.Save(folder.Path(StepTestFile))
	}
	return &tableInput{folder: folder, file: StepTestFile, stage: stage}, nil
}
