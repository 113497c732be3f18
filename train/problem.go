package train

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
	"calcine/internal/numeric/neural"
	"calcine/train/internal/recency"
)

// problem is a table made ready for fitting, and the sensor in the making.
type problem struct {
	*Sensor
	options SensorOptions
	table   *datasets.Table // sorted by time
	inputs  []datasets.Column
	target  datasets.Column
	heldOut []bool // for each row of the table

	// all holds the standardised rows that have every feature and the target:
	// first those of training, then those held out.
	all      neural.Data
	training neural.Data // the first part of all
	rows     []int       // for each row of all, its place in the table

	// What a fit with Refit has found in the training rows.
	steps  recency.Steps
	memory recency.Memory
	// corrections holds, by member, what was added to its linear part to follow a drift.
	corrections map[string][]float64
}

// Each random choice has its own stream, so that none depends on which others were made, or in what order.
const (
	splitStream      = 0
	networkStream    = 1
	importanceStream = 2
	foldStreams      = 100 // and up, one for each small network of the validation
	ensembleStreams  = 200 // and up, one for each small network of the ensemble
)

func (p *problem) random(stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(p.options.Seed, stream))
}

func newProblem(ctx context.Context, t *datasets.Table, o SensorOptions) (*problem, error) {
	t, _ = t.Sorted()
	names := o.Inputs
	if len(names) == 0 {
		names = t.Names(o.Target)
	}
	columns, err := t.Select(append([]string{o.Target}, names...)...)
	if err != nil {
		return nil, err
	}

	p := &problem{Sensor: &Sensor{Algorithm: o.algorithm()}, options: o, table: t, target: columns[0]}
	p.Window = t.Window()
	scorable, err := p.scorableRows(ctx, columns[1:])
	if err != nil {
		return nil, err
	}
	trainingEnd, err := p.holdOut(scorable)
	if err != nil {
		return nil, err
	}
	if err := p.screenInputs(ctx, columns[1:], trainingEnd); err != nil {
		return nil, err
	}

	// The card can be made only once the inputs are known, and must keep the notes so far.
	notes := p.Notes
	p.Card = datasets.NewCard(t, p.inputs, []datasets.Column{p.target}, trainingEnd)
	p.Notes = notes

	features, err := p.everyFeature()
	if err != nil {
		return nil, err
	}
	if err := p.setFeatures(ctx, features); err != nil {
		return nil, err
	}
	return p, nil
}

// scorableRows lists the rows of which a share is held out. With Refit, those are the rows that
// a fit on the whole table could use, so that a tail without an input leaves some to score on.
func (p *problem) scorableRows(ctx context.Context, inputs []datasets.Column) ([]int, error) {
	rows := p.table.Rows()
	if !p.options.Refit {
		return indices(rows), nil
	}

	whole := &problem{Sensor: &Sensor{}, options: p.options, table: p.table, target: p.target}
	whole.heldOut = make([]bool, rows)
	if err := whole.screenInputs(ctx, inputs, rows); err != nil {
		return nil, err
	}
	features, err := whole.everyFeature()
	if err != nil {
		return nil, err
	}

	err = whole.setFeatures(ctx, features)
	return whole.rows, err
}

// holdOut marks the last share of some rows, and all after them, as only to be scored. It
// returns the row before which all training rows lie.
func (p *problem) holdOut(scorable []int) (trainingEnd int, err error) {
	kept, err := datasets.TrainingRows(len(scorable), p.options.Holdout)
	if err != nil {
		return 0, err
	}

	rows := p.table.Rows()
	split := rows
	if kept < len(scorable) {
		split = scorable[kept]
	}

	p.heldOut = make([]bool, rows)
	for row := split; row < rows; row++ {
		p.heldOut[row] = true
	}
	if !p.options.RandomSplit {
		return split, nil
	}

	p.random(splitStream).Shuffle(rows, func(i, j int) {
		p.heldOut[i], p.heldOut[j] = p.heldOut[j], p.heldOut[i]
	})
	p.Notef("rows were held out at random; on a time series that flatters the score")
	return rows, nil
}

// screenInputs drops the inputs that cannot help, and names those that move together.
func (p *problem) screenInputs(ctx context.Context, inputs []datasets.Column, trainingEnd int) error {
	var labelled []int
	for row, y := range p.target.Values[:trainingEnd] {
		if !math.IsNaN(y) {
			labelled = append(labelled, row)
		}
	}
	if len(labelled) < minRows {
		return p.tooFew(len(labelled))
	}

	for _, c := range inputs {
		if err := ctx.Err(); err != nil {
			return err
		}
		p.screenInput(c, labelled, trainingEnd)
	}
	if len(p.inputs) == 0 {
		remedy := fault.Textf("give other %v, or data in which they move", option.Inputs)
		return fault.New(p.table.Name, "no input varies in the training rows", remedy)
	}

	note, err := collinearity.CollinearContext(ctx, p.inputs, trainingEnd)
	if err != nil {
		return err
	}
	if note != "" {
		p.Notef("%s", note)
	}
	return nil
}

// screenInput takes a column as an input, or notes why not. labelled lists the training rows that have the target.
func (p *problem) screenInput(c datasets.Column, labelled []int, trainingEnd int) {
	missing := 0
	for _, row := range labelled {
		if math.IsNaN(c.Values[row]) {
			missing++
		}
	}

	// An input that the user named is not dropped for its gaps. If it has nothing but
	// gaps, it is not called constant either, and the fit is refused for lack of rows.
	named := len(p.options.Inputs) > 0
	mostlyMissing := 2*missing > len(labelled)
	switch {
	case mostlyMissing && !named:
		p.Notef("input %s is missing in %d of %d training rows, and is left out", c.Name, missing, len(labelled))
	case missing < len(labelled) && collinearity.Constant(c.Values[:trainingEnd]):
		p.Notef("input %s is constant in the training rows, and is left out", c.Name)
	default:
		p.inputs = append(p.inputs, c)
	}
}

func (p *problem) tooFew(rows int) error {
	return fault.New(p.table.Name,
		fmt.Sprintf("only %d training rows have %s and all inputs, and %d are needed", rows, p.target.Name, minRows),
		fault.Textf("give more data, fewer inputs or lags, or a smaller %v", option.Holdout))
}
