package train

import (
	"context"
	"fmt"
	"math/rand/v2"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/neural"
	"calcine/train/internal/recency"
)

// problem is a table made ready for fitting, and the sensor in the making.
type problem struct {
	*Sensor
	options SensorOptions
	table   *datasets.Table // sorted by time
	// raw and rawTarget are the columns that were chosen. inputs and target are the same without their false values.
	raw, inputs       []datasets.Column
	rawTarget, target datasets.Column
	signs             map[string]Sign // by the name of a column
	heldOut           []bool          // for each row of the table

	// all holds the standardised rows that have the target and most features, with their holes filled:
	// first those of training, then those held out.
	all      neural.Data
	training neural.Data // the first part of all
	rows     []int       // for each row of all, its place in the table
	holes    [][]int     // for each row of all, the features that it lacked
	doubts   []float64   // for each row of all, the variance that those add to the standardised estimate
	results  []float64   // the targets of training, in their own unit and before any step is levelled

	// linear holds the linear candidates for the training rows as they are, once they are fitted.
	linear map[string]*candidate
	// optimism is the factor by which validation errors are too small, since the inputs were chosen by them.
	optimism float64

	// What a fit with Refit has found in the training rows.
	steps  recency.Steps
	memory recency.Memory
	// corrections holds, by member, what was added to its linear part to follow a drift.
	corrections map[string][]float64
}

// Each random choice has its own stream, so that none depends on which others were made, or in what order.
const (
	splitStream     = 0
	networkStream   = 1
	foldStreams     = 100 // and up, one for each small network of the validation
	ensembleStreams = 200 // and up, one for each small network of the ensemble
)

func (p *problem) random(stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(p.options.Seed, stream))
}

func newProblem(ctx context.Context, t *datasets.Table, o SensorOptions) (*problem, error) {
	t, _ = t.Sorted()
	target, err := t.Select(o.Target)
	if err != nil {
		return nil, err
	}

	p := &problem{Sensor: &Sensor{Algorithm: o.algorithm()}, options: o, table: t, rawTarget: target[0], optimism: 1}
	p.Window = t.Window()
	trainingEnd, err := p.chooseInputs(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.cleanWithoutCopies(ctx, trainingEnd); err != nil {
		return nil, err
	}
	if err := p.noteRelations(ctx, trainingEnd); err != nil {
		return nil, err
	}

	features, err := p.everyFeature()
	if err != nil {
		return nil, err
	}
	if err := p.setFeatures(ctx, features); err != nil {
		return nil, err
	}
	return p, nil
}

// chooseInputs sets heldOut and raw. It returns the row before which all training rows lie.
func (p *problem) chooseInputs(ctx context.Context) (trainingEnd int, err error) {
	offered, err := p.offeredInputs()
	if err != nil {
		return 0, err
	}
	if err := p.resolveSigns(offered); err != nil {
		return 0, err
	}

	scorable, err := p.scorableRows(ctx, offered)
	if err != nil {
		return 0, err
	}
	trainingEnd, err = p.holdOut(scorable)
	if err != nil {
		return 0, err
	}

	if err := p.screenInputs(ctx, offered, trainingEnd); err != nil {
		return 0, err
	}
	return trainingEnd, p.dropCopies(ctx, p.raw, p.rawTarget, trainingEnd)
}

// scorableRows lists the rows of which a share is held out. With Refit, those are the rows that a fit on
// the whole table could use. Where most of them are complete, only those count, so that a tail without
// an input leaves some to score on.
func (p *problem) scorableRows(ctx context.Context, offered []datasets.Column) ([]int, error) {
	rows := p.table.Rows()
	if !p.options.Refit {
		return indices(rows), nil
	}

	whole := &problem{Sensor: &Sensor{}, options: p.options, table: p.table, rawTarget: p.rawTarget}
	whole.target = p.rawTarget
	whole.heldOut = make([]bool, rows)
	err := whole.screenInputs(ctx, offered, rows)
	if err != nil {
		return nil, err
	}
	whole.inputs = whole.raw
	whole.makeCard(rows)
	whole.Features, err = whole.everyFeature()
	if err != nil {
		return nil, err
	}

	found, err := whole.usableRows(ctx)
	if err != nil {
		return nil, err
	}
	if len(found.training) < minRows {
		return nil, p.tooFew(len(found.training))
	}
	if 2*len(found.complete) >= len(found.training) {
		return found.complete, nil
	}
	return found.training, nil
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

func (p *problem) tooFew(rows int) error {
	const format = "only %d training rows have %s and most inputs, and %d are needed"
	return fault.New(p.table.Name,
		fmt.Sprintf(format, rows, p.rawTarget.Name, minRows),
		fault.Textf("give more data, fewer inputs or lags, or a smaller %v", option.Holdout))
}
