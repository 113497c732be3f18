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

// assess completes the sensor from its fitted members.
func (p *problem) assess(ctx context.Context, candidates []*candidate) error {
	if err := p.weighHoles(ctx); err != nil {
		return err
	}
	measured := p.measured()
	estimated, err := p.estimates(ctx, p.Members)
	if err != nil {
		return err
	}

	halfWidth := p.optimism * p.Scale * magnitude(errorsInService(candidates), intervalLevel)
	p.Interval = Interval{Level: intervalLevel, HalfWidth: halfWidth}
	p.Interval.Coverage = p.coverage(measured, estimated)

	if err := p.score(ctx, candidates, measured, estimated); err != nil {
		return err
	}
	if err := p.findImportance(ctx, candidates); err != nil {
		return err
	}
	if !p.options.Refit { // else the second fit is the one to describe
		if err := p.describe(ctx, estimated[:len(p.training.Y)]); err != nil {
			return err
		}
	}
	return p.compareWithPrevious(ctx, measured, estimated)
}

// describe tells of the faults in the data, and finds the envelope, given the estimates of the training rows.
func (p *problem) describe(ctx context.Context, estimated []float64) (err error) {
	p.reportCleaning()
	p.noteSigns()
	p.findOutliers(p.measured()[:len(estimated)], estimated)

	p.Envelope, err = p.newEnvelope(ctx)
	return err
}

// estimates returns what some members estimate for each row of all, in the unit of the output.
// It is NaN where too little is left of the inputs.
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
		if p.doubts[i] > p.Filling.MostVariance {
			y[i] = math.NaN()
		}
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

// coverage returns the share of the held-out results that their intervals hold, or nil if none has an estimate.
func (p *problem) coverage(measured, estimated []float64) *float64 {
	var inside, rows float64
	for i := len(p.training.Y); i < len(measured); i++ {
		if math.IsNaN(estimated[i]) {
			continue
		}

		rows++
		if math.Abs(measured[i]-estimated[i]) <= p.widened(p.Interval.HalfWidth, p.doubts[i]) {
			inside++
		}
	}

	if rows == 0 {
		return nil
	}
	return new(inside / rows)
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
	for i, y := range estimated {
		if math.IsNaN(y) {
			last[i] = y // the rival is scored on the same rows
		}
	}
	p.rate("", measured, estimated, last)

	lessons := slices.Clone(measured)
	for i, result := range lessons {
		if !p.Teaches(result, p.widened(p.Interval.HalfWidth, p.doubts[i])) {
			lessons[i] = math.NaN()
		}
	}
	p.rate(WithBias, measured, follow(reports, p.BiasGain, lessons, estimated), last)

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
		score.ResultsKnown = p.resultsKnown()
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
	for i, e := range errors {
		if math.IsNaN(e) {
			errors[i] = 0
		}
	}
	deviation := magnitude(errors, bulkShare) / bulkDeviations

	var found []int
	for i, e := range errors {
		limit := outlierDeviations * math.Hypot(deviation, p.Scale*math.Sqrt(p.doubts[i]))
		if math.Abs(e) > max(limit, minOutlier*p.Scale) {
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
