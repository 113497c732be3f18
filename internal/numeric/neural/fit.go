package neural

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// The algorithms.
const (
	LM   = "lm"
	BR   = "br"
	BFGS = "bfgs"
	Adam = "adam"
)

// The reasons for which training stops.
const (
	EpochLimit = "the epoch limit was reached"
	Validation = "the validation error stopped falling"
	Converged  = "the fit converged"
)

// Options steers Fit.
type Options struct {
	Algorithm string
	// Epochs is the most that are run.
	Epochs int
	// Validation, if it has rows, stops training early; the weights that did best
	// on it are kept.
	Validation Data
	// Correlated makes BR count rows for less when their residuals follow each other.
	Correlated bool
	// Rand shuffles the rows for Adam.
	Rand *rand.Rand
}

// Report tells how training went.
type Report struct {
	Epochs int
	Stop   string
	// Parameters is the effective number of weights, which BR alone finds.
	Parameters float64
}

// exactFit is the mean squared error, of a standardised target, below which there is nothing left to learn.
const exactFit = 1e-12

// optimiser changes a network's weights in place.
type optimiser interface {
	// epoch reports convergence once it can do no better. Its only error is the context's.
	epoch(ctx context.Context) (converged bool, err error)
	// patience is how many epochs to wait for a better validation error.
	patience() int
}

func newOptimiser(ctx context.Context, n Network, d Data, o Options) (optimiser, error) {
	switch o.Algorithm {
	case BFGS:
		return newBFGS(ctx, n, d)
	case Adam:
		return newAdam(n, d, o.Rand), nil
	}
	return newMarquardt(ctx, n, d, o)
}

// Fit trains the network in place, from the weights that it has. Once ctx ends, it
// returns the context's error even from within an epoch, and the weights are of no use.
func Fit(ctx context.Context, n Network, d Data, o Options) (Report, error) {
	opt, err := newOptimiser(ctx, n, d, o)
	if err != nil {
		return Report{}, err
	}

	validated := len(o.Validation.Y) > 0
	best := checkpoint{weights: slices.Clone(n.Weights), squares: math.Inf(1)}
	report := Report{Stop: EpochLimit}
	for report.Stop == EpochLimit && report.Epochs < o.Epochs {
		report.Epochs++
		converged, err := opt.epoch(ctx)
		if err != nil {
			return Report{}, err
		}
		if converged {
			report.Stop = Converged
		}
		if !validated {
			continue
		}

		if err := best.update(ctx, n, o.Validation, report.Epochs); err != nil {
			return Report{}, err
		}
		if report.Epochs-best.epoch >= opt.patience() {
			report.Stop = Validation
		}
	}

	if validated {
		copy(n.Weights, best.weights)
	}
	if m, ok := opt.(*marquardt); ok {
		report.Parameters = m.gamma
	}
	return report, nil
}

// checkpoint is the weights that have done best on the validation rows so far.
type checkpoint struct {
	weights []float64
	squares float64
	epoch   int
}

// update takes the network's weights if they do better.
func (c *checkpoint) update(ctx context.Context, n Network, validation Data, epoch int) error {
	_, squares, err := n.Residuals(ctx, validation)
	if err != nil {
		return err
	}

	if squares < c.squares {
		copy(c.weights, n.Weights)
		c.squares = squares
		c.epoch = epoch
	}
	return nil
}
