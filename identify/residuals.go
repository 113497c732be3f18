package identify

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
)

const (
	// Correlations are taken at up to maxResidualLags lags, and at one for rowsPerResidualLag
	// rows at most. Longer lags rest on too few pairs.
	maxResidualLags    = 60
	rowsPerResidualLag = 4
	// boundDeviations is three standard errors and not two, since the largest of many lags is judged.
	boundDeviations = 3
	// exactError is the root of exactMeanSquare. Errors that small follow anything.
	exactError = 1e-4
)

// checkResiduals correlates the errors with their own past and with that of each input.
func (r record) checkResiduals(ctx context.Context, errors []float64) (Residuals, error) {
	n := len(errors)
	size := floats.Norm(errors, 2) + tiny
	lags := min(maxResidualLags, n/rowsPerResidualLag)

	// The standard error is for as many independent rows as the errors are worth.
	standardError := math.Sqrt(lsq.Correlation(errors) / float64(n))
	check := Residuals{Bound: min(1, boundDeviations*standardError)}
	if size < exactError*math.Sqrt(float64(n)) {
		check.Bound = 1
	}

	for lag := range lags {
		check.Autocorrelation = append(check.Autocorrelation, floats.Dot(errors[lag:], errors[:n-lag])/size/size)
	}

	r.y = make([]float64, len(r.y)) // so that packed keeps every row, as errors does
	for _, u := range r.u {
		most := 0.0
		for lag := range lags {
			if err := ctx.Err(); err != nil {
				return Residuals{}, err
			}

			past := r.packed(u, lag)
			correlation := math.Abs(floats.Dot(errors, past)) / size / (floats.Norm(past, 2) + tiny)
			most = max(most, correlation)
		}
		check.InputCorrelation = append(check.InputCorrelation, most)
	}
	return check, nil
}

// noteResiduals adds a note for each input that has an effect which the model misses.
func (m *Model) noteResiduals() {
	for i, response := range m.Responses {
		for j, correlation := range response.Residuals.InputCorrelation {
			if correlation > response.Residuals.Bound {
				m.Notef("the errors of %s still follow %s (correlation %.2f)",
					m.Outputs[i].Name, m.Inputs[j].Name, correlation)
			}
		}
	}
}
