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

// everyFeature returns each input at each lag, and a category once for each label.
func (p *problem) everyFeature() ([]Feature, error) {
	lags := p.options.lags()
	var features []Feature
	for input, c := range p.inputs {
		labels := []string{""}
		if c.IsText() {
			labels = c.Labels
		}

		for _, lag := range lags {
			for _, label := range labels {
				features = append(features, Feature{Input: input, Lag: lag, Label: label, Sign: p.signs[c.Name]})
			}
		}
		if len(features) > maxFeatures {
			return nil, fault.New(p.table.Name,
				fmt.Sprintf("%d inputs at %d lags are more than the limit of %d features",
					len(p.inputs), len(lags), maxFeatures),
				fault.Textf("give fewer with %v, %v or %v", option.Inputs, option.Lags, option.MaxLag))
		}
	}
	return features, nil
}

// setFeatures builds the matrices, standardised on the training rows.
func (p *problem) setFeatures(ctx context.Context, features []Feature) error {
	// Until their mean and scale are known, the features leave values as they are.
	p.Features = make([]Feature, len(features))
	for i, f := range features {
		p.Features[i] = Feature{Input: f.Input, Lag: f.Lag, Label: f.Label, Sign: f.Sign, Scale: 1}
	}
	p.Filling = nil
	p.linear = nil

	p.Sampling = nil
	if slices.ContainsFunc(features, func(f Feature) bool { return f.Lag > 0 }) {
		p.Sampling, _ = lagRuns(p.table)
	}

	found, err := p.usableRows(ctx)
	if err != nil {
		return err
	}
	if len(found.training) < minRows {
		return p.tooFew(len(found.training))
	}
	p.rows = slices.Concat(found.training, found.heldOut)
	p.Origin.Rows = len(found.training)
	p.Cleaning = &found.leftOut

	if err := p.fillMatrices(ctx, len(found.training)); err != nil {
		return err
	}
	if err := p.fillHoles(ctx); err != nil {
		return err
	}
	return p.temper(ctx)
}

// usable is the rows of a table that have the target and at least half of the features.
type usable struct {
	training, heldOut []int
	complete          []int // those of either kind that have every feature
	leftOut           Cleaning
}

func (p *problem) usableRows(ctx context.Context) (usable, error) {
	var u usable
	r := p.newReader()
	_, runs := lagRuns(p.table)
	for _, run := range runs {
		for row := run.From; row < run.To; row++ {
			if err := ctx.Err(); err != nil {
				return u, err
			}

			switch {
			case math.IsNaN(p.rawTarget.Values[row]):
				u.leftOut.NoResult++
			case math.IsNaN(p.target.Values[row]):
				u.leftOut.FalseResult++
			case !r.gather(p.inputs, run, row):
				u.leftOut.NoPast++
			default:
				u.add(row, p.heldOut[row], len(holesOf(r.values)), len(r.values))
			}
		}
	}
	return u, nil
}

// add takes a row that lacks so many of its features.
func (u *usable) add(row int, heldOut bool, holes, features int) {
	switch {
	case 2*holes > features:
		u.leftOut.TooFewInputs++
	case heldOut:
		u.heldOut = append(u.heldOut, row)
	default:
		u.training = append(u.training, row)
	}

	if holes == 0 {
		u.complete = append(u.complete, row)
	}
}

// measured returns the target, in its own unit, for each row of all.
func (p *problem) measured() []float64 {
	values := make([]float64, len(p.rows))
	for i, row := range p.rows {
		values[i] = p.target.Values[row]
	}
	return values
}

// fillMatrices writes all, of which so many rows train, and finds the means and scales.
func (p *problem) fillMatrices(ctx context.Context, training int) error {
	x, err := linalg.NewContext(ctx, len(p.rows), len(p.Features))
	if err != nil {
		return err
	}
	p.all = neural.Data{X: x, Y: p.measured()}
	p.training = p.all.Slice(0, training)
	p.results = slices.Clone(p.training.Y)
	p.Mean, p.Scale = standardise(p.all.Y, training)

	r := p.newReader()
	for i, row := range p.rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.gather(p.inputs, datasets.Run{}, row)
		r.standardise()
		copy(x.Row(i), r.z)
	}

	column := make([]float64, len(p.rows))
	for j := range p.Features {
		if err := ctx.Err(); err != nil {
			return err
		}

		for i := range column {
			column[i] = x.Row(i)[j]
		}
		p.Features[j].Mean, p.Features[j].Scale = standardise(column, training)
		for i, z := range column {
			x.Row(i)[j] = z
		}
	}
	return nil
}

// standardise scales values in place by the mean and deviation of those among the first n that are not missing.
func standardise(values []float64, n int) (mean, scale float64) {
	known := slices.DeleteFunc(slices.Clone(values[:n]), math.IsNaN)
	scale = 1
	if !collinearity.Constant(known) {
		mean, scale = stat.PopMeanStdDev(known, nil)
	} else if len(known) > 0 {
		mean = known[0]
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
