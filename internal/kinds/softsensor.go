package kinds

import (
	"fmt"
	"strings"
	"time"

	"calcine/datasets"
	"calcine/internal/format/chart"
	"calcine/internal/format/number"
	"calcine/internal/online"
	"calcine/train"
)

// SoftSensor is what it takes to run a model as a soft sensor.
type SoftSensor struct {
	online.Sensor
	// KnowsWindow is false if the model does not say how its inputs were made from process data.
	KnowsWindow bool

	// Trained says that the sensor learned from laboratory results. It is then preferred to
	// one that did not, and results for its output may be entered on the live screen.
	Trained bool
	// PredictWithBias is Predict with a bias that is updated from the measured values in t,
	// each known after a delay. It is nil unless the sensor is Trained.
	PredictWithBias func(t *datasets.Table, delay time.Duration) (*datasets.Table, error)
}

// Screening is what the gate needs of a soft sensor to tell bad data from its ordinary errors.
type Screening struct {
	// HalfWidth is that of the interval about an estimate.
	HalfWidth float64
	// Literal is the sensor with every reading taken at its word, so that a faulty instrument shows in
	// its errors. It has no estimate where filled inputs would add more to an error than it has otherwise.
	Literal Model
	// FollowsDrift tells that the sensor was corrected to its newest rows, and so fits older ones less well.
	FollowsDrift bool
}

// newSoftSensor fills in what every soft sensor has.
func newSoftSensor(m Model, window *datasets.Window) *SoftSensor {
	card := m.Describe()
	s := &SoftSensor{KnowsWindow: window != nil}
	s.Inputs = card.Inputs
	s.Predict = func(t *datasets.Table) (*datasets.Table, error) { return m.Predict(t, 0) }

	if len(card.Outputs) > 0 { // a model that has not been validated may have none
		s.Output = card.Outputs[0]
	}
	if window != nil {
		s.Window = *window
	}
	return s
}

// Heights in points. The parity plot is about square at a third of the page.
const (
	estimatesHeight = 170
	parityHeight    = 200
)

// estimateFigures shows a soft sensor against the laboratory. One that was refitted has no held-out rows to show.
func estimateFigures(m Model, refit *train.Refit, t *datasets.Table) []chart.Figure {
	predicted, err := m.Predict(t, 0)
	if err != nil {
		return nil
	}
	card := m.Describe()
	output := card.Outputs[0]
	estimates := predicted.Columns[0].Values

	trend, x := chart.Timeline(t, output.Title())
	if hasInterval := len(predicted.Columns) > 2; hasInterval {
		trend.Band("95 % interval", x, predicted.Columns[1].Values, predicted.Columns[2].Values)
	}
	trend.Line("estimate", x, estimates, chart.First)

	measured, err := t.Bind(card.Outputs)
	if err != nil {
		return []chart.Figure{trend.Figure("Estimates", chart.Full, estimatesHeight)}
	}
	results := measured[0].Values

	parity := chart.New("laboratory "+output.Title(), "estimate "+output.Title())
	diagonal := []float64{output.Min, output.Max}
	parity.Line("", diagonal, diagonal, chart.Ink)

	addResults := func(label string, from, to int, pen chart.Pen) {
		parity.Dots(label, results[from:to], estimates[from:to], pen)
		trend.Dots("laboratory, "+label, x[from:to], results[from:to], pen)
	}
	if refit == nil {
		split := trainingRows(card, t)
		addResults("training", 0, split, chart.Faint)
		addResults("held out", split, len(estimates), chart.Second)
	} else {
		addResults("learned from", 0, len(estimates), chart.Faint)
	}

	return []chart.Figure{
		parity.Figure("Parity", chart.Third, parityHeight),
		trend.Figure("Trend", chart.TwoThirds, parityHeight),
	}
}

// refitText says that a model was fitted again after it was scored, and what it followed.
func refitText(refit *train.Refit) []string {
	if refit == nil {
		return nil
	}

	var text []string
	if refit.HeldOut > 0 {
		const format = "After scoring, it was fitted again on all rows, with the %d that were held out. " +
			"The scores are those of the first fit, which had not seen them."
		text = append(text, fmt.Sprintf(format, refit.HeldOut))
	}
	for _, step := range refit.Steps {
		const format = "From %s on, results at the same inputs are %s. Earlier ones were brought to that level."
		text = append(text, fmt.Sprintf(format, step.Time, stepSize(step)))
	}
	if refit.HalfLife > 0 {
		const format = "It follows a drift by its recent errors, whose weight halves every %s rows."
		text = append(text, fmt.Sprintf(format, number.Short(refit.HalfLife)))
	}
	return text
}

func stepSize(step train.Step) string {
	var sizes []string
	if step.Factor != 1 {
		sizes = append(sizes, number.Short(step.Factor)+" times what they were")
	}
	if step.Offset != 0 {
		sizes = append(sizes, "moved by "+number.Short(step.Offset))
	}
	return strings.Join(sizes, ", and then ")
}

// trainingRows returns how many rows of its sorted table a model trained on.
func trainingRows(card *datasets.Card, t *datasets.Table) int {
	if t.Time == nil {
		return min(card.Origin.Rows, t.Rows())
	}
	return t.RowsUpTo(card.Origin.To)
}
