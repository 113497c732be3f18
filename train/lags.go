package train

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/neural"
)

const (
	// spreadSteps is the most steps that evenly spread lags take to their reach. More would
	// follow a response more closely, with more coefficients to fit.
	spreadSteps = 10
	// betterLags is the share of the best squared error so far that a later set of lags
	// must stay below: more lags must earn their place.
	betterLags = 0.98

	// Picking ends at picksPerInput features for each input, or at one for every
	// rowsPerPick rows, so that the coefficients stay well determined.
	picksPerInput = 4
	rowsPerPick   = 4
	// minOwnVariance is the share of its variance that a feature must have left, once those
	// already picked are taken out of it. With less, it is a copy of them.
	minOwnVariance = 1e-6
	// minPickGain is the share of the target's variance below which a gain is rounding.
	minPickGain = 1e-9
)

// searchLags narrows the features, which start as every input at every lag, to
// the set on which ridge validates best. Evenly spread lags suit slow responses,
// and lags picked one by one suit pure delays.
func (p *problem) searchLags(ctx context.Context) error {
	// Picking on the rows before the first fold keeps its validation fair.
	firstFold := folds(len(p.training.Y))[0]
	picked, err := p.pickLags(ctx, p.training.Slice(0, firstFold))
	if err != nil {
		return err
	}

	const pickedSet = 1 // its place among the sets
	sets := [][]int{p.spreadLags(0), picked}
	for reach := 1; reach < p.options.MaxLag; reach *= 2 {
		sets = append(sets, p.spreadLags(reach))
	}
	sets = append(sets, p.spreadLags(p.options.MaxLag))

	best, err := p.bestSet(ctx, sets)
	if err != nil {
		return err
	}
	if best == pickedSet {
		// Picking has won, so it may now use all training rows.
		sets[best], err = p.pickLags(ctx, p.training)
		if err != nil {
			return err
		}
	}

	var features []Feature
	for _, i := range sets[best] {
		features = append(features, p.Features[i])
	}
	p.Notef("lags by forward-chaining validation: %s", p.describeLags(features, best == pickedSet))
	return p.setFeatures(ctx, features)
}

// spreadLags returns the features of every input at evenly spread lags, up to reach.
func (p *problem) spreadLags(reach int) []int {
	step := max(1, (reach+spreadSteps-1)/spreadSteps)

	var set []int
	for i, f := range p.Features {
		if f.Lag <= reach && f.Lag%step == 0 {
			set = append(set, i)
		}
	}
	return set
}

// bestSet returns the index of the set of features on which ridge validates best.
func (p *problem) bestSet(ctx context.Context, sets [][]int) (int, error) {
	best := 0
	least := math.Inf(1)
	for i, set := range sets {
		d, err := columnsOf(ctx, p.training, set)
		if err != nil {
			return 0, err
		}
		linear, err := fitLinear(ctx, d, nil)
		if err != nil {
			return 0, err
		}

		errors := linear[Ridge].errors
		if squares := floats.Dot(errors, errors); squares < betterLags*least {
			best = i
			least = squares
		}
	}
	return best, nil
}

// describeLags lists the lags of each input if they were picked, and else those that all share.
func (p *problem) describeLags(features []Feature, picked bool) string {
	lags := make([][]int, len(p.inputs))
	for _, f := range features {
		lags[f.Input] = slices.Compact(append(lags[f.Input], f.Lag))
	}
	if !picked {
		return fmt.Sprint("every input at ", lags[0])
	}

	var each []string
	for i, c := range p.inputs {
		each = append(each, fmt.Sprint(c.Name, " at ", lags[i]))
	}
	return strings.Join(each, ", ")
}

// pickLags adds features one at a time while each lowers the Bayesian
// information criterion. An input with none keeps lag 0, since it may act in a
// way that is not linear.
func (p *problem) pickLags(ctx context.Context, d neural.Data) ([]int, error) {
	m, err := newMoments(ctx, d)
	if err != nil {
		return nil, err
	}

	picked, err := m.pickForward(ctx, min(picksPerInput*len(p.inputs), m.rows/rowsPerPick))
	if err != nil {
		return nil, err
	}

	// The labels of a category come together.
	var set []int
	withLags := p.inputsOf(picked)
	for i, f := range p.Features {
		same := func(j int) bool { return p.Features[j].Input == f.Input && p.Features[j].Lag == f.Lag }
		if slices.ContainsFunc(picked, same) || f.Lag == 0 && !slices.Contains(withLags, f.Input) {
			set = append(set, i)
		}
	}
	return set, nil
}

// pickForward takes out the best feature, at most so many times, while that lowers the criterion.
func (m *moments) pickForward(ctx context.Context, most int) ([]int, error) {
	var picked []int
	for range most {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		best, gain := m.bestFeature()
		if best < 0 {
			break
		}
		m.takeOut(best, gain)
		picked = append(picked, best)
	}
	return picked, nil
}

// neededGain is by how much a feature must lower the sum of squares to lower the criterion. That
// charges it ln(rows), and here also ln(features) for being the best of so many.
func (m *moments) neededGain() float64 {
	rows := float64(m.rows)
	features := float64(len(m.cross))
	return max(m.yy*(1-math.Pow(rows*features, -1/rows)), minPickGain*rows)
}

// bestFeature returns the feature that explains most of what is left of the target, and by
// how much it lowers the sum of squares. It returns -1 if none lowers the criterion.
func (m *moments) bestFeature() (best int, gain float64) {
	rows := float64(m.rows)
	best = -1
	gain = m.neededGain()
	for j, cross := range m.cross {
		own := m.gram.At(j, j)
		if own > minOwnVariance*rows && cross*cross/own > gain {
			best = j
			gain = cross * cross / own
		}
	}
	return best, gain
}

// takeOut removes what a feature explains from the target, which gains so much, and from all features.
func (m *moments) takeOut(feature int, gain float64) {
	column := mat.Col(nil, feature, m.gram)
	own := column[feature]

	floats.AddScaled(m.cross, -m.cross[feature]/own, column)
	m.gram.SymRankOne(m.gram, -1/own, mat.NewVecDense(len(column), column))
	m.yy -= gain
}
