package statespace

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
)

// Record is a table made ready for fitting a dynamic model.
type Record struct {
	// Card describes the training rows, with notes on what the screening found.
	Card datasets.Card
	// Table is in order of time.
	Table    *datasets.Table
	Sampling datasets.Sampling
	// Inputs lacks those that are flat.
	Inputs, Outputs []datasets.Column
	// Runs are unbroken and have every input. Training are their parts before Split.
	Runs, Training []datasets.Run
	// Split is the first row that is held out.
	Split int
}

const (
	// MinRows is the least number of training rows for a dynamic model.
	MinRows = 20
	// minRunRows leaves out of training the runs that are too short to show any dynamics.
	minRunRows = 5
	// minMoves is how often an input should move. With fewer moves, its effect is hard
	// to tell from a disturbance. The note in screenInputs spells the number out.
	minMoves = 3
	// movesPerRange sets the size of a move: a fifth of the input's range, which noise seldom reaches.
	movesPerRange = 5
)

// NewRecord selects and screens the signals. Flat inputs are named and left out.
func NewRecord(t *datasets.Table, inputs, outputs []string, dt time.Duration, holdout float64) (*Record, error) {
	t, _ = t.Sorted()
	columns, err := t.Select(slices.Concat(outputs, inputs)...)
	if err != nil {
		return nil, err
	}

	r := &Record{Table: t, Outputs: columns[:len(outputs)]}
	r.Split, err = datasets.TrainingRows(t.Rows(), holdout)
	if err != nil {
		return nil, err
	}
	r.Sampling, r.Runs, err = t.Runs(dt)
	if err != nil {
		return nil, err
	}

	notes := r.screenInputs(columns[len(outputs):])
	r.Runs = datasets.Complete(r.Runs, r.Inputs)
	r.Training = slices.DeleteFunc(datasets.Before(r.Runs, r.Split), func(run datasets.Run) bool {
		return run.To-run.From < minRunRows
	})

	for _, output := range r.Outputs {
		if err := r.checkOutput(output); err != nil {
			return nil, err
		}
	}
	if len(inputs) > 0 && len(r.Inputs) == 0 {
		cause := "every input is flat in the training rows: " + fault.List(inputs)
		return nil, fault.New(t.Name, cause, "give data in which the inputs move")
	}

	r.describe(notes)
	return r, nil
}

// screenInputs keeps the inputs that are not flat, and returns notes on the poor ones.
func (r *Record) screenInputs(inputs []datasets.Column) (notes []string) {
	for _, c := range inputs {
		training := c.Values[:r.Split]
		if collinearity.Constant(training) {
			notes = append(notes, fmt.Sprintf("input %s is flat in the training rows, and is left out", c.Name))
			continue
		}

		r.Inputs = append(r.Inputs, c)
		if moves(training) < minMoves {
			notes = append(notes, fmt.Sprintf(
				"input %s excites poorly: it makes fewer than three moves in the training rows", c.Name))
		}
	}
	return notes
}

// moves counts how often values travel a further fifth of their range.
func moves(values []float64) (count int) {
	seen := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	size := (slices.Max(seen) - slices.Min(seen)) / movesPerRange

	level := seen[0]
	for _, x := range seen {
		if math.Abs(x-level) > size {
			level = x
			count++
		}
	}
	return count
}

// checkOutput refuses an output that the training rows say too little about.
func (r *Record) checkOutput(output datasets.Column) error {
	usable := 0
	for _, run := range datasets.Complete(r.Training, []datasets.Column{output}) {
		usable += run.To - run.From
	}
	if usable < MinRows {
		cause := fmt.Sprintf("only %d training rows have %s and all inputs in unbroken runs, and %d are needed",
			usable, output.Name, MinRows)
		return fault.New(r.Table.Name, cause, fault.Textf("give more data, or a smaller %v", option.Holdout))
	}

	if collinearity.Constant(output.Values[:r.Split]) {
		return fault.New(r.Table.Name, output.Name+" is flat in the training rows",
			"leave it out, or give data in which it moves")
	}
	return nil
}

// describe makes the card.
func (r *Record) describe(notes []string) {
	r.Card = datasets.NewCard(r.Table, r.Inputs, r.Outputs, r.Split)
	r.Card.Notes = notes

	if note := collinearity.Collinear(r.Inputs, r.Split); note != "" {
		r.Card.Notef("%s", note)
	}
	if len(r.Runs) > 1 {
		r.Card.Notef("gaps cut the record into %d runs; nothing is fitted across them", len(r.Runs))
	}
}

// Score checks that a model of the record stays bounded, and adds its free-run scores to a card.
func (r *Record) Score(ctx context.Context, m datasets.Dynamic, card *datasets.Card, method string) error {
	system, _, err := m.NewSystem()
	if err != nil {
		return err
	}

	bounded, err := r.Bounded(ctx, system)
	if err != nil {
		return err
	}
	if !bounded {
		return fault.New(r.Table.Name, "no model was found that stays bounded in a long simulation",
			"check that the process is stable, and that the data shows it settling")
	}

	simulated, err := r.freeRun(ctx, system)
	if err != nil {
		return err
	}
	for i, c := range simulated {
		score := datasets.Score{Output: c.Name, Method: method, Horizon: "free run"}
		card.Rate(score, r.Outputs[i].Values, c.Values, r.Split)
	}
	return nil
}
