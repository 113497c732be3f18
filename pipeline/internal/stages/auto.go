package stages

import (
	"context"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/online"
	"calcine/pipeline/internal/gate"
	"calcine/pipeline/internal/graph"
	"calcine/train"
)

// autoRecipe is that of a sensor with inputs: auto.
func autoRecipe(options train.SensorOptions, in ingredients) (recipe, error) {
	options.Inputs = nil

	fit := func(ctx context.Context, data gate.Data) (artifacts.Model, error) {
		o := train.HistoryOptions{SensorOptions: options}
		o.Previous, _ = promotedModel(in.registry, in.name).(*train.Sensor)
		o.Progress = func(step string, done float64) { graph.Tell(ctx, step, done) }
		return train.FitHistory(ctx, data.History, o)
	}

	r := recipe{fitHistory: fit, screen: screenTarget(options.Target, nil), usesSeed: true}
	return r, (&train.HistoryOptions{SensorOptions: options}).Check()
}

// historyFor returns the history behind a model's data, without its wild results. A user's file is taken for raw
// process data, with results for the target alone.
func (m *model) historyFor(ctx context.Context, data gate.Data) (h *datasets.History, err error) {
	if m.table.history != nil {
		h, err = m.table.history.read(ctx)
	} else {
		targets, _ := m.screen(data.Table, nil)
		h, err = online.HistoryOfRaw(data.Table, targets)
	}

	if err != nil {
		return nil, err
	}
	if data.Due != nil {
		h = resultsUpTo(h, data.Table.Time[data.Table.Rows()-1])
	}
	return gate.WithoutWild(h, data.Table, data.Wild), nil
}

// addHistories gives one to the data of each sensor, if a sensor that is to be judged on it needs that.
func addHistories(ctx context.Context, models []*model, all map[string]gate.Data, rival *artifacts.Bundle) (err error) {
	isDerived := func(name string) bool { return gate.IsDerived(rival.Loaded[name]) }
	if rival == nil || !slices.ContainsFunc(rival.Names(), isDerived) {
		return nil
	}

	for _, m := range models {
		data, trained := all[m.name]
		if !trained || data.History != nil || m.screen == nil {
			continue
		}

		// A user's file need not be one that a history can be made of. The gate says what it then cannot check.
		data.History, err = m.historyFor(ctx, data)
		if err != nil && m.table.history != nil {
			return err
		}
		all[m.name] = data
	}
	return nil
}
