package train

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/train/internal/laboratory"
)

// Outlier is a laboratory result in the training rows that lies far from the
// estimate. It is flagged, not removed.
type Outlier struct {
	// Time is that of the row, or its number if the table has no time.
	Time     string  `json:"time"`
	Measured float64 `json:"measured"`
	Estimate float64 `json:"estimate"`
}

// WithBias is the Method of the score of a sensor under bias update.
const WithBias = datasets.WithBias

// static is the Horizon of every score of a sensor.
const static = "static"

// intervalLevel is the customary share of results for an interval to hold.
const intervalLevel = 0.95

const (
	// outlierDeviations is so many that normal noise passes it in under one row in a million.
	outlierDeviations = 5
	// The deviation is judged by the bulk of the errors, which outliers do not move. A share
	// bulkShare of normal errors lies within bulkDeviations deviations.
	bulkShare      = 0.8
	bulkDeviations = 1.2816
	// minOutlier, in deviations of the target, keeps the rounding of an exact fit from being flagged.
	minOutlier = 1e-6
	// maxOutliers keeps the model file short. The note counts them all.
	maxOutliers = 50
)

// importanceRows is how many rows show the importance of an input. More would steady
// the shares, at the cost of an estimate for each row and input.
const importanceRows = 1000

// assess completes the sensor from its fitted members.
func (p *problem) assess(ctx context.Context, candidates []*candidate) error {
	measured := p.measured()
	estimated, err := p.estimates(ctx, p.Members)
	if err != nil {
		return err
	}

	split := len(p.training.Y)
	halfWidth := p.Scale * magnitude(errorsInService(candidates), intervalLevel)
	p.Interval = newInterval(halfWidth, measured[split:], estimated[split:])

	if err := p.score(ctx, candidates, measured, estimated); err != nil {
		return err
	}
	if !p.options.Refit { // else the second fit is the one to describe
		if err := p.describe(ctx, estimated[:split]); err != nil {
			return err
		}
	}
	return p.compareWithPrevious(ctx, measured, estimated)
}

// describe finds the outliers, the importance and the envelope, given the estimates of the training rows.
func (p *problem) describe(ctx context.Context, estimated []float64) (err error) {
	p.findOutliers(p.measured()[:len(estimated)], estimated)

	p.Importance, err = p.importance(ctx)
	if err != nil {
		return err
	}
	p.Envelope, err = p.newEnvelope(ctx)
	return err
}

// estimates returns what some members estimate for each row of all, in the unit of the output.
// Training rows are not held to later times: they get no correction for drift, and the level of their day.
func (p *problem) estimates(ctx context.Context, members []Member) ([]float64, error) {
	estimate := p.fromFeatures(p.uncorrected(members))
	y := make([]float64, len(p.rows))
	for i := range y {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if i == len(p.training.Y) {
			estimate = p.fromFeatures(members)
		}
		y[i] = p.steps.Then(i, estimate(p.all.X.Row(i)))
	}
	return y, nil
}

// errorsInService returns the validation errors of the members in service, taken together.
func errorsInService(candidates []*candidate) []float64 {
	var errors []float64
	for _, c := range candidates {
		if c.Weight > 0 {
			errors = addScaled(errors, c.Weight, c.errors)
		}
	}
	return errors
}

// magnitude returns the size that a share of future errors should stay within,
// by the rank rule of conformal prediction.
func magnitude(errors []float64, share float64) float64 {
	sizes := make([]float64, len(errors))
	for i, e := range errors {
		sizes[i] = math.Abs(e)
	}
	slices.Sort(sizes)

	rank := int(math.Ceil(share * float64(len(sizes)+1)))
	return sizes[min(rank, len(sizes))-1]
}

// newInterval returns an interval, with its coverage of the held-out rows if there are any.
func newInterval(halfWidth float64, measured, estimated []float64) Interval {
	interval := Interval{Level: intervalLevel, HalfWidth: halfWidth}
	if len(measured) == 0 {
		return interval
	}

	inside := 0.0
	for i, y := range measured {
		if math.Abs(y-estimated[i]) <= halfWidth {
			inside++
		}
	}
	interval.Coverage = new(inside / float64(len(measured)))
	return interval
}

// score picks the bias gain, and rates the sensor, the sensor under bias update, and each member alone.
func (p *problem) score(ctx context.Context, candidates []*candidate, measured, estimated []float64) error {
	lab := laboratory.New(p.table, p.options.LabDelay)
	gain, err := p.bestBiasGain(ctx, lab, candidates)
	if err != nil {
		return err
	}
	p.BiasGain = gain

	reports := lab.Schedule(p.rows)
	last := reports.LastValues(measured, p.Mean)
	p.rate("", measured, estimated, last)
	p.rate(WithBias, measured, follow(reports, p.BiasGain, measured, estimated), last)

	for _, m := range p.Members {
		m.Weight = 1
		alone, err := p.estimates(ctx, []Member{m})
		if err != nil {
			return err
		}
		p.rate(m.Name, measured, alone, last)
	}
	return nil
}

// rate adds the scores of some estimates, beside that of the last known measurement.
func (p *problem) rate(method string, measured, estimated, last []float64) {
	split := len(p.training.Y)
	before := len(p.Scores)
	p.Rate(datasets.Score{Output: p.target.Name, Method: method, Horizon: static}, measured, estimated, split)

	for i := before; i < len(p.Scores); i++ {
		score := &p.Scores[i]
		if score.On == datasets.Training {
			score.LastValueRMSE = rmse(measured[:split], last[:split])
		} else {
			score.LastValueRMSE = rmse(measured[split:], last[split:])
		}
	}
}

func rmse(measured, estimated []float64) float64 {
	return datasets.Score{}.Measure(measured, estimated, 0).RMSE
}

func (p *problem) findOutliers(measured, estimated []float64) {
	errors := floats.SubTo(make([]float64, len(measured)), measured, estimated)
	limit := outlierDeviations * magnitude(errors, bulkShare) / bulkDeviations
	limit = max(limit, minOutlier*p.Scale)

	var found []int
	for i, e := range errors {
		if math.Abs(e) > limit {
			found = append(found, i)
		}
	}
	if len(found) == 0 {
		return
	}

	for _, i := range found[:min(len(found), maxOutliers)] {
		p.Outliers = append(p.Outliers, Outlier{
			Time:     p.table.TimeText(p.rows[i]),
			Measured: measured[i],
			Estimate: estimated[i],
		})
	}

	first := p.Outliers[0]
	p.Notef("outlying results among the training rows: %d, the first at %s (%.4g, estimated %.4g); "+
		"they were trained on, so check them", len(found), first.Time, first.Measured, first.Estimate)
}

// importance returns Sensor.Importance.
func (p *problem) importance(ctx context.Context) ([]float64, error) {
	estimate := p.fromFeatures(p.Members)
	order := p.random(importanceStream).Perm(len(p.training.Y))
	z := make([]float64, len(p.Features))

	shares := make([]float64, len(p.Inputs))
	for input := range shares {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		squares := 0.0
		for k, row := range order[:min(len(order), importanceRows)] {
			donor := order[(k+1)%len(order)]
			p.swapInput(z, input, row, donor)
			squares += math.Pow(estimate(z)-estimate(p.training.X.Row(row)), 2)
		}
		shares[input] = math.Sqrt(squares)
	}

	if total := floats.Sum(shares); total > 0 {
		floats.Scale(1/total, shares)
	}
	return shares, nil
}

// swapInput writes the features of a training row to z, but those of one input from the row donor.
func (p *problem) swapInput(z []float64, input, row, donor int) {
	copy(z, p.training.X.Row(row))
	for j, f := range p.Features {
		if f.Input == input {
			z[j] = p.training.X.Row(donor)[j]
		}
	}
}
