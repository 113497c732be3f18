package kinds

import (
	"cmp"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/durable"
	"calcine/internal/format/chart"
	"calcine/internal/numeric/statespace"
)

// These bound the figures of one dynamic model, and with them the size of the report.
const (
	mostFreeRuns    = 8
	mostStepInputs  = 6
	mostStepOutputs = 3
)

const (
	// stepsPerRange makes a step small beside its input's range, so that it shows the local gain
	// of a model that is not linear.
	stepsPerRange = 200
	// A step response is shown for at least shortestResponse periods, so that a static model still
	// gets a line. It is followed for longestResponse, which bounds the work.
	shortestResponse = 10
	longestResponse  = 5000
	// settledShare is how near to its last value, as a share of its peak, a response counts as settled.
	settledShare = 0.05
	// stepHeight is in points.
	stepHeight = 125
)

// stateSpaceConversions writes a dynamic model as a linear one about an operating point.
func stateSpaceConversions(m datasets.Dynamic) []Conversion {
	linearised := func(write func(io.Writer, *datasets.StateSpace) error) func(io.Writer, map[string]float64) error {
		return func(w io.Writer, at map[string]float64) error {
			linear, err := identify.Linearise(m, at)
			if err != nil {
				return err
			}
			return write(w, linear)
		}
	}
	writeJSON := func(w io.Writer, linear *datasets.StateSpace) error { return durable.EncodeJSON(w, linear) }

	return []Conversion{
		{Extension: ".json", Write: linearised(writeJSON)},
		{Extension: ".mat", Write: linearised(identify.WriteMAT)},
	}
}

// shownRun returns the first row that a free run shows, and its caption. That is the first
// held-out row, unless there are too few for a line.
func shownRun(card *datasets.Card, t *datasets.Table) (from int, caption string) {
	from = trainingRows(card, t)
	if from >= t.Rows()-1 {
		return 0, "Free run on the training rows"
	}
	return from, "Free run on held-out rows"
}

// freeRunFigures runs a model over all of its table from rest, and shows the held-out rows.
func freeRunFigures(m datasets.Dynamic, t *datasets.Table) []chart.Figure {
	from, caption := shownRun(m.Describe(), t)
	return freeRun{caption: caption, from: from}.figures(m, t)
}

// freeRun says how a model is run over a table, and from which row that is shown.
type freeRun struct {
	caption      string
	warmup, from int
}

// figures shows each output beside the data.
func (r freeRun) figures(m datasets.Dynamic, t *datasets.Table) []chart.Figure {
	outputs := m.Describe().Outputs
	predicted, err := statespace.Predict(m, t, r.warmup)
	if err != nil {
		return nil
	}
	measured, err := t.Bind(outputs)
	if err != nil {
		return nil
	}

	var figures []chart.Figure
	for i, output := range outputs[:min(len(outputs), mostFreeRuns)] {
		plot, x := chart.Timeline(t, output.Title())
		plot.Line("data", x[r.from:], measured[i].Values[r.from:], chart.Faint)
		plot.Line("model", x[r.from:], predicted.Columns[i].Values[r.from:], chart.Second)
		figures = append(figures, plot.Figure(r.caption, chart.Half, chart.StripHeight))
	}
	return figures
}

// stepFigures shows how the first outputs answer a step in each of the first inputs.
func stepFigures(m datasets.Dynamic) []chart.Figure {
	card := m.Describe()
	system, sampling, err := m.NewSystem()
	if err != nil {
		return nil
	}

	responses := stepResponses(system, card)
	// A quarter more than the slowest path takes shows that it has levelled off.
	periods := min(longestResponse, settlingPeriods(system, responses)*5/4)
	clock := &datasets.Table{TimeName: "time", TimeUnit: sampling.Unit}
	clock.Time = floats.Span(make([]float64, periods), 0, float64(periods-1)*sampling.Period)

	var figures []chart.Figure
	for i, output := range card.Outputs[:min(len(card.Outputs), mostStepOutputs)] {
		for j, response := range responses {
			input := card.Inputs[j]
			unit := cmp.Or(output.Unit, output.Name) + " per " + cmp.Or(input.Unit, input.Name)
			plot, x := chart.Timeline(clock, unit)

			// The line starts at the origin, so that a jump at the moment of the step shows.
			x = append([]float64{0}, x...)
			y := append([]float64{0}, response[i][:periods]...)
			plot.Line("", x, y, chart.First)

			caption := "Step response, " + input.Name + " → " + output.Name
			figures = append(figures, plot.Figure(caption, chart.Third, stepHeight))
		}
	}
	return figures
}

// stepResponses returns the responses per unit of step, by input, output and period.
func stepResponses(system datasets.System, card *datasets.Card) [][][]float64 {
	var responses [][][]float64
	for j, input := range card.Inputs[:min(len(card.Inputs), mostStepInputs)] {
		size := (input.Max - input.Min) / stepsPerRange
		start := statespace.Middle(card.Inputs)

		byOutput := statespace.StepResponse(system, len(card.Outputs), start, j, size, longestResponse)
		for _, y := range byOutput {
			floats.Scale(1/size, y)
		}
		responses = append(responses, byOutput)
	}
	return responses
}

// settlingPeriods returns the last period in which some response has not settled. For an output that
// integrates, it is twice that of its rise, so that the ramp shows.
func settlingPeriods(system datasets.System, responses [][][]float64) int {
	settled := shortestResponse
	for _, byOutput := range responses {
		for output, y := range byOutput {
			stretch := 1
			if statespace.Integrates(system, output) {
				y = floats.SubTo(make([]float64, len(y)-1), y[1:], y[:len(y)-1])
				stretch = 2
			}

			peak := floats.Norm(y, math.Inf(1))
			final := y[len(y)-1]
			for k := range y {
				if math.Abs(y[k]-final) > settledShare*peak {
					settled = max(settled, stretch*k)
				}
			}
		}
	}
	return settled
}
