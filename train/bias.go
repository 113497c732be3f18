package train

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/format/units"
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

	reports := newLaboratory(t, labDelay).schedule(indices(t.Rows()))
	updated := reports.follow(s.BiasGain, measured[0].Values, out.Columns[estimateColumn].Values)
	for row, estimate := range updated {
		s.setEstimate(out.Columns, row, estimate)
	}
	return out, nil
}

// biasGains are those that are tried. The least is above zero, since a plant drifts
// sooner or later even if it did not in training.
var biasGains = []float64{0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.85, 1}

// bestBiasGain returns the gain that would have done best on the errors of validation.
func (p *problem) bestBiasGain(ctx context.Context, lab laboratory, candidates []*candidate) (float64, error) {
	errors := errorsInService(candidates)
	if p.options.soleMember() == NetworkMember {
		// The network's errors are not those of a run of rows; ridge's show the drift.
		ridge := slices.IndexFunc(candidates, func(c *candidate) bool { return c.Name == Ridge })
		errors = candidates[ridge].errors
	}

	// Validation predicted the last of the training rows.
	split := len(p.training.Y)
	reports := lab.schedule(p.rows[split-len(errors) : split])
	zeros := make([]float64, len(errors))

	best := 0.0
	least := math.Inf(1)
	for _, gain := range biasGains {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if left := rmse(errors, reports.follow(gain, errors, zeros)); left < least {
			best = gain
			least = left
		}
	}
	return best, nil
}

// laboratory tells when each row of a table was sampled, and when its result was known.
// Both are in the table's unit of time.
type laboratory struct{ sampled, known []float64 }

// newLaboratory takes the delay for the rows that have no datasets.ReportDelay.
func newLaboratory(t *datasets.Table, delay time.Duration) laboratory {
	l := laboratory{sampled: make([]float64, t.Rows()), known: make([]float64, t.Rows())}

	second := 1.0 // in the table's unit of time, which counts as seconds if it is unknown
	if seconds, ok := units.Seconds(t.TimeUnit); ok {
		second = 1 / seconds
	}
	delays, _ := t.Bind([]datasets.Signal{{Name: datasets.ReportDelay, Unit: "s"}}) // most tables have none

	for row := range l.sampled {
		l.sampled[row] = float64(row)
		if t.Time != nil {
			l.sampled[row] = t.Time[row]
		}

		wait := delay.Seconds()
		if delays != nil && !math.IsNaN(delays[0].Values[row]) {
			wait = max(0, delays[0].Values[row])
		}
		l.known[row] = l.sampled[row] + wait*second
	}
	return l
}

// schedule is the order in which some rows were sampled, and in which they were reported.
type schedule struct {
	sampled, known []float64 // for each of the rows
	// Indices into those rows.
	bySampling, byReport []int
}

func (l laboratory) schedule(rows []int) schedule {
	var s schedule
	for _, row := range rows {
		s.sampled = append(s.sampled, l.sampled[row])
		s.known = append(s.known, l.known[row])
	}

	s.bySampling = inOrder(s.sampled)
	s.byReport = inOrder(s.known)
	return s
}

// inOrder returns the indices of some times from the earliest on. Equal times keep their order.
func inOrder(times []float64) []int {
	order := indices(len(times))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	return order
}

// follow returns the estimates of the schedule's rows under bias update.
func (s schedule) follow(gain float64, measured, estimated []float64) []float64 {
	bias := Bias{Gain: gain}
	pending := s.byReport
	updated := make([]float64, len(estimated))

	for _, i := range s.bySampling {
		for len(pending) > 0 && s.usable(pending[0], s.sampled[i]) {
			result := pending[0]
			pending = pending[1:]
			bias.Update(s.sampled[result], measured[result], estimated[result])
		}
		updated[i] = estimated[i] + bias.Value
	}
	return updated
}

// usable tells whether a result may correct the estimate at some time. It must be known
// by then, and be of an earlier sample, so that no row corrects itself.
func (s schedule) usable(result int, now float64) bool {
	return s.known[result] <= now && s.sampled[result] < now
}
