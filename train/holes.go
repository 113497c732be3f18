package train

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

const (
	// leastLeft is the share of the estimate's variance that the inputs at hand must still tell.
	leastLeft = 0.05
	// slopeRows is how many training rows show the slopes of the networks.
	slopeRows = 200
	// normalLevel is how many deviations hold the share intervalLevel of normal errors.
	normalLevel = 1.96

	// Weights and the pilot fit depend on each other, and settle in pilotRounds. The noise is cheap to settle.
	pilotRounds = 5
	noiseRounds = 20
	// leastPenalty keeps the pilot's equations solvable, and leastNoise its weights defined.
	leastPenalty = 1e-3
	leastNoise   = 1e-12
)

// fillHoles learns the Filling from the training rows, and fills the holes of all.
func (p *problem) fillHoles(ctx context.Context) (err error) {
	p.Filling, err = learnFilling(ctx, p.training.X)
	if err != nil {
		return err
	}
	p.Filling.Inputs = p.credibleInputs()
	p.Filling.Results = credible(p.Outputs[0])

	f := newFiller(p.Filling, p.Features)
	p.holes = make([][]int, len(p.rows))
	for i := range p.rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		f.fill(p.all.X.Row(i))
		p.holes[i] = f.holes
	}
	return nil
}

// holeVariances returns what their holes add to the variance of an estimate with some slopes, in the first rows.
func (p *problem) holeVariances(ctx context.Context, slopes []float64, rows int) ([]float64, error) {
	f := newFiller(p.Filling, p.Features)
	variances := make([]float64, rows)
	for i := range variances {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f.lack(p.holes[i])
		variances[i] = f.variance(slopes)
	}
	return variances, nil
}

// temper makes a filled training row count as much as it can tell. Its result misses a linear pilot fit
// by the noise and by the error of the fill. That miss is scaled down to the size of the noise, so every
// later step can treat all rows alike, and an outage is not taken for a change in the plant.
func (p *problem) temper(ctx context.Context) error {
	d := p.training
	if !slices.ContainsFunc(p.holes[:len(d.Y)], func(holes []int) bool { return holes != nil }) {
		return nil
	}

	weights := slices.Repeat([]float64{1}, len(d.Y))
	penalty := 1.0
	var misses []float64
	for range pilotRounds {
		model, parameters, err := weightedRidge(ctx, d, weights, penalty)
		if err != nil {
			return err
		}
		slopes := model[:d.X.Cols]
		variances, err := p.holeVariances(ctx, slopes, len(d.Y))
		if err != nil {
			return err
		}

		// The penalty follows MacKay's (1992) rule.
		misses = residuals(model, d)
		noise := reweigh(weights, misses, variances, max(float64(len(d.Y))-parameters, 1))
		penalty = min(max(parameters*noise/(floats.Dot(slopes, slopes)+tiny), leastPenalty), 1/leastNoise)
	}

	for i, miss := range misses {
		d.Y[i] -= (1 - math.Sqrt(weights[i])) * miss
		p.results[i] -= (1 - math.Sqrt(weights[i])) * miss * p.Scale
	}
	return nil
}

// reweigh sets each weight to the share of the noise in its row's variance, and returns that noise.
func reweigh(weights, misses, variances []float64, freedom float64) (noise float64) {
	for range noiseRounds {
		noise = leastNoise
		for i, miss := range misses {
			noise += weights[i] * miss * miss / freedom
		}
		for i, variance := range variances {
			weights[i] = noise / (noise + variance)
		}
	}
	return noise
}

// weightedRidge returns coefficients and then the intercept, and the effective number of parameters.
func weightedRidge(
	ctx context.Context, d neural.Data, weights []float64, penalty float64,
) (model []float64, parameters float64, err error) {
	width := d.X.Cols + 1
	scaled, err := linalg.NewContext(ctx, len(d.Y), width)
	if err != nil {
		return nil, 0, err
	}

	// Features and target are standardised, so the intercept is small and can bear the penalty too.
	model = make([]float64, width)
	for i, weight := range weights {
		row := scaled.Row(i)
		copy(row, d.X.Row(i))
		row[width-1] = 1
		floats.AddScaled(model, weight*d.Y[i], row)
		floats.Scale(math.Sqrt(weight), row)
	}

	gram := linalg.New(width, width)
	if err := linalg.GramAdd(ctx, gram, 1, scaled); err != nil {
		return nil, 0, err
	}
	var factor linalg.Cholesky
	if _, err := factor.Factor(ctx, gram, penalty); err != nil { // the penalty makes it positive
		return nil, 0, err
	}
	factor.Solve(model)

	trace, err := factor.TraceInverse(ctx)
	return model, float64(width) - penalty*trace, err
}

// weighHoles completes the Filling from the fitted members, and finds the doubt of each row.
func (p *problem) weighHoles(ctx context.Context) (err error) {
	slopes := p.slopes()
	blind := newFiller(p.Filling, p.Features)
	blind.lack(indices(len(slopes)))

	p.Filling.Slopes = slopes
	p.Filling.MostVariance = (1 - leastLeft) * blind.variance(slopes)
	p.doubts, err = p.holeVariances(ctx, slopes, len(p.rows))
	return err
}

// slopes returns the root mean square of the estimate's slope by each feature, with the sign of its mean.
func (p *problem) slopes() []float64 {
	sum := combine(p.Members)
	rows := min(len(p.training.Y), slopeRows)
	samples := make([][]float64, len(p.Features))
	for i := range rows {
		for j, slope := range sum.gradient(p.training.X.Row(i * len(p.training.Y) / rows)) {
			samples[j] = append(samples[j], slope)
		}
	}

	slopes := make([]float64, len(samples))
	for j, s := range samples {
		slopes[j] = math.Copysign(floats.Norm(s, 2)/math.Sqrt(float64(rows)), stat.Mean(s, nil))
	}
	return slopes
}

// gradient returns the derivative of at by each feature.
func (c *combination) gradient(z []float64) []float64 {
	gradient := make([]float64, len(z))
	copy(gradient, c.linear)

	for i, n := range c.networks {
		byWeight := neural.Network{Sizes: n.Sizes, Weights: make([]float64, len(n.Weights))}
		c.passes[i].Forward(z)
		c.passes[i].Backward(byWeight.Weights)

		// The derivative by a node's bias is that by its whole sum.
		nodes := n.FirstLayer()
		for node, derivatives := range byWeight.FirstLayer() {
			floats.AddScaled(gradient, c.weights[i]*derivatives[len(z)], nodes[node][:len(z)])
		}
	}
	return gradient
}

// widened returns the half width of an interval about an estimate to which holes add some standardised variance.
func (s *Sensor) widened(halfWidth, variance float64) float64 {
	return math.Hypot(halfWidth, normalLevel*s.Scale*math.Sqrt(variance))
}
