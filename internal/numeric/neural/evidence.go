package neural

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

const (
	// firstDecay is weak, so that the network learns something before it is held back.
	firstDecay = 0.05
	// Before the network has learned anything, all looks like noise, and the full correction
	// would shrink it to a constant for good. So in one epoch the decay may rise by
	// decayRise at most. It may fall faster, by decayFall.
	decayRise = 1.5
	decayFall = 3
	// Below minDecay, JᵀJ + decay is nearly singular. At maxDecay the weights are as good as zero.
	minDecay = 1e-8
	maxDecay = 1e6
	// singularRise multiplies a decay that was too small to make JᵀJ + decay positive definite.
	singularRise = 10
	// maxCorrelation lets no fewer than about one row in a hundred count.
	maxCorrelation = 0.98
	// minWeightSquares keeps a network that has shrunk to zero from dividing by it.
	minWeightSquares = 1e-12
)

// weighEvidence finds the effective number of parameters, and moves the decay towards
// the value that makes the data most likely.
func (m *marquardt) weighEvidence(ctx context.Context) error {
	positive, err := m.equations.factorise(ctx, m.decay)
	if err != nil {
		return err
	}
	if !positive {
		m.decay *= singularRise
		return nil
	}

	gamma, err := m.equations.effectiveParameters(ctx)
	if err != nil {
		return err
	}
	m.gamma = gamma

	weightSquares := max(floats.Dot(m.net.Weights, m.net.Weights), minWeightSquares)
	wanted := m.gamma * m.noise() / weightSquares
	lowest := max(m.decay/decayFall, minDecay)
	highest := min(m.decay*decayRise, maxDecay)
	m.decay = min(max(wanted, lowest), highest)
	return nil
}

// noise estimates the variance of the target's noise, from the residuals.
func (m *marquardt) noise() float64 {
	r := m.residuals
	variance := m.squares / max(1, float64(len(r))-m.gamma)

	if m.correlated && m.squares > 0 {
		// n rows whose errors follow each other tell as much as n(1−ρ)/(1+ρ) that do not.
		rho := floats.Dot(r[1:], r[:len(r)-1]) / m.squares
		rho = min(max(rho, 0), maxCorrelation)
		variance *= (1 + rho) / (1 - rho)
	}
	return variance
}
