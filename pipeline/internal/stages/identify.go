package stages

import (
	"context"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/numeric/statespace"
	"calcine/internal/plant/steptest"
	"calcine/pipeline/internal/config"
)

func identifyOptions(c config.Identified) identify.Options {
	return identify.Options{
		Inputs:  c.Inputs,
		Outputs: c.Outputs,
		DT:      time.Duration(c.DT),
		Holdout: c.Holdout,
		Gains:   c.Gains,
		Horizon: time.Duration(c.Horizon),
		AsIs:    c.AsIs,
	}
}

func transferFunctionRecipe(c config.Identified, _ ingredients) (recipe, error) {
	fit := func(ctx context.Context, t *datasets.Table) (artifacts.Model, error) {
		return identify.FitTransferFunctionContext(ctx, t, identifyOptions(c))
	}
	return recipe{fit: fit, inOrder: statespace.InOrder}, nil
}

func hammersteinWienerRecipe(c config.HammersteinWiener, in ingredients) (recipe, error) {
	options := identifyOptions(c.Identified)
	if c.Table > 0 {
		return tableModelRecipe(options, in.plant, c.Table)
	}

	fit := func(ctx context.Context, t *datasets.Table) (artifacts.Model, error) {
		return identify.FitHammersteinWienerContext(ctx, t, options)
	}
	return recipe{fit: fit, inOrder: statespace.InOrder}, nil
}

func tableModelRecipe(options identify.Options, p config.Plant, points int) (recipe, error) {
	if _, err := tabulated(p.Declared(), points); err != nil {
		return recipe{}, err
	}

	fit := func(ctx context.Context, t *datasets.Table) (artifacts.Model, error) {
		physics, err := tabulated(p, points)
		if err != nil {
			return nil, err
		}
		return identify.FitTableContext(ctx, t, options, physics)
	}
	return recipe{fit: fit, inOrder: statespace.InOrder, usesPlant: true}, nil
}

func tabulated(p config.Plant, points int) (identify.Plant, error) {
	model, err := p.Load()
	if err != nil {
		return identify.Plant{}, err
	}
	return steptest.Tabulated(model, points)
}
