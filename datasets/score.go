package datasets

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// The rows that a score can be measured on.
const (
	HeldOut  = "held-out"
	Training = "training"
)

// Score is the error of a model's estimates, beside that of a trivial guess.
type Score struct {
	Output string `json:"output"`
	// Method names a part of the model, and is empty for the model in service.
	Method string `json:"method,omitempty"`
	// On is HeldOut or Training.
	On string `json:"on"`
	// Horizon is "free run", "one step" or "static".
	Horizon string  `json:"horizon"`
	Rows    int     `json:"rows"`
	RMSE    float64 `json:"rmse"`
	// R2 is 1 − MSE/variance and Fit is 100 (1 − RMSE/deviation), both against
	// the scored rows. Both are zero where those rows do not vary.
	R2  float64 `json:"r2"`
	Fit float64 `json:"fit"`
	// MeanRMSE is the error of always answering the training mean.
	MeanRMSE float64 `json:"training_mean_rmse"`
	// LastValueRMSE, for soft sensors, is the error of repeating the measurement before.
	LastValueRMSE float64 `json:"last_value_rmse,omitempty"`
}

// Measure returns s with its figures filled in, over the rows where both the
// measurement and the estimate exist. Rows is zero if there are none.
func (s Score) Measure(measured, estimated []float64, trainingMean float64) Score {
	var scored []float64
	var squares, baseline float64
	for i, y := range measured {
		if e := estimated[i] - y; !math.IsNaN(e) {
			scored = append(scored, y)
			squares += e * e
			baseline += (y - trainingMean) * (y - trainingMean)
		}
	}
	if s.Rows = len(scored); s.Rows == 0 {
		return s
	}
	n := float64(s.Rows)
	s.RMSE, s.MeanRMSE = math.Sqrt(squares/n), math.Sqrt(baseline/n)
	if mean, deviation := stat.PopMeanStdDev(scored, nil); deviation > 1e-12*math.Abs(mean) {
		s.R2, s.Fit = 1-squares/n/(deviation*deviation), 100*(1-s.RMSE/deviation)
	}
	return s
}

// Poor tells whether the model is hardly better than the training mean, or both
// explains under half of the variance and has over half of that mean's error. R²
// alone would condemn any model on rows that happen not to vary.
func (s Score) Poor() bool { return s.RMSE > 0.9*s.MeanRMSE || s.R2 < 0.5 && s.RMSE > 0.5*s.MeanRMSE }

// Headline returns the scores to judge a model by: those of the model in
// service, on held-out rows if there were any.
func (c *Card) Headline() []Score {
	for _, on := range []string{HeldOut, Training} {
		var scores []Score
		for _, s := range c.Scores {
			if s.Method == "" && s.On == on {
				scores = append(scores, s)
			}
		}
		if scores != nil {
			return scores
		}
	}
	return nil
}

// Rate adds the scores of one output's estimates, on the rows before split and on
// those after. like gives their Output, Method and Horizon.
func (c *Card) Rate(like Score, measured, estimated []float64, split int) {
	sum, n := 0.0, 0.0
	for _, y := range measured[:split] {
		if !math.IsNaN(y) {
			sum, n = sum+y, n+1
		}
	}
	for i, part := range []Run{{0, split}, {split, len(measured)}} {
		like.On = []string{Training, HeldOut}[i]
		if s := like.Measure(measured[part.From:part.To], estimated[part.From:part.To], sum/n); s.Rows > 0 {
			c.Scores = append(c.Scores, s)
			if s.Method == "" && s.On == HeldOut && s.Poor() {
				c.Notef("the model of %s is poor: on held-out rows R² is %.2f, and RMSE %.4g against %.4g for the training mean", s.Output, s.R2, s.RMSE, s.MeanRMSE)
			}
		}
	}
}
