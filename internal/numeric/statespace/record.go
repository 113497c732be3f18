package statespace

import (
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
	Card            datasets.Card
	Table           *datasets.Table
	Sampling        datasets.Sampling
	Inputs, Outputs []datasets.Column
	// Runs are unbroken and have every input; Training are their parts before Split.
	Runs, Training []datasets.Run
	Split          int
}

// MinRows is the least number of training rows for a dynamic model.
const MinRows = 20

// NewRecord selects and screens the signals. Flat inputs are named and left out.
func NewRecord(t *datasets.Table, inputs, outputs []string, dt time.Duration, holdout float64) (*Record, error) {
	t, _ = t.Sorted()
	columns, err := t.Select(slices.Concat(outputs, inputs)...)
	if err != nil {
		return nil, err
	}
	r := &Record{Table: t, Outputs: columns[:len(outputs)]}
	if r.Split, err = datasets.TrainingRows(t.Rows(), holdout); err != nil {
		return nil, err
	}
	if r.Sampling, r.Runs, err = t.Runs(dt); err != nil {
		return nil, err
	}
	var notes []string
	for _, c := range columns[len(outputs):] {
		if collinearity.Constant(c.Values[:r.Split]) {
			notes = append(notes, fmt.Sprintf("input %s is flat in the training rows, and is left out", c.Name))
			continue
		}
		if r.Inputs = append(r.Inputs, c); moves(c.Values[:r.Split]) < 3 {
			notes = append(notes, fmt.Sprintf("input %s excites poorly: it makes fewer than three moves in the training rows", c.Name))
		}
	}
	r.Runs = datasets.Complete(r.Runs, r.Inputs)
	r.Training = slices.DeleteFunc(datasets.Before(r.Runs, r.Split), func(run datasets.Run) bool { return run.To-run.From < 5 })
	for _, c := range r.Outputs {
		usable := 0
		for _, run := range datasets.Complete(r.Training, []datasets.Column{c}) {
			usable += run.To - run.From
		}
		if usable < MinRows {
			return nil, fault.New(t.Name, fmt.Sprintf("only %d training rows have %s and all inputs in unbroken runs, and %d are needed", usable, c.Name, MinRows), fault.Textf("give more data, or a smaller %v", option.Holdout))
		}
		if collinearity.Constant(c.Values[:r.Split]) {
			return nil, fault.New(t.Name, fmt.Sprintf("%s is flat in the training rows", c.Name), "leave it out, or give data in which it moves")
		}
	}
	if len(inputs) > 0 && len(r.Inputs) == 0 {
		return nil, fault.New(t.Name, "every input is flat in the training rows: "+fault.List(inputs), "give data in which the inputs move")
	}
	r.Card = datasets.NewCard(t, r.Inputs, r.Outputs, r.Split)
	r.Card.Notes = notes
	if note := collinearity.Collinear(r.Inputs, r.Split); note != "" {
		r.Card.Notef("%s", note)
	}
	if len(r.Runs) > 1 {
		r.Card.Notef("gaps cut the record into %d runs; nothing is fitted across them", len(r.Runs))
	}
	return r, nil
}

// moves counts how often values travel a further fifth of their range.
func moves(values []float64) (count int) {
	seen := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	level, size := seen[0], (slices.Max(seen)-slices.Min(seen))/5
	for _, x := range seen {
		if math.Abs(x-level) > size {
			level, count = x, count+1
		}
	}
	return count
}

// Score checks that a system stays bounded, and adds its free-run scores to the card.
func (r *Record) Score(s datasets.System, card *datasets.Card, method string) error {
	if !Bounded(s, card, r.Inputs, r.Training) {
		return fault.New(r.Table.Name, "no model was found that stays bounded in a long simulation", "check that the process is stable, and that the data shows it settling")
	}
	for i, c := range FreeRun(s, card, r.Inputs, r.Runs, r.Table.Rows()) {
		card.Rate(datasets.Score{Output: c.Name, Method: method, Horizon: "free run"}, r.Outputs[i].Values, c.Values, r.Split)
	}
	return nil
}
