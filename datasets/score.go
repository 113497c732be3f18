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
	// Output names the signal that was estimated.
	Output string `json:"output"`
	// Method names a part of the model, and is empty for the model in service.
	Method string `json:"method,omitempty"`
	// On is HeldOut or Training.
	On string `json:"on"`
	// Horizon is "free run", "one step" or "static", or for the method Ahead a time, as in "25 min ahead".
	Horizon string `json:"horizon"`
	// Rows counts the rows that have both a measurement and an estimate.
	Rows int `json:"rows"`
	// RMSE is the root of the mean squared error, in the output's unit.
	RMSE float64 `json:"rmse"`
	// R2 is 1 − MSE/variance and Fit is 100 (1 − RMSE/deviation), both against
	// the scored rows. Both are zero where those rows do not vary.
	R2  float64 `json:"r2"`
	Fit float64 `json:"fit"`
	// MeanRMSE is the error of always answering the training mean.
	MeanRMSE float64 `json:"training_mean_rmse"`
	// LastValueRMSE, for soft sensors, is the error of repeating the measurement before.
	// For the method Ahead, it is that of expecting no change over the horizon.
	LastValueRMSE float64 `json:"last_value_rmse,omitempty"`
	// ResultsKnown, for soft sensors, says when past results counted as known, as in "by the next sample".
	ResultsKnown string `json:"results_known,omitempty"`
}

// leastVariation is the deviation, as a share of the mean, up to which rows count as
// constant. Below it, R² would measure little but rounding errors.
const leastVariation = 1e-12

// Measure returns s with its figures filled in, over the rows where both the
// measurement and the estimate exist. Rows is zero if there are none.
func (s Score) Measure(measured, estimated []float64, trainingMean float64) Score {
	var scored []float64
	var squares, baseline float64
	for i, y := range measured {
		miss := estimated[i] - y
		if math.IsNaN(miss) {
			continue // one of the two is missing
		}
		scored = append(scored, y)
		squares += miss * miss
		baseline += (y - trainingMean) * (y - trainingMean)
	}

	s.Rows = len(scored)
	if s.Rows == 0 {
		return s
	}

	n := float64(s.Rows)
	s.RMSE = math.Sqrt(squares / n)
	s.MeanRMSE = math.Sqrt(baseline / n)

	mean, deviation := stat.PopMeanStdDev(scored, nil)
	if deviation > leastVariation*math.Abs(mean) {
		s.R2 = 1 - squares/n/(deviation*deviation)
		s.Fit = 100 * (1 - s.RMSE/deviation)
	}
	return s
}

// The limits of Poor are judgements. Stricter ones would warn of models that are
// useful on noisy plant data, and looser ones would let useless models pass.
const (
	hardlyBetter = 0.9 // RMSE as a share of that of the training mean
	muchBetter   = 0.5 // likewise; from here on, a low R² is forgiven
	lowR2        = 0.5
)

// Poor tells whether the model is hardly better than the training mean, or both
// explains under half of the variance and has over half of that mean's error. R²
// alone would condemn any model on rows that happen not to vary.
// A score of the method Ahead is poor unless the model explains half of the variance of the changes.
func (s Score) Poor() bool {
	if s.Method == Ahead {
		return s.RMSE >= math.Sqrt(1-lowR2)*s.LastValueRMSE
	}
	if s.RMSE > hardlyBetter*s.MeanRMSE {
		return true
	}
	return s.R2 < lowR2 && s.RMSE > muchBetter*s.MeanRMSE
}

// Ahead is the Method of a dynamic model's score over a control horizon, from the recent readings.
const Ahead = "from recent readings"

// Poor is Score.Poor for one of the card's scores. But a free run is forgiven where the model is good
// over a control horizon, since a drift that no input explains spoils the free run of the true model too.
func (c *Card) Poor(s Score) bool {
	ahead, scored := c.ahead(s)
	return s.Poor() && (!scored || ahead.Poor())
}

// ahead finds the score over a control horizon that goes with one of the model in service.
func (c *Card) ahead(s Score) (Score, bool) {
	for _, other := range c.Scores {
		if s.Method == "" && other.Method == Ahead && other.Output == s.Output && other.On == s.On {
			return other, true
		}
	}
	return Score{}, false
}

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
	trainingMean := meanOfKnown(measured[:split])

	like.On = Training
	c.addScore(like.Measure(measured[:split], estimated[:split], trainingMean))

	like.On = HeldOut
	c.addScore(like.Measure(measured[split:], estimated[split:len(measured)], trainingMean))
}

// addScore keeps a score that has rows, and notes a poor one of the model in service.
func (c *Card) addScore(s Score) {
	if s.Rows == 0 {
		return
	}
	c.Scores = append(c.Scores, s)

	if s.Method == "" && s.On == HeldOut && c.Poor(s) {
		c.Notef("the model of %s is poor: on held-out rows R² is %.2f, "+
			"and RMSE %.4g against %.4g for the training mean", s.Output, s.R2, s.RMSE, s.MeanRMSE)
	}
}

// meanOfKnown leaves out missing values. It is NaN if there are no others.
func meanOfKnown(values []float64) float64 {
	var sum, count float64
	for _, x := range values {
		if !math.IsNaN(x) {
			sum += x
			count++
		}
	}
	return sum / count
}
