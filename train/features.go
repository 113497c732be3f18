package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

// everyFeature returns each input at each lag.
func (p *problem) everyFeature() ([]Feature, error) {
	lags := p.options.lags()
	if len(lags)*len(p.inputs) > maxFeatures {
		return nil, fault.New(p.table.Name,
			fmt.Sprintf("%d inputs at %d lags are more than the limit of %d features",
				len(p.inputs), len(lags), maxFeatures),
			fault.Textf("give fewer with %v, %v or %v", option.Inputs, option.Lags, option.MaxLag))
	}

	var features []Feature
	for input := range p.inputs {
		for _, lag := range lags {
			features = append(features, Feature{Input: input, Lag: lag})
		}
	}
	return features, nil
}

// setFeatures builds the matrices, standardised on the training rows.
func (p *problem) setFeatures(ctx context.Context, features []Feature) error {
	// Until their mean and scale are known, the features leave values as they are.
	p.Features = make([]Feature, len(features))
	for i, f := range features {
		p.Features[i] = Feature{Input: f.Input, Lag: f.Lag, Scale: 1}
	}

	sampling, runs := lagRuns(p.table)
	p.Sampling = nil
	if slices.ContainsFunc(features, func(f Feature) bool { return f.Lag > 0 }) {
		p.Sampling = sampling
	}

	training, heldOut, err := p.usableRows(ctx, runs)
	if err != nil {
		return err
	}
	if len(training) < minRows {
		return p.tooFew(len(training))
	}

	p.rows = slices.Concat(training, heldOut)
	p.Origin.Rows = len(training)
	x, err := linalg.NewContext(ctx, len(p.rows), len(features))
	if err != nil {
		return err
	}

	p.all = neural.Data{X: x, Y: p.measured()}
	p.training = p.all.Slice(0, len(training))
	p.Mean, p.Scale = standardise(p.all.Y, len(training))
	return p.fillFeatures(ctx)
}

// usableRows lists the rows of the table that have the target and every feature.
func (p *problem) usableRows(ctx context.Context, runs []datasets.Run) (training, heldOut []int, err error) {
	z := make([]float64, len(p.Features))
	for _, run := range runs {
		for row := run.From; row < run.To; row++ {
			if err := ctx.Err(); err != nil {
				return nil, nil, err
			}
			if math.IsNaN(p.target.Values[row]) || !gather(z, p.Features, p.inputs, run, row) {
				continue
			}

			if p.heldOut[row] {
				heldOut = append(heldOut, row)
			} else {
				training = append(training, row)
			}
		}
	}
	return training, heldOut, nil
}

// measured returns the target, in its own unit, for each row of all.
func (p *problem) measured() []float64 {
	values := make([]float64, len(p.rows))
	for i, row := range p.rows {
		values[i] = p.target.Values[row]
	}
	return values
}

// fillFeatures finds each feature's mean and scale, and writes its column of all.
func (p *problem) fillFeatures(ctx context.Context) error {
	column := make([]float64, len(p.rows))
	for j := range p.Features {
		if err := ctx.Err(); err != nil {
			return err
		}

		f := &p.Features[j]
		for i, row := range p.rows {
			column[i] = p.inputs[f.Input].Values[row-f.Lag]
		}
		f.Mean, f.Scale = standardise(column, len(p.training.Y))
		for i, z := range column {
			p.all.X.Row(i)[j] = z
		}
	}
	return nil
}

// standardise scales values in place by the mean and deviation of the first n.
func standardise(values []float64, n int) (mean, scale float64) {
	mean, scale = stat.PopMeanStdDev(values[:n], nil)
	if collinearity.Constant(values[:n]) {
		mean = values[0]
		scale = 1
	}

	floats.AddConst(-mean, values)
	floats.Scale(1/scale, values)
	return mean, scale
}

// columnsOf returns a copy of d that has only the features in set.
func columnsOf(ctx context.Context, d neural.Data, set []int) (neural.Data, error) {
	x, err := linalg.NewContext(ctx, d.X.Rows, len(set))
	if err != nil {
		return neural.Data{}, err
	}

	for i := range x.Rows {
		if err := ctx.Err(); err != nil {
			return neural.Data{}, err
		}

		from, to := d.X.Row(i), x.Row(i)
		for j, column := range set {
			to[j] = from[column]
		}
	}
	return neural.Data{X: x, Y: d.Y}, nil
}
