package datasets

import (
	"fmt"
	"math"
	"strings"
)

// Fitness says whether a model is fit for use.
type Fitness struct {
	// Verdict is Fit, Unfit or Unjudged.
	Verdict string `json:"verdict"`
	// Reason gives the figures behind the verdict, or says why there are none.
	Reason string `json:"reason"`
}

// The verdicts on a model.
const (
	Fit   = "fit"
	Unfit = "unfit"
	// Unjudged is a model without a held-out score, such as a map or a sensor for what nothing measures.
	Unjudged = "unjudged"
)

// WithBias is the Method of the score of a sensor under bias update.
const WithBias = "with bias update"

// WithSteps is the Method of the score of a sensor whose held-out rows have a lasting step, once that is allowed for.
// Its MeanRMSE allows for the step too.
const WithSteps = "with its steps allowed for"

// usefulShare is the most error that a sensor may have, as a share of its rival's. It is below 1,
// since a sensor that knows nothing comes out a little ahead about every second time.
const usefulShare = 0.95

// Fitness judges a model by its held-out scores. A soft sensor must clearly beat the better of
// the training mean and the last laboratory value, with bias update or without. A dynamic
// model must not be Poor on any output. No model is fit that has a Flaw.
func (c *Card) Fitness() Fitness {
	if c.Flaw != "" {
		return Fitness{Verdict: Unfit, Reason: c.Flaw}
	}

	var good, bad []string
	for _, s := range c.Headline() {
		if s.On != HeldOut {
			continue
		}
		if fit, reason := c.judge(s); fit {
			good = append(good, reason)
		} else {
			bad = append(bad, reason)
		}
	}

	switch {
	case len(bad) > 0:
		return Fitness{Verdict: Unfit, Reason: strings.Join(bad, "; ")}
	case len(good) > 0:
		return Fitness{Verdict: Fit, Reason: strings.Join(good, "; ")}
	}
	return Fitness{Verdict: Unjudged, Reason: "it has no score on held-out rows"}
}

func (c *Card) judge(s Score) (fit bool, reason string) {
	if s.Horizon != "static" {
		const format = "on %s, R² is %.2f and the error %.3g, against %.3g for the training mean"
		reason = fmt.Sprintf(format, s.Output, s.R2, s.RMSE, s.MeanRMSE)
		if ahead, scored := c.ahead(s); scored && s.Poor() {
			const format = "on %s, the error %s is %.3g, against %.3g for no change, and R² of the free run %.2f"
			reason = fmt.Sprintf(format, s.Output, ahead.Horizon, ahead.RMSE, ahead.LastValueRMSE, s.R2)
		}
		return !c.Poor(s), reason
	}

	// The sensor in service has learned a step that the one which was scored could not know of.
	how := ""
	for _, levelled := range c.Scores {
		if levelled.Method == WithSteps && levelled.Output == s.Output && levelled.RMSE < s.RMSE {
			s = levelled
			how = " " + WithSteps
		}
	}

	rival, rivalName := s.MeanRMSE, "the training mean"
	if s.LastValueRMSE > 0 && s.LastValueRMSE < rival {
		rival = s.LastValueRMSE
		rivalName = "the last laboratory value"
	}

	best := s.RMSE
	for _, biased := range c.Scores {
		if biased.Method == WithBias && biased.On == HeldOut && biased.Output == s.Output && biased.RMSE < best {
			best = biased.RMSE
			how = " " + WithBias
		}
	}

	reason = fmt.Sprintf("its error on %s is %.3g%s, against %.3g for %s", s.Output, best, how, rival, rivalName)
	fit = best < usefulShare*rival
	if fit && couldBeChance(best/rival, s.Rows) {
		reason += fmt.Sprintf(", but the held-out results are so few (%d) that chance could give this", s.Rows)
	}
	return fit, reason
}

const (
	// From enoughRows on, a verdict is given without a warning.
	enoughRows = 30
	// The logarithm of the ratio of two equally good, independent RMSEs has a deviation of about one over the root
	// of the number of rows. It falls by chanceDeviations about once in a hundred times.
	chanceDeviations = 2.5
)

// couldBeChance tells whether few rows could show an error that is some share of the rival's, where neither is better.
func couldBeChance(share float64, rows int) bool {
	return rows > 0 && rows < enoughRows && -math.Log(share) < chanceDeviations/math.Sqrt(float64(rows))
}
