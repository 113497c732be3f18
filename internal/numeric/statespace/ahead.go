package statespace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

// aheadPerAverage sets how many readings a forecast starts from: a quarter as many as it looks
// ahead. One alone would carry all its noise along.
const aheadPerAverage = 4

// ScoreAhead adds the scores of a model as a controller uses it: the change that it foresees over so many
// rows is added to the recent readings. No noise model takes part, so a model without any effect
// scores just like those readings alone, which are the rival. horizon words that number of rows.
func (r *Record) ScoreAhead(ctx context.Context, m datasets.Dynamic, rows int, horizon string) error {
	system, _, err := m.NewSystem()
	if err != nil {
		return err
	}
	simulated, err := r.freeRun(ctx, system)
	if err != nil {
		return err
	}

	card := m.Describe()
	average := max(1, rows/aheadPerAverage)
	for i, c := range simulated {
		measured := r.Outputs[i].Values
		offsets := floats.SubTo(make([]float64, len(measured)), measured, c.Values)
		forecast := r.recent(offsets, rows, average)
		floats.Add(forecast, c.Values)

		like := datasets.Score{Output: c.Name, Method: datasets.Ahead, Horizon: horizon}
		first := len(card.Scores)
		card.Rate(like, measured, forecast, r.Split)

		rivals := [][]float64{r.recent(measured, rows, average), r.recent(measured, rows, 1)}
		for k := first; k < len(card.Scores); k++ {
			card.Scores[k].LastValueRMSE = r.leastError(card.Scores[k].On, measured, rivals)
		}
	}
	return nil
}

// leastError returns the RMSE of the best of some estimates, on the training rows or on those held out.
func (r *Record) leastError(on string, measured []float64, estimates [][]float64) float64 {
	from, to := 0, r.Split
	if on == datasets.HeldOut {
		from, to = r.Split, len(measured)
	}

	least := math.MaxFloat64
	for _, estimate := range estimates {
		if s := (datasets.Score{}).Measure(measured[from:to], estimate[from:to], 0); s.Rows > 0 {
			least = min(least, s.RMSE)
		}
	}
	return least
}

// recent returns for each row the mean of the known values in a window of its run that ended so many rows before.
func (r *Record) recent(values []float64, before, window int) []float64 {
	means := slices.Repeat([]float64{math.NaN()}, len(values))
	for _, run := range r.Runs {
		sum, count := 0.0, 0
		for k := run.From; k+before < run.To; k++ {
			if !math.IsNaN(values[k]) {
				sum += values[k]
				count++
			}
			if old := k - window; old >= run.From && !math.IsNaN(values[old]) {
				sum -= values[old]
				count--
			}

			if count > 0 {
				means[k+before] = sum / float64(count)
			}
		}
	}
	return means
}
