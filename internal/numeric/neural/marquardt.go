package neural

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/parallel"
)

const (
	// firstDamping is given per row, since JᵀJ grows with the rows. Heavy damping at first
	// makes the path pass through smooth fits, where early stopping can find them.
	firstDamping = 0.05
	minDamping   = 1e-9 // keeps a singular JᵀJ solvable
	maxDamping   = 1e10 // past this, no step helps
	// dampingRise follows a failed step. More would save factorisations, and overshoot further.
	dampingRise = 4
	// dampingFall is the least share of the damping that a good step leaves, as in Nielsen's rule.
	dampingFall = 1.0 / 3
	// marquardtPatience is short, since each epoch gains much and costs much.
	marquardtPatience = 10
)

// Training has settled when the last settleEpochs epochs together gained less than a
// share of the objective. It is not judged before minEpochs, since the first, heavily
// damped steps gain little.
const (
	settleEpochs = 5
	minEpochs    = 10
	// plainTolerance is tight, since early stopping usually ends plain Levenberg-Marquardt first.
	plainTolerance = 1e-5
	// With evidence, the share is that of one unit of log-likelihood. These limits keep
	// it from running long on many rows, and from stopping early on few.
	minEvidenceTolerance = 1e-3
	maxEvidenceTolerance = 0.01
)

// marquardt minimises ‖r‖² + decay·‖w‖² by Levenberg-Marquardt steps. With
// evidence, decay follows MacKay's (1992) rule in the Gauss-Newton form of
// Foresee and Hagan (1997), which is Bayesian regularisation.
type marquardt struct {
	net        Network
	data       Data
	evidence   bool
	correlated bool
	equations  *normalEquations

	damping float64
	decay   float64
	gamma   float64   // effective number of parameters
	history []float64 // of the objective's relative fall

	// The residuals at the network's weights, and their sum of squares.
	residuals []float64
	squares   float64
}

func newMarquardt(ctx context.Context, n Network, d Data, o Options) (*marquardt, error) {
	residuals, squares, err := n.Residuals(ctx, d)
	if err != nil {
		return nil, err
	}

	// For a large network, setting the matrices to zero can take seconds.
	equations, err := parallel.Await(ctx, func() *normalEquations { return newNormalEquations(n, d) })
	if err != nil {
		return nil, err
	}

	m := &marquardt{
		net:        n,
		data:       d,
		evidence:   o.Algorithm == BR,
		correlated: o.Correlated,
		equations:  equations,
		damping:    firstDamping * float64(len(d.Y)),
		residuals:  residuals,
		squares:    squares,
	}
	if m.evidence {
		m.decay = firstDecay
	}
	return m, nil
}

func (m *marquardt) patience() int { return marquardtPatience }

// epoch linearises the network once, and raises the damping until a step lowers the objective.
func (m *marquardt) epoch(ctx context.Context) (converged bool, err error) {
	if err := m.equations.linearise(ctx, m.residuals); err != nil {
		return false, err
	}
	if m.evidence {
		if err := m.weighEvidence(ctx); err != nil {
			return false, err
		}
	}

	start := slices.Clone(m.net.Weights)
	for ; m.damping < maxDamping; m.damping *= dampingRise {
		improved, err := m.tryStep(ctx, start)
		if err != nil {
			return false, err
		}
		if improved {
			return m.settled(), nil
		}
	}

	copy(m.net.Weights, start)
	return true, nil
}

// tryStep moves the weights from start by the step that the damping gives. If that
// lowers the objective, it brings the state up to date.
func (m *marquardt) tryStep(ctx context.Context, start []float64) (improved bool, err error) {
	positive, err := m.equations.factorise(ctx, m.damping+m.decay)
	if err != nil || !positive {
		return false, err
	}

	descent := floats.AddScaledTo(make([]float64, len(start)), m.equations.gradient, -m.decay, start)
	step := m.equations.solve(descent)
	weights := floats.AddTo(m.net.Weights, start, step)
	residuals, squares, err := m.net.Residuals(ctx, m.data)
	if err != nil {
		return false, err
	}

	before := m.squares + m.decay*floats.Dot(start, start)
	fall := before - squares - m.decay*floats.Dot(weights, weights)
	if fall <= 0 || math.IsNaN(fall) {
		return false, nil
	}

	// Nielsen's (1999) rule: trust the linear model as far as it proved right.
	promised := floats.Dot(step, descent) + m.damping*floats.Dot(step, step)
	ratio := fall / promised
	m.damping = max(minDamping, m.damping*max(dampingFall, 1-math.Pow(2*ratio-1, 3)))

	m.residuals = residuals
	m.squares = squares
	m.history = append(m.history, fall/before)
	return true, nil
}

// settled tells whether more epochs would gain too little to matter.
func (m *marquardt) settled() bool {
	rows := float64(len(m.residuals))
	if m.squares < exactFit*rows {
		return true
	}
	if len(m.history) < minEpochs {
		return false
	}

	tolerance := plainTolerance
	if m.evidence {
		// The log-likelihood is −rows/2 times the logarithm of the objective.
		tolerance = max(minEvidenceTolerance, min(2/rows, maxEvidenceTolerance))
	}
	recent := m.history[len(m.history)-settleEpochs:]
	return floats.Sum(recent) < tolerance
}
