package train

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train/internal/laboratory"
)

func same(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !floats.Same(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// threeRows has inputs for byHand, at some times in seconds.
func threeRows(times ...float64) *datasets.Table {
	t := &datasets.Table{Name: "rows", Time: times, TimeUnit: "s"}
	return t.With(column("a", 12, 8, 18), column("b", 0, 1, 0))
}

func TestPredictByHand(t *testing.T) {
	nan := math.NaN()
	out, err := byHand().Predict(threeRows(0, 60, 120), 0)
	testenv.Must(t, err)

	// Ridge gives 8 and 6, and the ensemble 1 and 9.
	same(t, "estimate", out.Columns[0].Values, nan, 127.5, 182.5)
	same(t, "low", out.Columns[1].Values, nan, 122.5, 177.5)
	same(t, "high", out.Columns[2].Values, nan, 132.5, 187.5)
	same(t, "outside", out.Columns[3].Values, nan, 0, 1)

	testenv.Near(t, "at a steady state", byHand().Estimator()([]float64{12, 0}), 140, 0)
}

func TestLagsFollowTimeAndNotTheOrderOfRows(t *testing.T) {
	out, err := byHand().Predict(threeRows(0, 60, 120).Pick([]int{2, 0, 1}), 0)
	testenv.Must(t, err)
	same(t, "estimate", out.Columns[0].Values, 182.5, math.NaN(), 127.5)
}

func TestAnotherSamplingIsRefused(t *testing.T) {
	_, err := byHand().Predict(threeRows(0, 62, 124), 0)
	testenv.Must(t, err)

	_, err = byHand().Predict(threeRows(0, 64, 128), 0)
	testenv.Refused(t, err, "rows: the rows are 64 s apart", "steps of 60 s")
}

func TestBiasPassesOverGapsAndLateResults(t *testing.T) {
	b := Bias{Gain: 0.5}
	for _, c := range []struct {
		name                    string
		sampled, measured, want float64
	}{
		{"the first result", -10, 14, 2},
		{"a gap", 50, math.NaN(), 2},
		{"the next result", 20, 16, 4},
		{"a result that was overtaken", 10, 100, 4},
	} {
		b.Update(c.sampled, c.measured, 10)
		testenv.Near(t, "the bias after "+c.name, b.Value, c.want, 0)
	}
}

func TestReportDelayComesBeforeTheLaboratoryDelay(t *testing.T) {
	nan := math.NaN()
	table := &datasets.Table{Time: []float64{0, 1, 2, 3, 4}, TimeUnit: "min"}
	table = table.With(column(datasets.ReportDelay, 0, nan, nan, 0, 0))

	// Row 0 is known at once, but not to itself. Rows 1 and 2 are known two minutes late, and row 3 overtakes row 2.
	reports := laboratory.New(table, 2*time.Minute).Schedule(indices(5))
	same(t, "the last value", follow(reports, 1, []float64{1, 2, 3, 4, 5}, make([]float64, 5)), 0, 1, 1, 2, 4)
}
