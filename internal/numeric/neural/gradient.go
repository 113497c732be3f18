package neural

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/parallel"
)

// accumulate adds the gradient of half the squared error of one row to sum, and
// returns that error.
func (p *Pass) accumulate(sum, scratch []float64, d Data, row int) float64 {
	e := p.Forward(d.X.Row(row)) - d.Y[row]
	p.Backward(scratch)
	floats.AddScaled(sum, e, scratch)
	return e * e / 2
}

// loss returns half the mean squared error, and its gradient.
func (n Network) loss(d Data) (float64, []float64) {
	const bands = 8
	var sums [bands][]float64
	var losses [bands]float64
	parallel.Each(bands, func(b int) {
		p, scratch := n.NewPass(), make([]float64, len(n.Weights))
		sums[b] = make([]float64, len(n.Weights))
		loss := 0.0
		for row := b * len(d.Y) / bands; row < (b+1)*len(d.Y)/bands; row++ {
			loss += p.accumulate(sums[b], scratch, d, row)
		}
		losses[b] = loss
	})
	for _, sum := range sums[1:] {
		floats.Add(sums[0], sum)
	}
	floats.Scale(1/float64(len(d.Y)), sums[0])
	return floats.Sum(losses[:]) / float64(len(d.Y)), sums[0]
}

// bfgs is the quasi-Newton method in its limited-memory form (Nocedal 1980),
// with a backtracking line search.
type bfgs struct {
	net            Network
	data           Data
	value          float64
	gradient       []float64
	steps, changes [][]float64 // of the weights and of the gradient
}

func newBFGS(n Network, d Data) *bfgs {
	b := &bfgs{net: n, data: d}
	b.value, b.gradient = n.loss(d)
	return b
}

func (b *bfgs) direction() []float64 {
	d, shares := slices.Clone(b.gradient), make([]float64, len(b.steps))
	for i, s := range slices.Backward(b.steps) {
		shares[i] = floats.Dot(s, d) / floats.Dot(s, b.changes[i])
		floats.AddScaled(d, -shares[i], b.changes[i])
	}
	if last := len(b.steps) - 1; last >= 0 {
		floats.Scale(floats.Dot(b.steps[last], b.changes[last])/floats.Dot(b.changes[last], b.changes[last]), d)
	}
	for i, s := range b.steps {
		floats.AddScaled(d, shares[i]-floats.Dot(b.changes[i], d)/floats.Dot(s, b.changes[i]), s)
	}
	floats.Scale(-1, d)
	return d
}

func (b *bfgs) epoch() bool {
	const memory = 30
	w, start, step := b.net.Weights, slices.Clone(b.net.Weights), b.direction()
	for range 30 {
		floats.AddTo(w, start, step)
		value, gradient := b.net.loss(b.data)
		if !(value < b.value+1e-4*floats.Dot(step, b.gradient)) {
			floats.Scale(0.4, step)
			continue
		}
		if change := floats.SubTo(b.gradient, gradient, b.gradient); floats.Dot(step, change) > 1e-10*floats.Dot(change, change) {
			drop := max(0, len(b.steps)+1-memory)
			b.steps, b.changes = append(b.steps[drop:], step), append(b.changes[drop:], change)
		}
		b.value, b.gradient = value, gradient
		return value > 1e-12
	}
	copy(w, start)
	return false
}

// adam is the method of Kingma and Ba (2015), on batches of 32 rows.
type adam struct {
	net            Network
	data           Data
	rng            *rand.Rand
	mean, variance []float64
	steps          float64
}

func newAdam(n Network, d Data, rng *rand.Rand) *adam {
	return &adam{net: n, data: d, rng: rng, mean: make([]float64, len(n.Weights)), variance: make([]float64, len(n.Weights))}
}

func (a *adam) epoch() bool {
	const beta1, beta2 = 0.9, 0.999
	p, sum, scratch := a.net.NewPass(), make([]float64, len(a.mean)), make([]float64, len(a.mean))
	for batch := range slices.Chunk(a.rng.Perm(len(a.data.Y)), 32) {
		clear(sum)
		for _, row := range batch {
			p.accumulate(sum, scratch, a.data, row)
		}
		a.steps++
		rate := 0.004 / math.Sqrt(1+a.steps/2000) * math.Sqrt(1-math.Pow(beta2, a.steps)) / (1 - math.Pow(beta1, a.steps))
		for i, g := range sum {
			g /= float64(len(batch))
			a.mean[i] = beta1*a.mean[i] + (1-beta1)*g
			a.variance[i] = beta2*a.variance[i] + (1-beta2)*g*g
			a.net.Weights[i] -= rate * a.mean[i] / (math.Sqrt(a.variance[i]) + 1e-8)
		}
	}
	return true
}
