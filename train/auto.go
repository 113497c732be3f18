package train

import (
	"cmp"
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
const (
	ensembleSize   = 6
	foldSize       = 2 // networks for each fold of the validation
	ensembleEpochs = 60
	ensembleRows   = 4000 // each network draws at most this many
)

// auto returns the weighted candidates of the default algorithm.
func (p *problem) auto(linear map[string]*candidate) []*candidate {
	var members []*candidate
	var errors, models [][]float64
	for _, name := range linearAlgorithms {
		members, errors, models = append(members, linear[name]), append(errors, linear[name].errors), append(models, linear[name].Linear)
	}
	weights := weigh(errors)
	ensemble := &candidate{Member: Member{Name: EnsembleMember, Linear: blend(weights, models)}, errors: blend(weights, errors)}

	cuts := folds(len(p.training.Y))
	added := make([][]float64, foldSize*(len(cuts)-1)) // by each network, on its fold
	parallel.Each(len(added), func(job int) {
		job = len(added) - 1 - job // the longest first
		i := job / foldSize
		base := blend(weights, [][]float64{members[0].early[i], members[1].early[i], members[2].early[i]})
		n, _ := p.fitSmall(p.training.Slice(0, cuts[i]), base, uint64(100+job))
		added[job] = n.Predict(p.training.Slice(cuts[i], cuts[i+1]).X)
	})
	var correction []float64
	for fold := range slices.Chunk(added, foldSize) {
		correction = append(correction, blend(slices.Repeat([]float64{1.0 / foldSize}, foldSize), fold)...)
	}
	ensemble.Weight = earned(ensemble.errors, correction)
	floats.Sub(ensemble.errors, correction)

	size := ensembleSize
	if ensemble.Weight == 0 && p.options.Serve != EnsembleMember {
		size = foldSize // enough to show what it would have scored
	}
	ensemble.Networks = make([]Network, size)
	reports := make([]neural.Report, size)
	parallel.Each(size, func(i int) {
		n, report := p.fitSmall(p.training, ensemble.Linear, uint64(200+i))
		ensemble.Networks[i], reports[i] = Network(n), report
	})
	longest := slices.MaxFunc(reports, func(a, b neural.Report) int { return a.Epochs - b.Epochs })
	p.Epochs, p.Stop = longest.Epochs, longest.Stop

	for i, m := range members {
		m.Weight = weights[i] * (1 - ensemble.Weight)
	}
	members = append(members, ensemble)
	var choice []string
	for _, m := range members {
		choice = append(choice, fmt.Sprintf("%s %.0f %%", m.Name, 100*m.Weight))
	}
	p.Notef("weights by forward-chaining validation: %s", strings.Join(choice, ", "))
	return members
}

func (p *problem) fitSmall(d neural.Data, base []float64, stream uint64) (neural.Network, neural.Report) {
	rng := p.random(stream)
	if rows := len(d.Y); rows > ensembleRows {
		d = d.Pick(slices.Sorted(slices.Values(rng.Perm(rows)[:ensembleRows])))
	}
	d.Y = residuals(base, d)
	// The networks' starting weights suit a target of unit size.
	size := math.Sqrt(floats.Dot(d.Y, d.Y)/float64(len(d.Y))) + 1e-300
	floats.Scale(1/size, d.Y)
	width := min(max(360/d.X.Cols, 4), 12)
	n := neural.New(d.X.Cols, []int{width, 8}, "tanh", rng)
	report := neural.Fit(n, d, neural.Options{Algorithm: BR, Epochs: cmp.Or(p.options.Epochs, ensembleEpochs), Correlated: true})
	floats.Scale(size, n.Weights[len(n.Weights)-9:])
	return n, report
}

// earned returns the share of a correction that validation supports: its least
// squares coefficient, less a standard error between blocks of rows in as far as the
// error stays unexplained. A correction that removes under 8 % of the squared error
// gets nothing, and one needs 20 % for its whole share: service lasts longer than a
// fold, and drift eats a small gain.
func earned(errors, correction []float64) float64 {
	size := floats.Dot(correction, correction)
	if size < 1e-20 {
		return 0
	}
	share, variance := floats.Dot(errors, correction)/size, 0.0
	blocks := min(12, len(errors))
	for b := range blocks {
		from, to := b*len(errors)/blocks, (b+1)*len(errors)/blocks
		c := correction[from:to]
		variance += math.Pow((floats.Dot(errors[from:to], c)-share*floats.Dot(c, c))/size, 2)
	}
	gain := share * share * size / (floats.Dot(errors, errors) + 1e-300)
	clip := func(x float64) float64 { return min(max(x, 0), 1) }
	return clip(share-math.Sqrt(variance)*(1-gain)) * clip((gain-0.08)/0.12)
}
