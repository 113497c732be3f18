package statespace

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/lsq"
)

// Observer is a System whose state can be read off its outputs.
type Observer interface {
	// Observe sets what it can of x from y, in which NaN is unknown.
	Observe(x, y []float64)
}

const (
	// stateIterations can be few, since the outputs are linear in the state, or nearly so.
	stateIterations = 15
	// restPull makes a whole excursion cost as much as an error of this share of an
	// output's range in every row. It keeps the state at rest where the rows say nothing.
	restPull = 0.02
	// tiny keeps a divisor above zero.
	tiny = 1e-300

	// excursionCount gives two excursions for each hold of 1, 2, 4, … 2048 periods.
	excursionCount = 24
	// holdShrink is how much shorter each hold of an excursion is than the one before,
	// so that fast modes end up elsewhere than slow ones.
	holdShrink = 8
)

// warmUp sets x from the measured outputs before the row end, and returns the rows
// that are left to simulate from it.
func (r *runner) warmUp(
	x []float64, t *datasets.Table, card *datasets.Card, run datasets.Run, end int,
) (datasets.Run, error) {
	measured, err := measuredOutputs(t, card.Outputs)
	if err != nil {
		return run, err
	}

	observer, ok := r.System.(Observer)
	if !ok {
		if err := checkRanges(card.Outputs); err != nil {
			return run, err
		}
		r.fitState(x, card, measured, datasets.Run{From: run.From, To: end})
		return run, nil
	}

	last := end - 1
	for row := run.From; row < last; row++ {
		observer.Observe(x, Row(nil, measured, row))
		r.simulate(slices.Clone(x), datasets.Run{From: row, To: row + 1})
		r.Step(x, Row(nil, r.inputs, row))
	}
	observer.Observe(x, Row(nil, measured, last))
	return datasets.Run{From: last, To: run.To}, nil
}

// checkRanges refuses outputs whose errors fitState could not weigh.
func checkRanges(outputs []datasets.Signal) error {
	for _, s := range outputs {
		if !IsScale(s.Max - s.Min) {
			return fault.New(option.Warmup, "the model gives no range for "+s.Name, "set its min and max in the model")
		}
	}
	return nil
}

// measuredOutputs returns a column for each output, which is blank if the table lacks it.
func measuredOutputs(t *datasets.Table, outputs []datasets.Signal) ([]datasets.Column, error) {
	measured := datasets.Blank(outputs, t.Rows())
	found := false
	for i, signal := range outputs {
		if !t.Has(signal.Name) {
			continue
		}

		columns, err := t.Bind(outputs[i : i+1])
		if err != nil {
			return nil, err
		}
		measured[i] = columns[0]
		found = true
	}

	if !found {
		names := fault.List(datasets.SignalNames(outputs))
		return nil, fault.New(t.Name,
			fault.Textf("%v needs a measured output, and there is none of %s", option.Warmup, names),
			fault.Textf("add the column, or leave out %v", option.Warmup))
	}
	return measured, nil
}

// fitState moves x, among the states that the inputs can bring about, until the
// outputs match the measurements. States in which the model could never be are
// left out, since they can match a few rows and then swing wildly.
func (r *runner) fitState(x []float64, card *datasets.Card, measured []datasets.Column, run datasets.Run) {
	rest := slices.Clone(x)
	directions := r.excursions(rest, card, Row(nil, r.inputs, run.From))
	moveTo := func(p []float64) {
		copy(x, rest)
		for i, direction := range directions {
			floats.AddScaled(x, p[i], direction)
		}
	}

	rows := run.To - run.From
	cells := rows * len(measured)
	pull := restPull * math.Sqrt(float64(rows))
	problem := lsq.Problem{
		Size:       cells + len(directions),
		Iterations: stateIterations,
		Residuals: func(residuals, p []float64) {
			moveTo(p)
			r.simulate(x, run)
			r.compare(residuals, card.Outputs, measured, run)
			floats.ScaleTo(residuals[cells:], pull, p)
		},
	}

	// A start is rejected only if the model diverges from rest, which Predict goes on to report.
	p := make([]float64, len(directions))
	problem.Minimise(p)
	moveTo(p)
}

// compare writes the errors of a run, output by output, as shares of each one's range.
// They are zero where nothing was measured.
func (r *runner) compare(errors []float64, outputs []datasets.Signal, measured []datasets.Column, run datasets.Run) {
	rows := run.To - run.From
	for i, signal := range outputs {
		width := signal.Max - signal.Min + tiny
		simulated := r.outputs[i].Values[run.From:]

		for k, y := range measured[i].Values[run.From:run.To] {
			errors[i*rows+k] = 0
			if !math.IsNaN(y) {
				errors[i*rows+k] = (simulated[k] - y) / width
			}
		}
	}
}

// excursions returns how far from rest random inputs take the state, over short
// and long times.
func (r *runner) excursions(rest []float64, card *datasets.Card, start []float64) [][]float64 {
	rng := rand.New(rand.NewPCG(1, 1)) // fixed, so that a prediction can be repeated
	directions := make([][]float64, excursionCount)
	for i := range directions {
		x := slices.Clone(rest)
		u := slices.Clone(start)

		for hold := 1 << (i / 2); hold > 0; hold /= holdShrink {
			for j, signal := range card.Inputs {
				u[j] = start[j] + (rng.Float64()-0.5)*(signal.Max-signal.Min)
			}
			for range hold {
				r.Step(x, u)
			}
		}

		floats.Sub(x, rest)
		directions[i] = x
	}
	return directions
}
