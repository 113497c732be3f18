package identify

import (
	"context"
	"math"

	"calcine/internal/numeric/lsq"
)

const (
	// runawayOrder is high, so that the difference equation can stand for a noise model too.
	runawayOrder = 10
	// runawayDeviations is how surely the equation must have a root beyond one. It is
	// more than usual, since an integrator's root lies just there.
	runawayDeviations = 4
	// Roots are sought from a growth of slowestGrowth a row up to fastestGrowth, in steps of growthStep times.
	slowestGrowth = 1e-4
	fastestGrowth = 0.5
	growthStep    = 1.1
)

// doublingRows returns how soon the output doubles once the inputs are held, or zero if the plant is
// not surely unstable. No free run can show that, but a difference equation that is fitted row by row does.
func (r record) doublingRows(ctx context.Context, c *candidate) (float64, error) {
	equation, weights, err := r.differenceEquation(ctx, c)
	if err != nil || equation == nil {
		return 0, err
	}

	// The denominator is positive beyond its largest real root, and negative just below it.
	root, sure := 0.0, false
	slope := make([]float64, len(weights))
	for growth := slowestGrowth; growth < fastestGrowth; growth *= growthStep {
		denominator := 1.0
		for lag := range runawayOrder {
			slope[lag] = math.Pow(1+growth, -float64(lag+1))
			denominator -= weights[lag] * slope[lag]
		}

		if denominator < 0 {
			root = 1 + growth
			_, deviation := equation.Estimate(slope)
			sure = sure || denominator < -runawayDeviations*deviation
		}
	}

	if !sure {
		return 0, nil
	}
	return math.Ln2 / math.Log(root), nil
}

// differenceEquation fits the output to its own past, whose weights come first, and to that of the
// inputs about their delays. It returns nil if there are too few rows, or c predicts them better.
func (r record) differenceEquation(ctx context.Context, c *candidate) (*lsq.Linearised, []float64, error) {
	late := func(signal []float64, lag int) []float64 {
		return r.delayed(make([]float64, len(signal)), signal, lag)
	}

	var signals [][]float64
	y := r.heldThroughGaps(r.filled())
	for lag := range runawayOrder {
		signals = append(signals, late(y, lag+1))
	}
	for i, u := range r.u {
		first := max(1, int(c.delay(i))-runawayOrder/2)
		for lag := range runawayOrder + runawayOrder/2 {
			signals = append(signals, late(u, first+lag))
		}
	}
	signals = append(signals, ones(len(y)))

	rows := r.rowsWithPast(2 * runawayOrder)
	if len(rows) < rowsPerCoefficient*len(signals) {
		return nil, nil, nil
	}

	columns := picked(signals, rows)
	target := picked([][]float64{y}, rows)[0]
	weights, squares, err := lsq.LinearContext(ctx, columns, target)
	if err != nil || squares/float64(len(rows)) > c.squares/float64(r.measured()) {
		return nil, nil, err
	}

	return lsq.Regression(columns, target, weights), weights, nil
}
