package stages

import (
	"context"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/pipeline/internal/config"
	"calcine/reduce"
)

func reducedRecipe(c config.Reduced, in ingredients) (recipe, error) {
	options := reduce.Options{
		States:      c.States,
		Inputs:      c.Inputs,
		Outputs:     c.Outputs,
		Space:       c.Space,
		Derivatives: c.Derivatives,
		Degree:      c.Degree,
		Threshold:   c.Threshold,
		DT:          time.Duration(c.DT),
		Holdout:     c.Holdout,
		AsIs:        c.AsIs,
		Seed:        in.seed,
	}

	fit := func(ctx context.Context, t *datasets.Table) (artifacts.Model, error) {
		return reduce.FitContext(ctx, t, options)
	}
	return recipe{fit: fit, usesSeed: true}, options.Check()
}
