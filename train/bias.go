package train

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/train/internal/laboratory"
)

// Bias is an offset that laboratory results keep up to date. Add Value to a
// sensor's estimate.
type Bias struct {
	// Gain is the share of each new error that is taken up, such as Sensor.BiasGain.
	Gain float64
	// Value is in the unit of the sensor's output.
	Value float64

	newest  float64 // the sampling time of the latest result that was taken
	started bool
}

// Update takes a result when it is reported. estimate is what the sensor said,
// without the bias, at the time that the sample was taken. A result that is
// overtaken by one of a later sample is passed over.
func (b *Bias) Update(sampled, measured, estimate float64) {
	e := measured - estimate
	current := !b.started || sampled >= b.newest
	if math.IsNaN(e) || !current {
		return
	}

	b.Value += b.Gain * (e - b.Value)
	b.newest = sampled
	b.started = true
}

// PredictWithBias is Predict under bias update from the output's own column in
// t. A value counts from the time that it was known: after datasets.ReportDelay,
// or else after labDelay, and never for its own row.
func (s *Sensor) PredictWithBias(t *datasets.Table, labDelay time.Duration) (*datasets.Table, error) {
	measured, err := t.Bind(s.Outputs)
	if err != nil {
		return nil, err
	}
	out, err := s.Predict(t, 0)
	if err != nil {
		return nil, err
	}

	reports := laboratory.New(t, labDelay).Schedule(indices(t.Rows()))
	estimates := out.Columns[estimateColumn].Values
	halfWidths := floats.SubTo(make([]float64, t.Rows()), out.Columns[highColumn].Values, estimates)
	results := slices.Clone(measured[0].Values)
	for row, result := range results {
		if !s.Teaches(result, halfWidths[row]) {
			results[row] = math.NaN()
		}
	}

	for row, estimate := range follow(reports, s.BiasGain, results, estimates) {
		halfWidth := s.Interval.HalfWidth
		if s.Filling != nil {
			halfWidth = halfWidths[row]
		}
		estimates[row] = estimate
		out.Columns[lowColumn].Values[row] = estimate - halfWidth
		out.Columns[highColumn].Values[row] = estimate + halfWidth
	}
	return out, nil
}

// teachingWidth is the factor on the interval from which an error is more that of the filled inputs than of the sensor.
const teachingWidth = math.Sqrt2

// Teaches tells whether a result should update a Bias, given the half width of the interval at its sampling time.
// One such as -9999 should not. Nor should one whose estimate lacked an input that matters.
func (s *Sensor) Teaches(result, halfWidth float64) bool {
	if s.Filling == nil {
		return true
	}
	return s.Filling.Results.Holds(result) && halfWidth <= teachingWidth*s.Interval.HalfWidth+minOutlier*s.Scale
}

// biasGains are those that are tried. The least is above zero, since a plant drifts
// sooner or later even if it did not in training.
var biasGains = []float64{0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.85, 1}

// bestBiasGain returns the gain that would have done best on the errors of validation.
func (p *problem) bestBiasGain(ctx context.Context, lab laboratory.Times, candidates []*candidate) (float64, error) {
	errors := errorsInService(candidates)
	if p.options.soleMember() == NetworkMember {
		// The network's errors are not those of a run of rows; ridge's show the drift.
		errors = named(candidates, Ridge).errors
	}

	// Validation predicted the last of the training rows.
	split := len(p.training.Y)
	reports := lab.Schedule(p.rows[split-len(errors) : split])
	zeros := make([]float64, len(errors))

	best := 0.0
	least := math.Inf(1)
	for _, gain := range biasGains {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if left := rmse(errors, follow(reports, gain, errors, zeros)); left < least {
			best = gain
			least = left
		}
	}
	return best, nil
}

// follow returns the estimates of a schedule's rows under bias update.
func follow(s laboratory.Schedule, gain float64, measured, estimated []float64) []float64 {
	bias := Bias{Gain: gain}
	updated := make([]float64, len(estimated))

	report := func(i int, sampled float64) { bias.Update(sampled, measured[i], estimated[i]) }
	s.Replay(report, func(i int) { updated[i] = estimated[i] + bias.Value })
	return updated
}
