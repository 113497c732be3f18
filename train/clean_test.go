package train

import (
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestResultsThatAnInputAccountsForAreKept(t *testing.T) {
	rare := func(row int) bool { return row%17 == 3 }
	graded := withGrades(threeTags(1), map[string]float64{"B": 90}, func(row int) string {
		if rare(row) {
			return "B"
		}
		return "A"
	})

	switched := withGrades(threeTags(1), nil, func(int) string { return "A" })
	switched.more = []datasets.Column{column("dose", make([]float64, len(switched.y))...)}
	for row := range switched.y {
		if rare(row) {
			switched.more[0].Values[row] = 1
			switched.y[row] += 90
			switched.truth[row] += 90
		}
	}

	for name, s := range map[string]*simulated{"grade": graded, "switch": switched} {
		if r := s.try(t, 400, SensorOptions{Algorithm: Linear}); r.Cleaning.FalseResult > 0 || r.rmse > 0.15 {
			t.Errorf("%s: %d results are called false, and the error is %.2f", name, r.Cleaning.FalseResult, r.rmse)
		}
	}
}

func TestZerosThatASwitchAccountsForAreKept(t *testing.T) {
	s := withGrades(threeTags(1), nil, func(row int) string { return []string{"bypass", "A"}[min(row%17, 1)] })
	for row := 0; row < len(s.y); row += 17 {
		s.y[row] = 0
	}
	if r := s.try(t, 400, SensorOptions{Algorithm: Linear}); r.Cleaning.FalseResult > 0 {
		t.Errorf("%d results are called false", r.Cleaning.FalseResult)
	}
}

func TestALaboratorysOwnCodeIsFound(t *testing.T) {
	for _, code := range []float64{-1, 44} {
		s := threeTags(2)
		for row := 0; row < 400; row += 20 {
			s.y[row] = code
		}
		if r := s.try(t, 400, SensorOptions{Algorithm: Linear}); r.Cleaning.FalseResult != 20 || r.rmse > 0.15 {
			t.Errorf("%g: %d of 20 are found, and the error is %.2f", code, r.Cleaning.FalseResult, r.rmse)
		}
	}
}

func TestADropoutThatTrainingFoundIsMissingInService(t *testing.T) {
	s := threeTags(3)
	for row := range s.y {
		s.tags[0][row] += 12
		if row%20 == 0 {
			s.tags[0][row] = 0
		}
	}

	r := s.try(t, 400, SensorOptions{Algorithm: Linear})
	if r.rmse > 0.4 || !strings.Contains(r.why(0), "t0 reads 0 and counts as missing") || r.why(1) != "" {
		t.Errorf("the error is %.2f, and the reasons are %q and %q", r.rmse, r.why(0), r.why(1))
	}
}

func TestFalseValuesHideNoCopy(t *testing.T) {
	s := threeTags(4)
	s.more = []datasets.Column{column("copy", slices.Clone(s.y)...)}
	s.more[0].Values[30] = -9999
	s.y[70] *= 10

	r := s.try(t, 400, SensorOptions{Algorithm: Linear})
	if names := datasets.SignalNames(r.Inputs); slices.Contains(names, "copy") || math.Abs(r.rmse-0.1) > 0.05 {
		t.Errorf("the inputs are %v, and the error is %.2f", names, r.rmse)
	}
}

func TestOnlyACategoryThatMattersNeedsItsColumn(t *testing.T) {
	for _, effect := range []float64{0, 2} {
		s := withGrades(threeTags(5), map[string]float64{"KA": effect}, threeGrades)
		r := s.try(t, 400, SensorOptions{Algorithm: Linear})

		s.more = nil
		out, err := r.Predict(s.table(400, 401), 0)
		if effect > 0 {
			testenv.Refused(t, err, "grade")
			continue
		}

		testenv.Must(t, err)
		if estimate := out.Columns[estimateColumn].Values[0]; !(math.Abs(estimate-s.truth[400]) < 0.3) {
			t.Errorf("the estimate is %g, and the truth %g", estimate, s.truth[400])
		}
	}
}
