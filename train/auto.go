package train

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/neural"
	"calcine/internal/numeric/parallel"
)

// The ensemble is small networks, each Bayesian-regularised, on what the linear
// blend leaves unexplained. Where they find nothing they shrink to zero, and the
// estimate goes on in a straight line beyond the training rows.
//
// Each of these numbers trades accuracy against the time of the default algorithm.
const (
	ensembleSize   = 6
	foldSize       = 2 // networks for each fold of the validation
	ensembleEpochs = 60
	ensembleRows   = 4000 // each network draws at most this many

	// The first layer has about firstLayerWeights weights, since an epoch costs the
	// square of their number, but no fewer than minWidth nodes and no more than maxWidth.
	firstLayerWeights = 360
	minWidth          = 4
	maxWidth          = 12
)

// laterWidths are those of the hidden layers after the first. One more layer costs accuracy: see docs/figures.md.
var laterWidths = []int{8}

const (
	// A correction that removes less than minGain of the squared error gets no weight, and one
	// needs fullGain for its whole share: service lasts longer than a fold, and drift eats a small gain.
	minGain  = 0.08
	fullGain = 0.20
	// errorBlocks is how many blocks of rows give the standard error of that share. Errors
	// in a time series follow each other, so single rows would make it look too small.
	errorBlocks = 12
	// noCorrection is the sum of squares below which the networks have shrunk to nothing.
	noCorrection = 1e-20
	// tiny keeps a divisor above zero, and changes no other.
	tiny = 1e-300
)

// auto returns the weighted candidates of the default algorithm.
func (p *problem) auto(ctx context.Context, linear map[string]*candidate) ([]*candidate, error) {
	members := inAutoOrder(linear)
	ensemble, weights := blendLinear(members)
	correction, err := p.validateEnsemble(ctx, ensemble)
	if err != nil {
		return nil, err
	}
	ensemble.Weight = earned(ensemble.errors, correction)
	floats.Sub(ensemble.errors, correction)

	if err := p.fitEnsemble(ctx, &ensemble.Member); err != nil {
		return nil, err
	}

	// The ensemble holds the linear blend too, so the linear members share what it leaves.
	for i, m := range members {
		m.Weight = weights[i] * (1 - ensemble.Weight)
	}
	members = append(members, ensemble)

	var shares []string
	for _, m := range members {
		shares = append(shares, fmt.Sprintf("%s %.0f %%", m.Name, 100*m.Weight))
	}
	p.Notef("weights by forward-chaining validation: %s", strings.Join(shares, ", "))
	return members, nil
}

// inAutoOrder lists the linear candidates in the order of the default algorithm's members.
func inAutoOrder(linear map[string]*candidate) []*candidate {
	var members []*candidate
	for _, name := range linearAlgorithms {
		members = append(members, linear[name])
	}
	return members
}

// blendLinear returns the ensemble without its networks, and the weight of each linear member in it.
func blendLinear(members []*candidate) (ensemble *candidate, weights []float64) {
	var errors [][]float64
	for _, m := range members {
		errors = append(errors, m.errors)
	}
	weights = weigh(errors)

	ensemble = &candidate{
		Member: Member{Name: EnsembleMember},
		errors: blend(weights, errors),
		early:  make([][]float64, len(members[0].early)),
	}
	for i, m := range members {
		ensemble.Linear = addScaled(ensemble.Linear, weights[i], m.Linear)
		for fold, model := range m.early {
			ensemble.early[fold] = addScaled(ensemble.early[fold], weights[i], model)
		}
	}
	return ensemble, weights
}

// validateEnsemble returns what small networks add to the linear blend on the rows that
// validation predicts, and keeps those networks.
func (p *problem) validateEnsemble(ctx context.Context, ensemble *candidate) ([]float64, error) {
	cuts := folds(len(p.training.Y))
	bases := ensemble.early
	curves := make([]*neural.Network, len(bases))
	err := parallel.DoContext(ctx, len(bases), func(fold int) (err error) {
		curves[fold], err = p.fitCurves(ctx, p.training.Slice(0, cuts[fold]), bases[fold])
		return err
	})
	if err != nil {
		return nil, err
	}

	networks := make([]Network, foldSize*len(bases))
	err = parallel.DoContext(ctx, len(networks), func(job int) error {
		i := len(networks) - 1 - job // the longest first, so that the cores finish together
		fold := i / foldSize
		n, _, err := p.fitSmall(ctx, p.training.Slice(0, cuts[fold]), bases[fold], curves[fold], uint64(foldStreams+i))
		networks[i] = Network(n)
		return err
	})
	if err != nil {
		return nil, err
	}

	var correction []float64
	for fold := range bases {
		early := withCurves(networks[fold*foldSize:][:foldSize], curves[fold])
		ensemble.earlyNetworks = append(ensemble.earlyNetworks, early)

		added := combine([]Member{{Weight: 1, Networks: early}})
		for row := cuts[fold]; row < cuts[fold+1]; row++ {
			correction = append(correction, added.at(p.training.X.Row(row)))
		}
	}
	return correction, ctx.Err()
}

// fitEnsemble gives the ensemble its networks, trained on all training rows.
func (p *problem) fitEnsemble(ctx context.Context, ensemble *Member) error {
	size := ensembleSize
	if ensemble.Weight == 0 && p.options.Serve != EnsembleMember {
		size = foldSize // enough to show what it would have scored
	}

	curves, err := p.fitCurves(ctx, p.training, ensemble.Linear)
	if err != nil {
		return err
	}

	networks := make([]Network, size)
	reports := make([]neural.Report, size)
	err = parallel.DoContext(ctx, size, func(i int) error {
		n, report, err := p.fitSmall(ctx, p.training, ensemble.Linear, curves, uint64(ensembleStreams+i))
		networks[i] = Network(n)
		reports[i] = report
		return err
	})
	if err != nil {
		return err
	}
	ensemble.Networks = withCurves(networks, curves)

	longest := slices.MaxFunc(reports, func(a, b neural.Report) int { return cmp.Compare(a.Epochs, b.Epochs) })
	p.Epochs = longest.Epochs
	p.Stop = longest.Stop
	return nil
}

// fitSmall trains one small network on what the linear model base, and its curves if any, leave of d.
func (p *problem) fitSmall(
	ctx context.Context, d neural.Data, base []float64, curves *neural.Network, stream uint64,
) (neural.Network, neural.Report, error) {
	rng := p.random(stream)
	if len(d.Y) > ensembleRows {
		drawn := rng.Perm(len(d.Y))[:ensembleRows]
		slices.Sort(drawn) // in order of time, which Correlated needs
		d = d.Pick(drawn)
	}

	d.Y = residuals(base, d)
	if curves != nil {
		pass := curves.NewPass()
		for i := range d.Y {
			d.Y[i] -= pass.Forward(d.X.Row(i))
		}
	}

	// The networks' starting weights suit a target of unit size.
	size := math.Sqrt(floats.Dot(d.Y, d.Y)/float64(len(d.Y))) + tiny
	floats.Scale(1/size, d.Y)

	d.X = p.withoutSigned(d.X)
	view := p.viewFor(base, d.X)
	d.X = view.of(d.X)

	width := min(max(firstLayerWeights/d.X.Cols, minWidth), maxWidth)
	n := neural.New(d.X.Cols, append([]int{width}, laterWidths...), neural.Tanh, rng)
	report, err := neural.Fit(ctx, n, d, neural.Options{
		Algorithm:  BR,
		Epochs:     cmp.Or(p.options.Epochs, ensembleEpochs),
		Correlated: true,
	})
	if err != nil {
		return neural.Network{}, neural.Report{}, err
	}

	floats.Scale(size, n.OutputNode())
	n = view.unfold(n)
	p.cutSigned(n)
	return n, report, nil
}

// earned returns the share of a correction that validation supports. That is its least
// squares coefficient, less one standard error in as far as the errors stay unexplained,
// and less again if it gains little.
func earned(errors, correction []float64) float64 {
	size := floats.Dot(correction, correction)
	if size < noCorrection {
		return 0
	}
	share := floats.Dot(errors, correction) / size
	gain := share * share * size / (floats.Dot(errors, errors) + tiny)

	variance := 0.0
	blocks := min(errorBlocks, len(errors))
	for b := range blocks {
		from := b * len(errors) / blocks
		to := (b + 1) * len(errors) / blocks
		c := correction[from:to]
		excess := floats.Dot(errors[from:to], c) - share*floats.Dot(c, c)
		variance += math.Pow(excess/size, 2)
	}

	supported := share - math.Sqrt(variance)*(1-gain)
	worthwhile := (gain - minGain) / (fullGain - minGain)
	return clipShare(supported) * clipShare(worthwhile)
}

// clipShare keeps x between 0 and 1.
func clipShare(x float64) float64 { return min(max(x, 0), 1) }
