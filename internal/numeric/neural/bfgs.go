package neural

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/parallel"
)

const (
	// bfgsMemory is how many past steps model the curvature. More give better
	// directions, and cost little beside a pass over the rows.
	bfgsMemory = 30
	// bfgsPatience is longer than Marquardt's, since an epoch gains less.
	bfgsPatience = 40
	// A step that fails is cut to backtrack of its length. After maxBacktracks
	// cuts it is 1e-12 of what it was, and the search gives up.
	backtrack     = 0.4
	maxBacktracks = 30
	// sufficientFall is the share of the fall that the gradient promises which a step
	// must deliver. This is the usual value for Armijo's rule.
	sufficientFall = 1e-4
	// minCurvature keeps steps out of the memory that would make its model indefinite.
	minCurvature = 1e-10
	// lossBands is how many partial sums make up the loss. It does not follow the
	// number of cores, so that the machine does not change the rounding.
	lossBands = 8
)

// bfgs is the quasi-Newton method in its limited-memory form (Nocedal 1980),
// with a backtracking line search.
type bfgs struct {
	net  Network
	data Data

	// The loss and its gradient at the network's weights.
	value    float64
	gradient []float64

	// The latest steps of the weights, oldest first, and the change of the gradient over each.
	steps, changes [][]float64
}

func newBFGS(ctx context.Context, n Network, d Data) (*bfgs, error) {
	value, gradient, err := n.loss(ctx, d)
	if err != nil {
		return nil, err
	}
	return &bfgs{net: n, data: d, value: value, gradient: gradient}, nil
}

func (b *bfgs) patience() int { return bfgsPatience }

func (b *bfgs) epoch(ctx context.Context) (converged bool, err error) {
	weights := b.net.Weights
	start := slices.Clone(weights)
	step := b.direction()

	for range maxBacktracks {
		floats.AddTo(weights, start, step)
		value, gradient, err := b.net.loss(ctx, b.data)
		if err != nil {
			return false, err
		}

		// A loss of NaN fails this test, as it should.
		if value < b.value+sufficientFall*floats.Dot(step, b.gradient) {
			b.accept(step, value, gradient)
			return value <= exactFit, nil
		}
		floats.Scale(backtrack, step)
	}

	copy(weights, start)
	return true, nil
}

// accept records a step that was taken, and the loss and gradient that it led to.
func (b *bfgs) accept(step []float64, value float64, gradient []float64) {
	change := floats.SubTo(b.gradient, gradient, b.gradient) // the old gradient is not needed again
	if floats.Dot(step, change) > minCurvature*floats.Dot(change, change) {
		forgotten := max(0, len(b.steps)+1-bfgsMemory)
		b.steps = append(b.steps[forgotten:], step)
		b.changes = append(b.changes[forgotten:], change)
	}

	b.value = value
	b.gradient = gradient
}

// direction returns the quasi-Newton step, by the two-loop recursion.
func (b *bfgs) direction() []float64 {
	d := slices.Clone(b.gradient)
	shares := make([]float64, len(b.steps))
	for i, step := range slices.Backward(b.steps) {
		shares[i] = floats.Dot(step, d) / floats.Dot(step, b.changes[i])
		floats.AddScaled(d, -shares[i], b.changes[i])
	}

	// The latest step gives the scale of the inverse Hessian.
	if last := len(b.steps) - 1; last >= 0 {
		change := b.changes[last]
		floats.Scale(floats.Dot(b.steps[last], change)/floats.Dot(change, change), d)
	}

	for i, step := range b.steps {
		correction := floats.Dot(b.changes[i], d) / floats.Dot(step, b.changes[i])
		floats.AddScaled(d, shares[i]-correction, step)
	}
	floats.Scale(-1, d)
	return d
}

// loss returns half the mean squared error, and its gradient.
func (n Network) loss(ctx context.Context, d Data) (value float64, gradient []float64, err error) {
	rows := len(d.Y)
	var losses [lossBands]float64
	var gradients [lossBands][]float64
	err = parallel.Do(lossBands, func(b int) (err error) {
		losses[b], gradients[b], err = n.sumLoss(ctx, d.Slice(b*rows/lossBands, (b+1)*rows/lossBands))
		return err
	})
	if err != nil {
		return 0, nil, err
	}

	gradient = gradients[0]
	for _, other := range gradients[1:] {
		floats.Add(gradient, other)
	}
	floats.Scale(1/float64(rows), gradient)
	return floats.Sum(losses[:]) / float64(rows), gradient, nil
}

// sumLoss returns half the sum of the squared errors, and its gradient.
func (n Network) sumLoss(ctx context.Context, d Data) (sum float64, gradient []float64, err error) {
	p := n.NewPass()
	gradient = make([]float64, len(n.Weights))
	scratch := make([]float64, len(n.Weights))

	for row := range d.Y {
		if err := ctx.Err(); err != nil {
			return 0, nil, err
		}
		sum += p.accumulate(gradient, scratch, d, row)
	}
	return sum, gradient, nil
}
