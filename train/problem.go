package train

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/collinearity"
	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

// problem is a table made ready for fitting.
type problem struct {
	*Sensor
	options SensorOptions
	table   *datasets.Table
	inputs  []datasets.Column
	target  datasets.Column
	runs    []datasets.Run
	heldOut []bool // for each row of the table

	// all holds the standardised rows that have every feature and the target:
	// first those of training, then those held out. rows gives their places in the table.
	all, training neural.Data
	rows          []int
}

func (p *problem) random(stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(p.options.Seed, stream))
}

func newProblem(t *datasets.Table, o SensorOptions) (*problem, error) {
	t, _ = t.Sorted()
	names := o.Inputs
	if len(names) == 0 {
		names = t.Names(o.Target)
	}
	columns, err := t.Select(append([]string{o.Target}, names...)...)
	if err != nil {
		return nil, err
	}
	split, err := datasets.TrainingRows(t.Rows(), o.Holdout)
	if err != nil {
		return nil, err
	}
	p := &problem{Sensor: &Sensor{}, options: o, table: t, target: columns[0], heldOut: make([]bool, t.Rows())}
	for row := split; row < t.Rows(); row++ {
		p.heldOut[row] = true
	}
	if o.RandomSplit {
		p.random(0).Shuffle(t.Rows(), func(i, j int) { p.heldOut[i], p.heldOut[j] = p.heldOut[j], p.heldOut[i] })
		split = t.Rows()
		p.Notef("rows were held out at random; on a time series that flatters the score")
	}
	if err := p.screenInputs(columns[1:], split); err != nil {
		return nil, err
	}
	notes := p.Notes
	p.Card = datasets.NewCard(t, p.inputs, columns[:1], split)
	p.Notes = notes

	lags := slices.Compact(slices.Sorted(slices.Values(o.Lags)))
	for lag := 0; len(o.Lags) == 0 && lag <= o.MaxLag; lag++ {
		lags = append(lags, lag)
	}
	if len(lags)*len(p.inputs) > maxFeatures {
		return nil, fault.New(t.Name, fmt.Sprintf("%d inputs at %d lags are more than the limit of %d features", len(p.inputs), len(lags), maxFeatures), fault.Textf("give fewer with %v, %v or %v", option.Inputs, option.Lags, option.MaxLag))
	}
	var features []Feature
	for input := range p.inputs {
		for _, lag := range lags {
			features = append(features, Feature{Input: input, Lag: lag})
		}
	}
	return p, p.setFeatures(features)
}

// screenInputs drops the inputs that cannot help, and names those that move together.
func (p *problem) screenInputs(inputs []datasets.Column, split int) error {
	var labelled []int
	for row, y := range p.target.Values[:split] {
		if !math.IsNaN(y) {
			labelled = append(labelled, row)
		}
	}
	if len(labelled) < minRows {
		return p.tooFew(len(labelled))
	}
	for _, c := range inputs {
		missing := 0
		for _, row := range labelled {
			if math.IsNaN(c.Values[row]) {
				missing++
			}
		}
		switch {
		case 2*missing > len(labelled) && len(p.options.Inputs) == 0:
			p.Notef("input %s is missing in %d of %d training rows, and is left out", c.Name, missing, len(labelled))
		case collinearity.Constant(c.Values[:split]) && missing < len(labelled):
			p.Notef("input %s is constant in the training rows, and is left out", c.Name)
		default:
			p.inputs = append(p.inputs, c)
		}
	}
	if len(p.inputs) == 0 {
		return fault.New(p.table.Name, "no input varies in the training rows", fault.Textf("give other %v, or data in which they move", option.Inputs))
	}
	if note := collinearity.Collinear(p.inputs, split); note != "" {
		p.Notef("%s", note)
	}
	return nil
}

func (p *problem) tooFew(rows int) error {
	return fault.New(p.table.Name, fmt.Sprintf("only %d training rows have %s and all inputs, and %d are needed", rows, p.target.Name, minRows),
		fault.Textf("give more data, fewer inputs or lags, or a smaller %v", option.Holdout))
}

// setFeatures builds the matrices, standardised on the training rows.
func (p *problem) setFeatures(features []Feature) error {
	p.Features, p.rows = slices.Clone(features), nil
	p.Sampling, p.runs = lagRuns(p.table)
	if !slices.ContainsFunc(features, func(f Feature) bool { return f.Lag > 0 }) {
		p.Sampling = nil
	}
	for i := range p.Features {
		p.Features[i].Mean, p.Features[i].Scale = 0, 1
	}
	var x, y []float64
	z, training := make([]float64, len(features)), 0
	for _, heldOut := range []bool{false, true} {
		training = len(y)
		for _, run := range p.runs {
			for row := run.From; row < run.To; row++ {
				if p.heldOut[row] == heldOut && !math.IsNaN(p.target.Values[row]) && gather(z, p.Features, p.inputs, run, row) {
					x, y, p.rows = append(x, z...), append(y, p.target.Values[row]), append(p.rows, row)
				}
			}
		}
	}
	if training < minRows {
		return p.tooFew(training)
	}
	p.all = neural.Data{X: linalg.Matrix{Rows: len(y), Cols: len(z), Stride: len(z), Data: x}, Y: y}
	p.training, p.Origin.Rows = p.all.Slice(0, training), training
	p.Mean, p.Scale = standardise(y, training)
	column := make([]float64, len(y))
	for j := range p.Features {
		for i := range column {
			column[i] = x[i*len(z)+j]
		}
		p.Features[j].Mean, p.Features[j].Scale = standardise(column, training)
		for i, value := range column {
			x[i*len(z)+j] = value
		}
	}
	return nil
}

// standardise scales values in place by the mean and deviation of the first n.
func standardise(values []float64, n int) (mean, scale float64) {
	if mean, scale = stat.PopMeanStdDev(values[:n], nil); collinearity.Constant(values[:n]) {
		mean, scale = values[0], 1
	}
	floats.AddConst(-mean, values)
	floats.Scale(1/scale, values)
	return mean, scale
}

// folds returns the starts of the blocks that forward-chaining validation
// predicts, each from all rows before it, and then the end. The first block
// starts at 40 %: models on fewer rows say little about the one on all.
func folds(rows int) []int {
	const blocks = 6
	cuts := make([]int, blocks+1)
	for i := range cuts {
		cuts[i] = rows * (4 + i) / (4 + blocks)
	}
	return slices.Compact(cuts)
}
