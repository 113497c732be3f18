package neural

import (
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
	Epochs    int // at most
	// Validation, if it has rows, stops training early; the weights that did best
	// on it are kept.
	Validation Data
	// Correlated makes BR count rows for less when their residuals follow each other.
	Correlated bool
	Rand       *rand.Rand // shuffles for Adam
}

// Report tells how training went.
type Report struct {
	Epochs int
	Stop   string
	// Parameters is the effective number of weights, which BR alone finds.
	Parameters float64
}

// optimiser changes a network's weights in place. epoch returns false once it
// can do no better.
type optimiser interface{ epoch() bool }

// Fit trains the network in place, from the weights that it has.
func Fit(n Network, d Data, o Options) Report {
	var opt optimiser
	patience := 10 // epochs without a better validation error
	switch o.Algorithm {
	case BFGS:
		opt, patience = newBFGS(n, d), 40
	case Adam:
		opt, patience = newAdam(n, d, o.Rand), 30+3000/max(len(d.Y), 30)
	default:
		opt = newMarquardt(n, d, o.Algorithm == BR, o.Correlated)
	}
	r := Report{Stop: EpochLimit}
	best, bestAt, least := slices.Clone(n.Weights), 0, math.Inf(1)
	for r.Stop == EpochLimit && r.Epochs < o.Epochs {
		if r.Epochs++; !opt.epoch() {
			r.Stop = Converged
		}
		if len(o.Validation.Y) == 0 {
			continue
		}
		if _, squares := n.residuals(o.Validation); squares < least {
			copy(best, n.Weights)
			least, bestAt = squares, r.Epochs
		} else if r.Epochs-bestAt >= patience {
			r.Stop = Validation
		}
	}
	if len(o.Validation.Y) > 0 {
		copy(n.Weights, best)
	}
	if m, ok := opt.(*marquardt); ok {
		r.Parameters = m.gamma
	}
	return r
}
