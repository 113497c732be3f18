package train

import (
	"cmp"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/format/units"
)

// Bias is an offset that laboratory results keep up to date. Add Value to a
// sensor's estimate.
type Bias struct {
	Gain, Value float64
	newest      float64
	started     bool
}

// Update takes a result when it is reported. estimate is what the sensor said,
// without the bias, at the time that the sample was taken. A result that is
// overtaken by one of a later sample is passed over.
func (b *Bias) Update(sampled, measured, estimate float64) {
	if e := measured - estimate; !math.IsNaN(e) && (!b.started || sampled >= b.newest) {
		b.Value += b.Gain * (e - b.Value)
		b.newest, b.started = sampled, true
	}
}

// laboratory tells when each row of a table was sampled, and when its result was known.
type laboratory struct{ sampled, known []float64 }

func newLaboratory(t *datasets.Table, delay time.Duration) laboratory {
	l := laboratory{t.Time, make([]float64, t.Rows())}
	second := 1.0 // in the table's unit of time
	if s, ok := units.Seconds(t.TimeUnit); ok {
		second = 1 / s
	}
	delays, _ := t.Bind([]datasets.Signal{{Name: datasets.ReportDelay, Unit: "s"}}) // most tables have none
	for row := range l.known {
		if t.Time == nil {
			l.sampled = append(l.sampled, float64(row))
		}
		wait := delay.Seconds()
		if delays != nil && !math.IsNaN(delays[0].Values[row]) {
			wait = max(0, delays[0].Values[row])
		}
		l.known[row] = l.sampled[row] + wait*second
	}
	return l
}

func (p *problem) laboratory() laboratory { return newLaboratory(p.table, p.options.LabDelay) }

// follow returns the estimates for some rows under bias update.
func (l laboratory) follow(gain float64, rows []int, measured, estimated []float64) []float64 {
	sortedBy := func(times []float64) []int {
		order := make([]int, len(rows))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(times[rows[a]], times[rows[b]]) })
		return order
	}
	bias, reports, updated := Bias{Gain: gain}, sortedBy(l.known), make([]float64, len(rows))
	for _, i := range sortedBy(l.sampled) {
		now := l.sampled[rows[i]]
		for ; len(reports) > 0 && l.known[rows[reports[0]]] <= now && l.sampled[rows[reports[0]]] < now; reports = reports[1:] {
			bias.Update(l.sampled[rows[reports[0]]], measured[reports[0]], estimated[reports[0]])
		}
		updated[i] = estimated[i] + bias.Value
	}
	return updated
}

// assessBias picks the gain that would have done best on the errors of
// validation, and scores it. The least gain is above zero, since a plant drifts
// sooner or later even if it did not in training.
func (p *problem) assessBias(candidates []*candidate, errors, measured, estimated []float64) {
	if slices.ContainsFunc(candidates, func(c *candidate) bool { return c.Name == NetworkMember && c.Weight > 0 }) {
		// The network's errors are not those of a run of rows; ridge's show the drift.
		errors = candidates[slices.IndexFunc(candidates, func(c *candidate) bool { return c.Name == Ridge })].errors
	}
	l, split, least := p.laboratory(), len(p.training.Y), math.Inf(1)
	for _, gain := range []float64{0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.85, 1} {
		followed := l.follow(gain, p.rows[split-len(errors):split], errors, make([]float64, len(errors)))
		if rmse := (datasets.Score{}).Measure(errors, followed, 0).RMSE; rmse < least {
			p.BiasGain, least = gain, rmse
		}
	}
	p.rate(WithBias, measured, l.follow(p.BiasGain, p.rows, measured, estimated))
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
	rows := make([]int, t.Rows())
	for i := range rows {
		rows[i] = i
	}
	for row, y := range newLaboratory(t, labDelay).follow(s.BiasGain, rows, measured[0].Values, out.Columns[0].Values) {
		for i, offset := range []float64{0, -s.Interval.HalfWidth, s.Interval.HalfWidth} {
			out.Columns[i].Values[row] = y + offset
		}
	}
	return out, nil
}
