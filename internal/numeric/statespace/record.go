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
	// Table holds the rows that all else refers to: in order of time, unless holdOutEnds has moved them.
	Table    *datasets.Table
	Sampling datasets.Sampling
	// Inputs lacks those that are flat, and has short gaps bridged. Outputs are NaN where they are set aside.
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

// Selection says what a record is made of.
type Selection struct {
	Inputs, Outputs []string
	// DT declares the time between rows, where the table does not tell it.
	DT time.Duration
	// Holdout is the share of the rows that is only ever scored.
	Holdout float64
	// AsIs keeps spikes and frozen stretches.
	AsIs bool
}

// NewRecord selects, cleans and screens the signals. All that it changes or leaves out is named in the notes.
func NewRecord(t *datasets.Table, s Selection) (*Record, error) {
	// A wrong name or value is refused here, by its row in the given table.
	if _, err := t.Select(slices.Concat(s.Outputs, s.Inputs)...); err != nil {
		return nil, err
	}
	trainingRows, err := datasets.TrainingRows(t.Rows(), s.Holdout)
	if err != nil {
		return nil, err
	}

	l := newTimeline(t)
	l.fill(s.DT)
	r, notes, err := cleanRecord(l, s)
	if err != nil {
		return nil, err
	}

	r.Split = l.after(trainingRows)
	if r.hidesAnInput(s.Holdout) {
		r.holdOutEnds(s.Holdout)
		trainingRows = r.Split
		notes = append(notes, "an input moves only late in the record, so the end of each run is held out")
	}

	notes = append(notes, r.screenInputs()...)
	r.Runs = datasets.Complete(r.Runs, r.Inputs)
	r.Training = slices.DeleteFunc(datasets.Before(r.Runs, r.Split), func(run datasets.Run) bool {
		return run.To-run.From < minRunRows
	})
	if err := r.check(s.Inputs); err != nil {
		return nil, err
	}

	var shifts []int
	if !s.AsIs {
		shifts, notes = r.shifts(l, notes)
	}
	r.describe(notes)
	r.cutTraining(shifts)
	r.Card.Origin.Rows = trainingRows
	return r, nil
}

// cleanRecord returns a record of all the rows, and notes on what was done to them.
func cleanRecord(l *timeline, s Selection) (*Record, []string, error) {
	sampling, runs, err := l.Runs(s.DT)
	if err != nil {
		return nil, nil, err
	}
	columns, err := l.Select(slices.Concat(s.Outputs, s.Inputs)...)
	if err != nil {
		return nil, nil, err
	}

	c := cleaning{timeline: l, runs: runs, outputs: columns[:len(s.Outputs)], inputs: columns[len(s.Outputs):]}
	if !s.AsIs {
		c.setAsideGlitches()
	}
	c.bridgeInputs()
	if l.restarts != nil {
		c.notef("the time starts again, so the rows are taken as %d experiments", len(l.restarts))
	}

	table := withReplaced(l.Table, columns)
	return &Record{Table: table, Sampling: sampling, Inputs: c.inputs, Outputs: c.outputs, Runs: runs}, c.notes, nil
}

// withReplaced returns a table with other values in some of its columns.
func withReplaced(t *datasets.Table, columns []datasets.Column) *datasets.Table {
	t = t.With(slices.Clone(t.Columns)...)
	for _, replacement := range columns {
		i := slices.IndexFunc(t.Columns, func(c datasets.Column) bool { return c.Name == replacement.Name })
		t.Columns[i] = replacement
	}
	return t
}

// screenInputs drops the inputs that are flat, and returns notes on them and on the poor ones.
func (r *Record) screenInputs() (notes []string) {
	var kept []datasets.Column
	for _, c := range r.Inputs {
		training := c.Values[:r.Split]
		if collinearity.Constant(training) {
			notes = append(notes, fmt.Sprintf("input %s is flat in the training rows, and is left out", c.Name))
			continue
		}

		kept = append(kept, c)
		if moves(training, []datasets.Run{{To: r.Split}}, r.moveSizeInRuns(c)) < minMoves {
			notes = append(notes, fmt.Sprintf(
				"input %s excites poorly: it makes fewer than three moves in the training rows", c.Name))
		}
	}

	r.Inputs = kept
	return notes
}

// moveSizeInRuns returns the largest move size of a training run. Experiments may lie far apart, beside their moves.
func (r *Record) moveSizeInRuns(input datasets.Column) (size float64) {
	for _, run := range datasets.Before(r.Runs, r.Split) {
		size = max(size, moveSize(input.Values[run.From:run.To]))
	}
	return size
}

// moveSize returns a fifth of the range of some values.
func moveSize(values []float64) float64 {
	seen := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(seen) == 0 {
		return 0
	}
	return (slices.Max(seen) - slices.Min(seen)) / movesPerRange
}

// moves counts how often values travel further than a size within some runs.
func moves(values []float64, runs []datasets.Run, size float64) (count int) {
	for _, run := range runs {
		level := math.NaN()
		for _, x := range values[run.From:run.To] {
			if math.IsNaN(level) {
				level = x
			}
			if math.Abs(x-level) > size {
				level = x
				count++
			}
		}
	}
	return count
}

// check refuses a record that nothing can be fitted to. inputs are those that were asked for.
func (r *Record) check(inputs []string) error {
	for _, output := range r.Outputs {
		if err := r.checkOutput(output); err != nil {
			return err
		}
	}
	if len(inputs) > 0 && len(r.Inputs) == 0 {
		cause := "every input is flat in the training rows: " + fault.List(inputs)
		return fault.New(r.Table.Name, cause, "give data in which the inputs move")
	}
	return nil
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
	if runs := datasets.Before(r.Runs, r.Split); len(runs) > 1 {
		r.Card.Notef("gaps cut the training rows into %d runs; nothing is fitted across them", len(runs))
	}
	if lost := r.Split - rowsIn(r.Training); lost > 0 {
		r.Card.Notef("training rows that lack an input, or lie in runs of under %d, are not used: %d", minRunRows, lost)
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
