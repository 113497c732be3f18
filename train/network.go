package train

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/neural"
)

// defaultHidden is the default of SensorOptions.Hidden.
var defaultHidden = []int{20, 20, 20}

const (
	// defaultEpochs is only a backstop: early stopping or convergence should come first.
	defaultEpochs = 1000

	// Early stopping validates on every sixth of 24 blocks, the last among them. So it
	// meets every part of the campaign, and yet few of its rows have a neighbour in training.
	stoppingBlocks = 24
	stoppingEvery  = 6
	// closingEpochs teach a refitted network those blocks too, and are too few to fit noise.
	closingEpochs = 5
)

// fitNetwork trains the full network. The features of fixed sign act beside it, as in the linear model ridge.
func (p *problem) fitNetwork(ctx context.Context, algorithm string, ridge []float64) (*candidate, error) {
	o := p.networkOptions()
	n, err := p.newNetwork(o.Rand)
	if err != nil {
		return nil, err
	}

	m := Member{Name: NetworkMember, Linear: p.signedPart(ridge), Networks: []Network{Network(n)}}
	report, checked, err := trainNetwork(ctx, n, p.leftFor(m), o)
	if err != nil {
		return nil, err
	}
	p.cutSigned(n)

	errors, _, err := n.Residuals(ctx, checked)
	if err != nil {
		return nil, err
	}
	if algorithm == BR {
		// With no rows set apart, this is about what leaving each out would give.
		rows := float64(len(checked.Y))
		floats.Scale(rows/max(1, rows-report.Parameters), errors)
		p.Notef("the network has %.0f effective parameters, of %d", report.Parameters, len(n.Weights))
	}

	p.recordTraining(algorithm, report)
	return &candidate{Member: m, errors: errors}, nil
}

// leftFor returns the training rows as the full network of a member is to learn them.
func (p *problem) leftFor(m Member) neural.Data {
	if m.Linear == nil {
		return p.training
	}
	return neural.Data{X: p.withoutSigned(p.training.X), Y: residuals(m.Linear, p.training)}
}

func (p *problem) networkOptions() neural.Options {
	return neural.Options{
		Algorithm: p.options.networkAlgorithm(),
		Epochs:    cmp.Or(p.options.Epochs, defaultEpochs),
		Rand:      p.random(networkStream),
	}
}

// trainNetwork trains the full network from the weights that it has. It returns the rows that show its errors.
func trainNetwork(
	ctx context.Context, n neural.Network, d neural.Data, o neural.Options,
) (report neural.Report, checked neural.Data, err error) {
	// Bayesian regularisation needs no early stopping, so it trains on every row.
	checked = d
	if o.Algorithm != BR {
		d, checked = splitForStopping(d)
		o.Validation = checked
	}

	report, err = neural.Fit(ctx, n, d, o)
	return report, checked, err
}

// resumeNetwork goes on training the full network of the first fit, on all rows.
func (p *problem) resumeNetwork(ctx context.Context, m Member) error {
	n := neural.Network(m.Networks[0])
	defer p.cutSigned(n)

	d := p.leftFor(m)
	o := p.networkOptions()
	if _, _, err := trainNetwork(ctx, n, d, o); err != nil || o.Algorithm == BR {
		return err
	}

	o.Epochs = min(o.Epochs, closingEpochs)
	_, err := neural.Fit(ctx, n, d, o)
	return err
}

// newNetwork returns the full network with its starting weights.
func (p *problem) newNetwork(rng *rand.Rand) (neural.Network, error) {
	hidden := p.options.Hidden
	if len(hidden) == 0 {
		hidden = defaultHidden
	}

	count := neural.WeightCount(slices.Concat([]int{len(p.Features)}, hidden, []int{1}))
	if count > maxWeights {
		cause := fmt.Sprintf("the network would have %d weights, and the limit is %d", count, maxWeights)
		return neural.Network{}, fault.New(option.Hidden, cause, "give smaller layers, or fewer inputs or lags")
	}

	n := neural.New(len(p.Features), hidden, cmp.Or(p.options.Activation, neural.Tanh), rng)
	if weights := p.previousWeights(n); weights != nil {
		copy(n.Weights, weights)
		p.restandardise(Network(n), p.options.Previous)
		p.Notef("the network started from the weights of the previous sensor")
	}
	return n, nil
}

// splitForStopping sets apart the rows that early stopping validates on.
func splitForStopping(d neural.Data) (training, validation neural.Data) {
	var kept, apart []int
	for row := range d.Y {
		// A row belongs to the block in which it ends, so the last row is in the last block.
		block := (stoppingBlocks*(row+1) - 1) / len(d.Y)
		if block%stoppingEvery == stoppingEvery-1 {
			apart = append(apart, row)
		} else {
			kept = append(kept, row)
		}
	}
	return d.Pick(kept), d.Pick(apart)
}

// recordTraining keeps how the full network's training went: in the sensor's fields if
// it is in service, and else in a note.
func (p *problem) recordTraining(algorithm string, report neural.Report) {
	if p.options.soleMember() == NetworkMember {
		p.Epochs = report.Epochs
		p.Stop = report.Stop
		return
	}
	p.Notef("the full network, which is not in service, trained by %s for %d epochs until %s",
		algorithm, report.Epochs, report.Stop)
}

// previousWeights returns those of the previous sensor's full network, if it has the
// same features and shape as n, and else nil.
func (p *problem) previousWeights(n neural.Network) []float64 {
	old := p.options.Previous
	if old == nil || !sameFeatures(old, p.Sensor) {
		return nil
	}

	for _, m := range old.Members {
		if m.Name != NetworkMember || len(m.Networks) != 1 {
			continue
		}
		if old.Refit != nil && m.Weight > 0 {
			continue // it has learned the rows that are now held out, and would flatter the score
		}
		if was := m.Networks[0]; slices.Equal(was.Sizes, n.Sizes) && was.Activation == n.Activation {
			return was.Weights
		}
	}
	return nil
}

// sameFeatures tells whether two sensors take the same signals, in the same units and at the same lags.
func sameFeatures(a, b *Sensor) bool {
	return slices.EqualFunc(a.Features, b.Features, func(f, g Feature) bool {
		x := a.Inputs[f.Input]
		y := b.Inputs[g.Input]
		return f.Lag == g.Lag && f.Label == g.Label && f.Sign == g.Sign && x.Name == y.Name && x.Unit == y.Unit
	})
}

// restandardise changes a network of the old sensor so that it gives the same
// estimates under the means and scales of the new one.
func (p *problem) restandardise(n Network, old *Sensor) {
	for _, node := range neural.Network(n).FirstLayer() {
		p.restandardiseNode(node, old)
	}

	output := neural.Network(n).OutputNode()
	floats.Scale(old.Scale/p.Scale, output)
	output[len(output)-1] += (old.Mean - p.Mean) / p.Scale
}

// restandardiseNode does so for a weight on each feature, followed by a bias.
func (p *problem) restandardiseNode(node []float64, old *Sensor) {
	bias := len(node) - 1
	for j, f := range p.Features {
		was := old.Features[j]
		node[bias] += node[j] * (f.Mean - was.Mean) / was.Scale
		node[j] *= f.Scale / was.Scale
	}
}
