package train

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/train/internal/auto"
)

// historyFit makes a sensor of a plan. Its problem is the derived table, with a row for each result.
type historyFit struct {
	*problem
	history *datasets.History
	search  auto.Options
	plan    *auto.Plan
	// campaign is the part of the history before end, which is learned from.
	campaign *auto.Campaign
	end      float64
	fit      *auto.Fit
}

func (f *historyFit) run(ctx context.Context, o HistoryOptions) (*Sensor, error) {
	o.tell("fitting and scoring", fitStart)
	f.problem = &problem{Sensor: &Sensor{Algorithm: o.algorithm()}, options: o.SensorOptions}
	f.Notes = slices.Concat(f.plan.Notes, f.campaign.Notes)
	if err := f.setUp(ctx); err != nil {
		return nil, err
	}
	if err := f.fitFirst(ctx); err != nil {
		return nil, err
	}
	if err := f.rateAll(ctx); err != nil {
		return nil, err
	}
	f.shareLosses()

	if o.Refit {
		o.tell("fitting again, on all results", secondFitFrom)
		if err := f.fitAgain(ctx); err != nil {
			return nil, err
		}
	}
	if err := f.finish(ctx); err != nil {
		return nil, err
	}
	return f.Sensor, nil
}

// setUp fits the plan to the campaign, and makes the problem of its table.
func (f *historyFit) setUp(ctx context.Context) (err error) {
	if f.fit, err = f.plan.Fit(ctx, f.campaign); err != nil {
		return err
	}
	f.Derivation = f.fit.Derivation

	times := f.takeResults()
	if f.table, err = f.Derivation.Apply(ctx, f.history, times); err != nil {
		return err
	}
	training := sort.SearchFloat64s(times, f.end)
	f.inputs = f.table.Columns[:len(f.Derivation.Inputs)]
	f.rows = indices(len(times))
	f.makeCard(training)

	f.Features = nil
	for i := range f.inputs {
		f.Features = append(f.Features, Feature{Input: i, Scale: 1, Sign: f.signOf(i)})
	}
	f.Filling = nil
	if err := f.fillMatrices(ctx, training); err != nil {
		return err
	}
	if err := f.fillHoles(ctx); err != nil {
		return err
	}
	return f.temper(ctx)
}

func (f *historyFit) signOf(input int) Sign {
	switch sign := f.search.Signs[f.signalName(input)]; {
	case sign > 0:
		return Positive
	case sign < 0:
		return Negative
	}
	return ""
}

// fewestForNetworks is the number of results below which small networks never earn a weight.
const fewestForNetworks = 100

// fitFirst sets the members and the interval.
func (f *historyFit) fitFirst(ctx context.Context) error {
	ridge := f.linearCandidate()
	candidates := []*candidate{ridge}

	worthTrying := len(f.training.Y) >= fewestForNetworks || f.options.Serve == EnsembleMember
	if f.Algorithm == Auto && worthTrying {
		ensemble, err := f.ensembleCandidate(ctx, ridge)
		if err != nil {
			return err
		}
		if ensemble.Networks != nil {
			ridge.Weight -= ensemble.Weight
			candidates = append(candidates, ensemble)
		}
	}
	if algorithm := f.options.networkAlgorithm(); algorithm != "" {
		network, err := f.fitNetwork(ctx, algorithm, ridge.Linear)
		if err != nil {
			return err
		}
		candidates = append(candidates, network)
	}
	f.putInService(candidates)

	// The plan's misses are those of the linear member, but they alone include the search.
	size := func(errors []float64) float64 { return magnitude(errors, intervalLevel) + tiny }
	share := size(errorsInService(candidates)) / size(ridge.errors)
	f.Interval = Interval{Level: intervalLevel, PerDoubt: share * f.plan.Miss(intervalLevel)}

	doubts := f.pastResultsIn(f.table).doubts[:len(f.training.Y)]
	f.Interval.PerDoubt = max(f.Interval.PerDoubt, f.leastPerDoubt(errorsInService(candidates), doubts))
	f.Interval.HalfWidth = f.Interval.PerDoubt * magnitude(doubts, 0.5)
	return f.weighDerivedHoles(ctx)
}

// The median of some misses is steadier than their tail. For normal errors, 95 % are within 2.9 times it. A
// floor of somewhat less leaves a sound interval as it is.
const leastTailOverMedian = 2.5

// leastPerDoubt returns the narrowest interval that the errors of the last training rows allow. The plan's misses
// can fall far short of that, where its folds chose other inputs, and so had larger doubts.
func (f *historyFit) leastPerDoubt(errors, doubts []float64) float64 {
	first := len(doubts) - len(errors)
	misses := []float64{0}
	for i, e := range errors {
		if row := first + i; f.holes[row] == nil {
			misses = append(misses, e*f.Scale/doubts[row])
		}
	}
	return leastTailOverMedian * magnitude(misses, 0.5)
}

// linearBefore returns the standardised linear model of the results that were sampled before some time.
func (f *historyFit) linearBefore(end float64) []float64 {
	model := f.fit.Linear(end)
	constant := len(f.Features)
	for j, feature := range f.Features {
		model[constant] += model[j] * feature.Mean
		model[j] *= feature.Scale
	}

	model[constant] -= f.Mean
	floats.Scale(1/f.Scale, model)
	return model
}

func (f *historyFit) linearCandidate() *candidate {
	c := &candidate{Member: Member{Name: Ridge, Weight: 1, Linear: f.linearBefore(f.end)}}
	cuts := folds(len(f.training.Y))
	for fold, cut := range cuts[:len(cuts)-1] {
		early := f.linearBefore(f.table.Time[cut])
		c.early = append(c.early, early)
		c.errors = append(c.errors, residuals(early, f.training.Slice(cut, cuts[fold+1]))...)
	}
	return c
}

// weighDerivedHoles completes the Filling. The derivation has judged the values already, and
// the past results give an estimate whatever else is missing.
func (f *historyFit) weighDerivedHoles(ctx context.Context) error {
	if err := f.weighHoles(ctx); err != nil {
		return err
	}

	f.Filling.MostVariance = math.MaxFloat64
	for i := range f.Filling.Inputs {
		f.Filling.Inputs[i] = Bounds{Min: -math.MaxFloat64, Max: math.MaxFloat64}
	}
	return nil
}

// fitAgain fits the same inputs and members to all results. The memory follows steps and drift, so nothing else does.
func (f *historyFit) fitAgain(ctx context.Context) (err error) {
	first := *f.Sensor
	heldOut := len(f.rows) - len(f.training.Y)

	f.end = math.Inf(1)
	if f.campaign, err = auto.NewCampaign(ctx, f.history, f.search, f.end); err != nil {
		return err
	}
	if err := f.setUp(ctx); err != nil {
		return err
	}
	f.Refit = &Refit{HeldOut: heldOut, End: len(f.rows)}

	linear := f.linearBefore(f.end)
	for i := range f.Members {
		m := &f.Members[i]
		switch {
		case m.Name == Ridge:
			m.Linear = linear
		case m.Weight == 0:
			*m = f.carried(*m, &first)
		case m.Name == EnsembleMember:
			m.Linear = linear
			err = f.fitCorrection(ctx, m)
		default:
			*m = f.carried(*m, &first)
			m.Linear = f.signedPart(linear)
			err = f.resumeNetwork(ctx, *m)
		}
		if err != nil {
			return err
		}
	}
	return f.weighDerivedHoles(ctx)
}
