package control

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/numeric/statespace"
)

// The noise that the filter assumes. Only the ratios matter: more drift against
// the same noise follows an upset faster, and passes more noise on to the inputs.
const (
	// rangeOverNoise is an output's range over the deviation of its readings.
	rangeOverNoise = 200
	// offsetDrift is how far an offset drifts in one interval, in deviations of a reading.
	offsetDrift = 0.5
	// loadDrift is the same for a load, by its early effect on the output.
	loadDrift = 0.2
)

// A load's early effect is read from a step response.
const (
	// rangeOverLoadStep keeps the step small, so that a nonlinear model answers linearly.
	rangeOverLoadStep = 1000
	// earlyStep is the interval at which the effect is read.
	earlyStep = 10
	// After a long dead time there is no effect by then, and the drift would be without
	// bound. A fraction of the peak within loadResponseLength intervals is taken instead.
	peakOverEarly      = 10
	loadResponseLength = 200
	// minEffect avoids a division by zero if the input has no effect at all.
	minEffect = 1e-12
)

const (
	// riccatiIterations gives the gain of a filter that has run for so many intervals. A fixed
	// number ends even where a state cannot be observed, and the covariance never settles.
	riccatiIterations = 120
	// settlingSteps is many times the life of an offset, so that the loads have taken over.
	settlingSteps = 300
)

// noiseLevels holds variances.
type noiseLevels struct {
	drift    []float64 // of what disturbs each entry of the state in an interval
	readings []float64 // for each term
}

func (k *observer) noiseLevels() noiseLevels {
	levels := noiseLevels{drift: make([]float64, len(k.state)), readings: make([]float64, len(k.terms))}
	_, loads, offsets := k.parts(levels.drift)

	for i, term := range k.terms {
		noise := math.Pow(span(k.card.Outputs[term.output])/rangeOverNoise, 2)
		levels.readings[i] = noise
		loads[i] = noise * math.Pow(loadDrift*term.agility/k.earlyEffect(term), 2)
		offsets[i] = noise * offsetDrift * offsetDrift
	}
	return levels
}

// earlyEffect returns how far a unit of a term's load soon moves its output.
func (k *observer) earlyEffect(term term) float64 {
	size := span(k.card.Inputs[term.input]) / rangeOverLoadStep
	responses := statespace.StepResponse(k.model.System, len(k.outputs), k.last, term.input, size, loadResponseLength)
	response := responses[term.output]

	peak := floats.Norm(response, math.Inf(1))
	return max(math.Abs(response[earlyStep]), peak/peakOverEarly, minEffect) / size
}

// design finds the gain by iterating the Riccati equation, and returns the covariance of an estimate.
func (k *observer) design(ctx context.Context, linear datasets.StateSpace, levels noiseLevels) (*mat.Dense, error) {
	n := len(k.state)
	a := mat.NewDense(n, n, slices.Concat(linear.A...))
	covariance := mat.NewDense(n, n, nil)
	var product mat.Dense
	k.gain = make([][]float64, len(k.terms))

	for range riccatiIterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		product.Mul(a, covariance)
		covariance.Mul(&product, a.T())
		for i, drift := range levels.drift {
			covariance.Set(i, i, covariance.At(i, i)+drift)
		}

		// One reading at a time, so that a failed one can simply be left out.
		for i, term := range k.terms {
			k.gain[i] = takeReading(covariance, linear.C[term.output], levels.readings[i])
		}
	}
	return covariance, nil
}

// takeReading shrinks a covariance by a reading of row·state with some variance, and returns that reading's gain.
func takeReading(covariance *mat.Dense, row []float64, noise float64) []float64 {
	c := mat.NewVecDense(len(row), row)
	gain := mat.NewVecDense(len(row), nil)
	gain.MulVec(covariance, c)
	variance := mat.Dot(c, gain) + noise

	covariance.RankOne(covariance, -1/variance, gain, gain)
	gain.ScaleVec(1/variance, gain)
	return gain.RawVector().Data
}

// settle starts at the rest that agrees with the first readings, as if the filter had long been running.
func (k *observer) settle(start Values) {
	for range settlingSteps {
		k.filter(start)
	}
}

// filter makes one step of the Kalman filter, under the last inputs.
func (k *observer) filter(readings Values) {
	k.Step(k.state, k.last)

	y := make([]float64, len(k.outputs))
	for i, term := range k.terms {
		k.Output(y, k.state, k.last)
		e := readings[k.outputs[term.output]] - y[term.output]
		if failed := math.IsNaN(e); !failed {
			floats.AddScaled(k.state, e, k.gain[i])
		}
	}

	_, loads, _ := k.parts(k.state)
	for i, term := range k.terms {
		if term.limit > 0 {
			loads[i] = clamp(loads[i], -term.limit, term.limit)
		}
	}
}
