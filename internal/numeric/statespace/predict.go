package statespace

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

const (
	// divergedSize is far beyond any measurement, and its square is still finite.
	divergedSize = 1e100
	// samePeriodShare is how far the rows' spacing may be from the model's period for
	// a row to count as one step. It allows for the jitter of a logger's clock.
	samePeriodShare = 0.05
	// maxSteps refuses a time column that would keep the simulation going almost for ever.
	maxSteps = 2e8
)

// Predict runs a model freely on a table, from rest at the first inputs and again
// after each long gap, or where the time starts again. Over a short gap an input is held.
// The measured outputs of the first warmup rows, and no others, fix the initial state.
func Predict(m datasets.Dynamic, t *datasets.Table, warmup int) (*datasets.Table, error) {
	system, sampling, err := m.NewSystem()
	if err != nil {
		return nil, err
	}
	card := m.Describe()

	l := newTimeline(t)
	if _, _, uneven := l.Runs(0); uneven == nil || needsEvenRows(t, sampling) {
		l.fill(0) // other rows are placed by their times
	}
	t = l.Table
	warmup = l.after(warmup)

	inputs, err := t.Bind(card.Inputs)
	if err != nil {
		return nil, err
	}

	r := runner{System: system, inputs: inputs, outputs: datasets.Blank(card.Outputs, t.Rows())}
	runs, err := r.pace(t, sampling)
	if err != nil {
		return nil, err
	}
	runs = l.cutAtRestarts(runs)
	for i, input := range inputs {
		inputs[i] = bridge(input, runs, false)
	}

	for i, run := range datasets.Complete(runs, inputs) {
		x := system.Rest(Row(nil, inputs, run.From))
		if i == 0 && warmup > run.From {
			run, err = r.warmUp(x, t, card, run, min(warmup, run.To))
			if err != nil {
				return nil, err
			}
		}

		r.simulate(x, run)
		if err := r.checkDivergence(t, run); err != nil {
			return nil, err
		}
	}
	return l.restore(r.outputs), nil
}

func (r *runner) checkDivergence(t *datasets.Table, run datasets.Run) error {
	diverged := func(y float64) bool { return math.IsNaN(y) || math.Abs(y) >= divergedSize }
	for _, c := range r.outputs {
		if row := slices.IndexFunc(c.Values[run.From:run.To], diverged); row >= 0 {
			return fault.New(t.Place(run.From+row), "the model diverges",
				"keep the inputs within the ranges that calcine inspect shows for it")
		}
	}
	return nil
}

// pace relates the table's time to the model's period, and returns the runs to simulate.
func (r *runner) pace(t *datasets.Table, model datasets.Sampling) ([]datasets.Run, error) {
	rows, runs, uneven := t.Runs(0)
	if uneven == nil && rowIsStep(rows, model) {
		return runs, nil
	}

	// From here on the rows are placed by their times, which must be in the model's terms.
	seconds, tableInSeconds := units.Seconds(t.TimeUnit)
	modelInSeconds := model.Unit == "s"
	if uneven != nil && needsEvenRows(t, model) {
		return nil, uneven
	}
	if tableInSeconds != modelInSeconds {
		return nil, fault.New(t.Name,
			fmt.Sprintf("the rows are %v apart, and the model takes steps of %v", rows, model),
			fault.Textf(`say what the time counts, with a title such as "time (s)" or with %v`, option.DT))
	}
	if !tableInSeconds {
		seconds = 1
	}

	for _, time := range t.Time {
		r.steps = append(r.steps, (time-t.Time[0])*seconds/model.Period)
	}
	if r.steps[len(r.steps)-1] > maxSteps {
		cause := fmt.Sprintf("the rows span too many of the model's steps of %v", model)
		return nil, fault.New(t.Name, cause, "check the time column")
	}

	if uneven != nil {
		runs = []datasets.Run{{From: 0, To: t.Rows()}} // without a usual step, nothing is a gap
	}
	return runs, nil
}

// needsEvenRows tells whether a table's times cannot be put in a model's terms.
func needsEvenRows(t *datasets.Table, model datasets.Sampling) bool {
	_, tableInSeconds := units.Seconds(t.TimeUnit)
	return model.Unit == "sample" || (model.Unit == "s" && !tableInSeconds)
}

// rowIsStep tells whether evenly spaced rows can each be taken as one step of the model.
func rowIsStep(rows, model datasets.Sampling) bool {
	if rows.Unit == "sample" || model.Unit == "sample" {
		return true
	}

	near := func(period float64) bool { return math.Abs(rows.Period/period-1) < samePeriodShare }
	countedAlike := rows.Unit == "" && near(model.Counted)
	return near(model.Period) || countedAlike
}
