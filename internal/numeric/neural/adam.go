package neural

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// The defaults of Kingma and Ba (2015).
const (
	beta1   = 0.9   // share of the gradient's running mean that a step keeps
	beta2   = 0.999 // likewise of its running square
	epsilon = 1e-8  // keeps a weight without a gradient from dividing by zero
)

const (
	// batchRows trades the noise of a step against the number of steps in an epoch.
	batchRows = 32
	// The learning rate starts at firstRate, to move fast. It falls with the root of the
	// steps, to 71 % after rateSteps of them, so that the weights come to rest.
	firstRate = 0.004
	rateSteps = 2000
	// The validation error is noisy under Adam, so it gets adamPatience epochs. An epoch on
	// few rows has few steps, so more are added, worth patienceRows rows, up to maxExtraPatience.
	adamPatience     = 30
	patienceRows     = 3000
	maxExtraPatience = 100
)

// adam is the method of Kingma and Ba (2015).
type adam struct {
	net  Network
	data Data
	rng  *rand.Rand

	// The running means of each weight's gradient, and of its square.
	mean, variance []float64
	steps          float64
}

func newAdam(n Network, d Data, rng *rand.Rand) *adam {
	return &adam{
		net:      n,
		data:     d,
		rng:      rng,
		mean:     make([]float64, len(n.Weights)),
		variance: make([]float64, len(n.Weights)),
	}
}

func (a *adam) patience() int {
	return adamPatience + min(patienceRows/max(len(a.data.Y), 1), maxExtraPatience)
}

// epoch takes a step for each batch of the shuffled rows. It never reports convergence.
func (a *adam) epoch(ctx context.Context) (converged bool, err error) {
	p := a.net.NewPass()
	sum := make([]float64, len(a.net.Weights))
	scratch := make([]float64, len(a.net.Weights))

	for batch := range slices.Chunk(a.rng.Perm(len(a.data.Y)), batchRows) {
		if err := ctx.Err(); err != nil {
			return false, err
		}

		clear(sum)
		for _, row := range batch {
			p.accumulate(sum, scratch, a.data, row)
		}
		a.step(sum, len(batch))
	}
	return false, nil
}

// step moves the weights, given the sum of the gradients of some rows.
func (a *adam) step(sum []float64, rows int) {
	a.steps++
	rate := firstRate / math.Sqrt(1+a.steps/rateSteps)
	// The running means start at zero, which makes them too small in the first steps.
	rate = rate * math.Sqrt(1-math.Pow(beta2, a.steps)) / (1 - math.Pow(beta1, a.steps))

	for i, g := range sum {
		g /= float64(rows)
		a.mean[i] = beta1*a.mean[i] + (1-beta1)*g
		a.variance[i] = beta2*a.variance[i] + (1-beta2)*g*g
		a.net.Weights[i] -= rate * a.mean[i] / (math.Sqrt(a.variance[i]) + epsilon)
	}
}
