package train

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/neural"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/robust"
)

const (
	// With fewer than manyInputs, the idle ones cost too little to be worth a choice.
	manyInputs = 8
	// A few inputs must leave at most fewShare of the squared error of all, and win in fewWins of the folds.
	fewShare = 0.8
	fewWins  = 4
	// Picking may go astray on the few rows of the first folds, so lateShare in each later one is enough.
	lateShare = 0.5
	// maxPicks is where a few stop being few.
	maxPicks = 40
)

// selectInputs keeps only a few of many inputs, if validation clearly prefers that. The few are
// picked anew before each fold, so that the luck of picking does not flatter them.
func (p *problem) selectInputs(ctx context.Context) error {
	if p.Algorithm != Auto || len(p.inputs) < manyInputs {
		return nil
	}

	d := p.training
	cuts := folds(len(d.Y))
	picks := make([]pick, len(cuts))
	err := parallel.DoContext(ctx, len(cuts), func(i int) (err error) {
		picks[i], err = pickFew(ctx, d.Slice(0, cuts[i]))
		return err
	})
	if err != nil {
		return err
	}

	var errors []float64
	for fold := range len(cuts) - 1 {
		errors = append(errors, residuals(picks[fold].model, d.Slice(cuts[fold], cuts[fold+1]))...)
	}
	ratios, err := p.againstLinear(ctx, errors)
	final := picks[len(picks)-1]
	if err != nil || len(final.features) == 0 || !clearlyLess(ratios) {
		return err
	}

	rows := len(d.Y)
	if err := p.keepOnly(ctx, p.inputsOf(append(final.features, final.bent(d)...))); err != nil {
		return err
	}

	// From here on, validation sees inputs that were picked with its own rows in view.
	if len(p.training.Y) == rows {
		ratios, err = p.againstLinear(ctx, errors)
		p.optimism = max(1, math.Sqrt(robust.Median(ratios.byFold)))
	}
	return err
}

// errorRatios compares two sums of squared validation errors.
type errorRatios struct {
	total  float64
	byFold []float64
}

// againstLinear compares some errors of validation with those of the linear blend.
func (p *problem) againstLinear(ctx context.Context, errors []float64) (errorRatios, error) {
	linear, err := p.linearCandidates(ctx)
	if err != nil {
		return errorRatios{}, err
	}
	rival, _ := blendLinear(inAutoOrder(linear))

	ratio := func(from, to int) float64 {
		ours, theirs := errors[from:to], rival.errors[from:to]
		return (floats.Dot(ours, ours) + squaresFloor) / (floats.Dot(theirs, theirs) + squaresFloor)
	}
	r := errorRatios{total: ratio(0, len(errors))}
	cuts := folds(len(p.training.Y))
	for fold := range len(cuts) - 1 {
		r.byFold = append(r.byFold, ratio(cuts[fold]-cuts[0], cuts[fold+1]-cuts[0]))
	}
	return r, nil
}

func clearlyLess(r errorRatios) bool {
	wins := 0
	for _, ratio := range r.byFold {
		if ratio < 1 {
			wins++
		}
	}
	late := r.byFold[len(r.byFold)/2:]
	return r.total < fewShare && wins >= fewWins || slices.Max(late) < lateShare
}

// keepOnly narrows the problem to some inputs, in rising order. Default inputs are
// dropped. Named ones stay as idle inputs, since a caller may pass values in their order.
func (p *problem) keepOnly(ctx context.Context, kept []int) error {
	if len(kept) == len(p.inputs) {
		return nil
	}
	features := slices.DeleteFunc(slices.Clone(p.Features), func(f Feature) bool {
		return !slices.Contains(kept, f.Input)
	})
	p.Notef("forward-chaining validation clearly prefers %d of the %d inputs, so the others are not used: it keeps %s",
		len(kept), len(p.inputs), fault.List(datasets.SignalNames(pickOf(p.Inputs, kept))))

	if p.named() {
		p.Idle = slices.DeleteFunc(indices(len(p.inputs)), func(i int) bool { return slices.Contains(kept, i) })
		return p.setFeatures(ctx, features)
	}

	p.raw = pickOf(p.raw, kept)
	p.inputs = pickOf(p.inputs, kept)
	p.Inputs = pickOf(p.Inputs, kept)
	for i, f := range features {
		features[i].Input = slices.Index(kept, f.Input)
	}
	return p.setFeatures(ctx, features)
}

func pickOf[T any](all []T, places []int) []T {
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = all[place]
	}
	return picked
}

// inputsOf returns the inputs of some features, once each and in rising order.
func (s *Sensor) inputsOf(features []int) []int {
	inputs := make([]int, len(features))
	for i, j := range features {
		inputs[i] = s.Features[j].Input
	}
	slices.Sort(inputs)
	return slices.Compact(inputs)
}

// pick is least squares on a few features. Its model has a coefficient for every feature.
type pick struct {
	features []int
	model    []float64
}

// pickFew adds features while each lowers the information criterion, and then drops those that later ones replaced.
func pickFew(ctx context.Context, d neural.Data) (pick, error) {
	whole, err := newMoments(ctx, d)
	if err != nil {
		return pick{}, err
	}
	left := new(*whole)
	left.cross = slices.Clone(whole.cross)
	left.gram = mat.NewSymDense(d.X.Cols, slices.Clone(whole.gram.RawSymmetric().Data))

	set, err := left.pickForward(ctx, min(maxPicks, whole.rows/rowsPerPick))
	if err != nil {
		return pick{}, err
	}

	model := make([]float64, d.X.Cols+1)
	for len(set) > 0 {
		coefficients, gains := whole.solveFor(set)
		weakest := floats.MinIdx(gains)
		left.yy += gains[weakest]
		if gains[weakest] < left.neededGain() {
			set = slices.Delete(set, weakest, weakest+1)
			continue
		}

		for i, j := range set {
			model[j] = coefficients[i]
		}
		break
	}
	model[d.X.Cols] = whole.meanY - floats.Dot(model[:d.X.Cols], whole.mean)
	return pick{features: set, model: model}, nil
}

// solveFor returns the least squares coefficients of some features, and by how much each lowers the sum of squares.
func (m *moments) solveFor(set []int) (coefficients, gains []float64) {
	var gram, inverse mat.SymDense
	var factor mat.Cholesky
	gram.SubsetSym(m.gram, set)
	if factor.Factorize(&gram) { // picking takes no copies, so this holds
		_ = factor.InverseTo(&inverse)
	} else {
		inverse.ReuseAsSym(len(set))
	}

	coefficients = make([]float64, len(set))
	vector(coefficients).MulVec(&inverse, vector(pickOf(m.cross, set)))
	for i, c := range coefficients {
		gains = append(gains, c*c/(inverse.At(i, i)+tiny))
	}
	return coefficients, gains
}

// bent returns the features whose squares explain enough of what the pick leaves. A straight line cannot see those.
func (k pick) bent(d neural.Data) []int {
	misses := residuals(k.model, d)
	m := moments{rows: len(misses), cross: make([]float64, d.X.Cols), yy: floats.Dot(misses, misses)}

	var bent []int
	squares := make([]float64, len(misses))
	for j := range d.X.Cols {
		for i := range squares {
			squares[i] = d.X.Row(i)[j] * d.X.Row(i)[j]
		}
		standardise(squares, len(squares))
		if cross := floats.Dot(squares, misses); cross*cross/float64(m.rows) > m.neededGain() {
			bent = append(bent, j)
		}
	}
	return bent
}
