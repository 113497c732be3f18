package train

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/neural"
	"calcine/internal/numeric/parallel"
)

// linearCandidates is fitLinear on the training rows, which is done once for as long as they stay the same.
func (p *problem) linearCandidates(ctx context.Context) (_ map[string]*candidate, err error) {
	if p.linear == nil {
		p.linear, err = fitLinear(ctx, p.training, p.signFactors())
	}
	return p.linear, err
}

// fitLinear returns a candidate for each linear algorithm. Its model is the mean
// over the settings, weighed by their validation errors. signs is nil, or has the factor of each feature's Sign.
func fitLinear(ctx context.Context, d neural.Data, signs []float64) (map[string]*candidate, error) {
	cuts := folds(len(d.Y))
	bases := make([]*eigenbasis, len(cuts))
	err := parallel.DoContext(ctx, len(cuts), func(i int) (err error) {
		bases[i], err = newEigenbasis(ctx, d.Slice(0, cuts[i]))
		return err
	})
	if err != nil {
		return nil, err
	}

	candidates := map[string]*candidate{}
	for _, algorithm := range linearAlgorithms {
		paths := make([]path, len(cuts))
		err := parallel.DoContext(ctx, len(cuts), func(i int) error {
			paths[i] = bases[i].path(algorithm)
			for setting, model := range paths[i] {
				bases[i].constrain(model, signs, penaltyOf(algorithm, setting))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}

		candidates[algorithm], err = blendSettings(ctx, algorithm, paths, d)
		if err != nil {
			return nil, err
		}
	}
	return candidates, nil
}

// blendSettings validates each setting of an algorithm, and blends their models. paths
// has an entry for the rows before each fold of d, and then one for all rows.
func blendSettings(ctx context.Context, algorithm string, paths []path, d neural.Data) (*candidate, error) {
	cuts := folds(len(d.Y))
	early := paths[:len(paths)-1]
	final := paths[len(paths)-1]

	errors := make([][]float64, len(final))
	for setting := range errors {
		for fold, models := range early {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			predicted := d.Slice(cuts[fold], cuts[fold+1])
			errors[setting] = append(errors[setting], residuals(models[setting], predicted)...)
		}
	}

	weights := weigh(errors)
	c := &candidate{
		Member:  Member{Name: algorithm, Linear: blend(weights, final)},
		errors:  blend(weights, errors),
		penalty: penaltyOf(algorithm, floats.MaxIdx(weights)),
	}
	for _, models := range early {
		c.early = append(c.early, blend(weights, models))
	}
	return c, nil
}

// residuals returns the targets less the estimates of a linear model.
func residuals(model []float64, d neural.Data) []float64 {
	r := make([]float64, len(d.Y))
	for i, y := range d.Y {
		r[i] = y - linearAt(model, d.X.Row(i))
	}
	return r
}
