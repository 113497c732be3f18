package train

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/neural"
)

// fitNetwork trains the full network.
func (p *problem) fitNetwork(algorithm string) (*candidate, neural.Report, error) {
	o, rng := &p.options, p.random(1)
	hidden := o.Hidden
	if len(hidden) == 0 {
		hidden = []int{20, 20, 20}
	}
	if count := neural.WeightCount(slices.Concat([]int{len(p.Features)}, hidden, []int{1})); count > maxWeights {
		return nil, neural.Report{}, fault.New(option.Hidden, fmt.Sprintf("the network would have %d weights, and the limit is %d", count, maxWeights), "give smaller layers, or fewer inputs or lags")
	}
	n := neural.New(len(p.Features), hidden, cmp.Or(o.Activation, "tanh"), rng)
	if p.warmStart(n) {
		p.Notef("the network started from the weights of the previous sensor")
	}
	d, fit := p.training, neural.Options{Algorithm: algorithm, Epochs: cmp.Or(o.Epochs, 1000), Rand: rng}
	if algorithm != BR {
		// Four of 24 blocks, the last among them, so that validation meets every
		// part of the campaign and yet few of its rows have a neighbour in training.
		var parts [2][]int
		for row := range d.Y {
			part := (24*row + 23) / len(d.Y) % 6 / 5
			parts[part] = append(parts[part], row)
		}
		d, fit.Validation = d.Pick(parts[0]), d.Pick(parts[1])
	}
	report := neural.Fit(n, d, fit)

	c := &candidate{Member: Member{Name: NetworkMember, Networks: []Network{Network(n)}}}
	check, inflation := fit.Validation, 1.0
	if algorithm == BR {
		// With no rows set apart, this is about what leaving each out would give.
		check, inflation = d, float64(len(d.Y))/max(1, float64(len(d.Y))-report.Parameters)
		p.Notef("the network has %.0f effective parameters, of %d", report.Parameters, len(n.Weights))
	}
	c.errors = floats.SubTo(make([]float64, len(check.Y)), check.Y, n.Predict(check.X))
	floats.Scale(inflation, c.errors)
	return c, report, nil
}

// warmStart copies the previous sensor's network into n, if it has the same
// inputs and shape, and rescales it to the new standardisation.
func (p *problem) warmStart(n neural.Network) bool {
	old := p.options.Previous
	if old == nil || !slices.EqualFunc(old.Features, p.Features, func(a, b Feature) bool {
		return a.Lag == b.Lag && old.Inputs[a.Input].Name == p.Inputs[b.Input].Name && old.Inputs[a.Input].Unit == p.Inputs[b.Input].Unit
	}) {
		return false
	}
	i := slices.IndexFunc(old.Members, func(m Member) bool {
		return m.Name == NetworkMember && len(m.Networks) == 1 && slices.Equal(m.Networks[0].Sizes, n.Sizes) && m.Networks[0].Activation == n.Activation
	})
	if i < 0 {
		return false
	}
	copy(n.Weights, old.Members[i].Networks[0].Weights)
	inputs := len(p.Features)
	for node := range slices.Chunk(n.Weights[:n.Sizes[1]*(inputs+1)], inputs+1) {
		for j, f := range p.Features {
			was := old.Features[j]
			node[inputs] += node[j] * (f.Mean - was.Mean) / was.Scale
			node[j] *= f.Scale / was.Scale
		}
	}
	output := n.Weights[len(n.Weights)-n.Sizes[len(n.Sizes)-2]-1:]
	floats.Scale(old.Scale/p.Scale, output)
	output[len(output)-1] += (old.Mean - p.Mean) / p.Scale
	return true
}
