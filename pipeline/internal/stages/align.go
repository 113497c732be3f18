package stages

import (
	"context"
	"os"

	"calcine/datasets"
	"calcine/datasets/store"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// The outputs of the stage align, and its cache of days that are done.
const (
	AlignedFile   = workspace.WorkDir + "/aligned.parquet"
	alignmentFile = workspace.WorkDir + "/alignment.json"
	alignCache    = workspace.CacheDir + "/aligned-days"
)

// alignment is what the stage leaves beside its table.
type alignment struct {
	store.Alignment
	Origin datasets.Origin `json:"origin"`
}

func readAlignment(folder workspace.Folder) (*alignment, error) {
	var a alignment
	return &a, folder.ReadJSON(alignmentFile, &a)
}

// alignStage returns the aligned table, with the stage that makes it.
func alignStage(folder workspace.Folder, section config.Align, ingests []*graph.Stage) (*tableInput, error) {
	options := section.Options()
	if err := options.Check(); err != nil {
		return nil, err
	}
	options.Cache = folder.Path(alignCache)

	history := &historyInput{folder: folder, section: section, ingests: ingests}
	stage := &graph.Stage{Name: "align", Section: "align", Settings: section, Needs: ingests}
	stage.Run = func(ctx context.Context, since graph.Changes) (graph.Product, error) {
		if !since.SameProgram() {
			os.Remove(options.Cache) // another program may align a day differently
			history.forget()
		}
		return align(ctx, folder, options)
	}

	window := &datasets.Window{Delay: section.Delay.Seconds(), Average: section.Average.Seconds()}
	return &tableInput{folder: folder, file: AlignedFile, stage: stage, window: window, history: history}, nil
}

func align(ctx context.Context, folder workspace.Folder, options store.AlignOptions) (graph.Product, error) {
	a, err := alignStore(ctx, folder, options)
	if err != nil {
		return graph.Product{}, err
	}

	if err := a.Table.Save(folder.Path(AlignedFile)); err != nil {
		return graph.Product{}, err
	}
	if err := folder.WriteJSON(alignmentFile, alignment{Alignment: *a, Origin: a.Table.Origin}); err != nil {
		return graph.Product{}, err
	}
	return graph.Product{Files: []string{AlignedFile, alignmentFile}, Warnings: a.Warnings()}, nil
}

func alignStore(ctx context.Context, folder workspace.Folder, options store.AlignOptions) (*store.Alignment, error) {
	s, err := folder.Store()
	if err != nil {
		return nil, err
	}
	return s.AlignContext(ctx, options)
}
