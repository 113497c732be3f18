package datasets

import (
	"strings"
	"testing"
)

func TestFitnessSaysWhenChanceCouldGiveIt(t *testing.T) {
	for _, c := range []struct {
		rows   int
		rmse   float64
		warned bool
	}{{5, 0.4, true}, {13, 0.7, true}, {13, 0.2, false}, {200, 0.9, false}} {
		score := Score{Output: "y", On: HeldOut, Horizon: "static", Rows: c.rows, RMSE: c.rmse, MeanRMSE: 1}
		got := (&Card{Scores: []Score{score}}).Fitness()
		if got.Verdict != Fit || strings.Contains(got.Reason, "chance could give") != c.warned {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

func TestFitnessIsJudgedAgainstTheBetterRival(t *testing.T) {
	sensor := func(rmse, mean, last float64) Score {
		return Score{Output: "y", On: HeldOut, Horizon: "static", RMSE: rmse, MeanRMSE: mean, LastValueRMSE: last}
	}
	biased := sensor(0.5, 3, 1)
	biased.Method = WithBias
	trained := sensor(0.1, 3, 1)
	trained.On = Training
	follows := Score{Output: "a", On: HeldOut, Horizon: "free run", RMSE: 1, MeanRMSE: 5, R2: 0.96}
	strays := Score{Output: "b", On: HeldOut, Horizon: "free run", RMSE: 5, MeanRMSE: 5}

	for _, c := range []struct {
		scores          []Score
		verdict, reason string
	}{
		{[]Score{sensor(0.5, 3, 1)}, Fit, "against 1 for the last laboratory value"},
		{[]Score{sensor(2, 3, 1)}, Unfit, "is 2, against 1 for the last laboratory value"},
		{[]Score{sensor(0.99, 1, 1.4)}, Unfit, "against 1 for the training mean"},
		{[]Score{sensor(2, 3, 1), biased}, Fit, "0.5 with bias update"},
		{[]Score{sensor(0, 0, 0)}, Unfit, "against 0"},
		{[]Score{follows}, Fit, "on a"},
		{[]Score{follows, strays}, Unfit, "on b"},
		{[]Score{trained}, Unjudged, "no score"},
		{nil, Unjudged, "no score"},
	} {
		got := (&Card{Scores: c.scores}).Fitness()
		if got.Verdict != c.verdict || !strings.Contains(got.Reason, c.reason) {
			t.Errorf("got %+v, want %s with %q", got, c.verdict, c.reason)
		}
	}
}
