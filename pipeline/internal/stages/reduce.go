package stages

import (
	"context"
	"time"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/numeric/statespace"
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
		Functions:   c.Functions,
		Threshold:   c.Threshold,
		DT:          time.Duration(c.DT),
		Holdout:     c.Holdout,
		AsIs:        c.AsIs,
		Seed:        in.seed,
	}

	fit := func(ctx context.Context, t *datasets.Table) (artifacts.Model, error) {
		return reduce.FitContext(ctx, t, options)
	}
	inOrder := statespace.InOrder
	if c.Space != "" {
		inOrder = func(t *datasets.Table) *datasets.Table {
			t, _ = statespace.FieldsEndToEnd(t, c.Space)
			t, _ = t.Sorted()
			return t
		}
	}
	return recipe{fit: fit, inOrder: inOrder, usesSeed: true}, options.Check()
}
