package datasets_test

import (
	"math"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestMeasureByHand(t *testing.T) {
	// Two rows count. They have a variance of 4, and each is missed by 1.
	s := datasets.Score{}.Measure([]float64{2, nan, 6, 9}, []float64{3, 5, 5, nan}, 2)

	prints(t, "the count of rows", s.Rows, "2")
	testenv.Near(t, "RMSE", s.RMSE, 1, 1e-12)
	testenv.Near(t, "R²", s.R2, 0.75, 1e-12)
	testenv.Near(t, "the fit", s.Fit, 50, 1e-12)
	testenv.Near(t, "the training mean's RMSE", s.MeanRMSE, math.Sqrt(8), 1e-12)
}

func TestRowsThatDoNotVaryHaveNoR2(t *testing.T) {
	s := datasets.Score{}.Measure([]float64{0.3, math.Nextafter(0.3, 1)}, []float64{1, 1}, 0)
	if s.R2 != 0 || s.Fit != 0 {
		t.Errorf("%+v", s)
	}
}

func TestPoor(t *testing.T) {
	for _, c := range []struct {
		rmse, r2 float64
		want     bool
	}{
		{0.91, 0.99, true},
		{0.9, 0.5, false},
		{0.51, 0.49, true},
		{0.5, -10, false},
	} {
		s := datasets.Score{RMSE: c.rmse, MeanRMSE: 1, R2: c.r2}
		if s.Poor() != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestRateKeepsHeldOutRowsOutOfTheBaseline(t *testing.T) {
	measured := []float64{1, nan, 3, 5, 5}
	estimated := []float64{1, 2, 3, 9, 9}

	var card datasets.Card
	card.Rate(datasets.Score{Output: "mullite", Method: "linear"}, measured, estimated, 3)
	if len(card.Notes) > 0 || card.Headline() != nil {
		t.Errorf("a part was taken for the model in service: %+v", card)
	}

	card.Rate(datasets.Score{Output: "mullite"}, measured, estimated, 3)
	headline := card.Headline()
	if len(card.Scores) != 4 || len(headline) != 1 || headline[0].On != datasets.HeldOut {
		t.Fatalf("%+v", card.Scores)
	}
	testenv.Near(t, "RMSE", headline[0].RMSE, 4, 0)
	testenv.Near(t, "the training mean's RMSE", headline[0].MeanRMSE, 3, 0)

	if len(card.Notes) != 1 || !strings.Contains(card.Notes[0], "mullite is poor") {
		t.Errorf("notes: %q", card.Notes)
	}
}

func TestHeadlineFallsBackOnTrainingRows(t *testing.T) {
	var card datasets.Card
	card.Rate(datasets.Score{}, []float64{1, 2}, []float64{1, 2}, 2)

	if headline := card.Headline(); len(headline) != 1 || headline[0].On != datasets.Training {
		t.Errorf("%+v", headline)
	}
}
