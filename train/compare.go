package train

import (
	"context"
	"slices"
	"time"

	"calcine/datasets"
)

// Trial is one algorithm's line in a comparison.
type Trial struct {
	Algorithm string `json:"algorithm"`
	// Score is on the held-out rows, or on the training rows if none were held out.
	Score datasets.Score `json:"score"`
	// MSE is the square of the score's RMSE.
	MSE float64 `json:"mse"`
	// Epochs and Stop are those of the Sensor.
	Epochs int    `json:"epochs"`
	Stop   string `json:"stop,omitempty"`
	// Seconds is how long the whole fit took, by the clock.
	Seconds float64 `json:"seconds"`
}

// Compare trains a sensor by each network algorithm, ridge and Auto in turn, as
// Gomez Fuentes (2019) does in Tables 5.1 and 5.2.
func Compare(t *datasets.Table, o SensorOptions) ([]Trial, error) {
	return CompareContext(context.Background(), t, o)
}

// CompareContext is Compare, which gives up with the context's error once ctx ends.
func CompareContext(ctx context.Context, t *datasets.Table, o SensorOptions) ([]Trial, error) {
	var trials []Trial
	for _, algorithm := range slices.Concat(networkAlgorithms, []string{Ridge, Auto}) {
		o.Algorithm = algorithm
		start := time.Now()
		s, err := FitSensorContext(ctx, t, o)
		if err != nil {
			return nil, err
		}

		score := s.Headline()[0]
		trials = append(trials, Trial{
			Algorithm: algorithm,
			Score:     score,
			MSE:       score.RMSE * score.RMSE,
			Epochs:    s.Epochs,
			Stop:      s.Stop,
			Seconds:   time.Since(start).Seconds(),
		})
	}
	return trials, nil
}
