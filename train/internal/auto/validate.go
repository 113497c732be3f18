package auto

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
)

// foldCuts are the shares of the rows at which validation starts afresh. Each fold has its own search,
// on the rows before it alone. Otherwise a tag that was picked by chance would validate well.
var foldCuts = []float64{0.4, 0.55, 0.7, 0.85, 1}

// trial is how every setting did on the rows that validation predicted and that are learned.
type trial struct {
	// errors has a series for each of allSettings.
	errors [][]float64
	// For each row: the error of the last known result, the doubt of the derivation, and whether it had all picks.
	last, doubts []float64
	whole        []bool
}

// tryFold predicts the results of c that a search has not seen. A half-life is a share of span rows.
func (c *Campaign) tryFold(ctx context.Context, s *search, span int) (*trial, error) {
	d, err := c.newDesign(ctx, s)
	if err != nil {
		return nil, err
	}

	seen := len(s.weights)
	models := d.fit(allSettings(), seen, span)
	t := &trial{errors: make([][]float64, len(models))}
	last := d.column(datasets.LastResult)
	doubts := d.column(datasets.ResultDoubt)

	for i := seen; i < len(d.y); i++ {
		if !c.learned[i] || math.IsNaN(last[i]) {
			continue
		}

		for j, model := range models {
			t.errors[j] = append(t.errors[j], d.y[i]-floats.Dot(model, d.x[i]))
		}
		t.last = append(t.last, c.results.Values[i]-last[i])
		t.doubts = append(t.doubts, doubts[i])
		t.whole = append(t.whole, d.whole[i])
	}
	return t, nil
}

func joinTrials(folds []*trial) *trial {
	t := &trial{errors: make([][]float64, len(folds[0].errors))}
	for _, fold := range folds {
		for j := range t.errors {
			t.errors[j] = append(t.errors[j], fold.errors[j]...)
		}
		t.last = append(t.last, fold.last...)
		t.doubts = append(t.doubts, fold.doubts...)
		t.whole = append(t.whole, fold.whole...)
	}
	return t
}

// judge compares series of errors on the rows of a trial.
type judge struct {
	// counts tells which rows count. In service, holes are filled better than a design fills them.
	counts []bool
	// limit is the size beyond which an error counts in proportion, not by its square.
	limit float64
}

func newJudge(t *trial) judge {
	j := judge{counts: t.whole, limit: math.Inf(1)}
	if whole := len(keep(t.last, t.whole)); 2*whole < len(t.whole) {
		j.counts = slices.Repeat([]bool{true}, len(t.whole))
	}

	sizes := []float64{0}
	for _, e := range t.errors[0] {
		sizes = append(sizes, math.Abs(e))
	}
	if usual := quantile(sizes, mostShare); usual > 0 {
		j.limit = wildDeviations * usual / mostDeviations
	}
	return j
}

func keep(values []float64, kept []bool) []float64 {
	var some []float64
	for i, x := range values {
		if kept[i] {
			some = append(some, x)
		}
	}
	return some
}

// losses returns one for each row that counts, by Huber's rule.
func (j judge) losses(errors []float64) []float64 {
	losses := keep(errors, j.counts)
	for i, e := range losses {
		size := min(math.Abs(e), j.limit)
		losses[i] = size * (2*math.Abs(e) - size)
	}
	return losses
}

func (j judge) loss(errors []float64) float64 { return floats.Sum(j.losses(errors)) + tiny }

// lossBlocks give the standard error of a gain. Errors follow each other, so single rows would make it look too small.
const lossBlocks = 12

// hurdle is by how much validation must prefer something: a share of the loss, and so many standard errors.
type hurdle struct{ share, errors float64 }

// prefers tells whether some errors are clearly smaller than others.
func (j judge) prefers(errors, others []float64, h hurdle) bool {
	gains := j.losses(others)
	floats.Sub(gains, j.losses(errors))
	if len(gains) < lossBlocks {
		return false
	}

	blocks := make([]float64, lossBlocks)
	for i, gain := range gains {
		blocks[i*lossBlocks/len(gains)] += gain
	}
	gain := floats.Sum(blocks)
	return gain > h.share*j.loss(others) && gain > h.errors*stat.StdDev(blocks, nil)*math.Sqrt(lossBlocks)
}

// mix is settings with weights that add up to 1, and the errors of their weighted mean.
type mix struct {
	settings []setting
	weights  []float64
	errors   []float64
}

// sharpness sets how fast a setting's weight falls with its loss: by that times the root of the
// number of rows, as a power. A single winner would swing with the choice of folds.
const sharpness = 1.5

// mix weighs the settings that have none of some freedoms.
func (j judge) mix(t *trial, barred []freedom) mix {
	var m mix
	var series [][]float64
	for i, how := range allSettings() {
		if !slices.ContainsFunc(barred, func(f freedom) bool { return f.usedBy(how) }) {
			m.settings = append(m.settings, how)
			m.weights = append(m.weights, j.loss(t.errors[i]))
			series = append(series, t.errors[i])
		}
	}

	least := floats.Min(m.weights)
	for i, loss := range m.weights {
		m.weights[i] = math.Pow(least/loss, sharpness*math.Sqrt(float64(len(t.last))))
	}
	floats.Scale(1/floats.Sum(m.weights), m.weights)

	m.errors = weighted(m.weights, series)
	return m
}

func weighted(weights []float64, vectors [][]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, v := range vectors {
		floats.AddScaled(sum, weights[i], v)
	}
	return sum
}

// freedom is something that a setting may use, and that validation must earn.
type freedom struct {
	usedBy func(setting) bool
	hurdle
}

func usesGroup(g group) func(setting) bool {
	return func(how setting) bool { return how.penalties[g] != never }
}

// freedoms are tried in this order. Extras must gain most, since each is one more tag that may fail.
var freedoms = []freedom{
	{usedBy: usesGroup(shapeGroup), hurdle: hurdle{share: 0.005, errors: 1}},
	{usedBy: usesGroup(windowGroup), hurdle: hurdle{share: 0.005, errors: 0.7}},
	{usedBy: usesGroup(extraGroup), hurdle: hurdle{share: 0.03, errors: 2}},
	{usedBy: usesGroup(levelGroup), hurdle: hurdle{share: 0.01, errors: 1}},
	{usedBy: func(how setting) bool { return how.halfLife != never }, hurdle: hurdle{share: 0.01, errors: 1}},
}

// bestMix allows one freedom after another, each if validation clearly prefers it.
func (j judge) bestMix(t *trial) mix {
	var barred []freedom
	best := j.mix(t, freedoms)
	for i, f := range freedoms {
		freer := j.mix(t, slices.Concat(barred, freedoms[i+1:]))
		if j.prefers(freer.errors, best.errors, f.hurdle) {
			best = freer
		} else {
			barred = append(barred, f)
		}
	}
	return best
}

func (m mix) uses(g group) bool { return slices.ContainsFunc(m.settings, usesGroup(g)) }
