package statespace

import (
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func driven(unit string, times, u []float64) *datasets.Table {
	return &datasets.Table{Time: times, TimeUnit: unit, Columns: []datasets.Column{{Name: "u", Values: u}}}
}

// After a step from 0 to 8, the lag goes 0, 4, 6, 7, 7.5 period by period.
func TestPredictKeepsToTheModelsTime(t *testing.T) {
	counted := datasets.Sampling{Period: 1, Unit: "s", Counted: 10}
	for _, c := range []struct {
		name     string
		sampling datasets.Sampling
		unit     string
		times, u []float64
		want     []float64
	}{
		{"a period apart", everySecond, "s", []float64{0, 1, 2, 3}, []float64{0, 8, 8, 8}, []float64{0, 0, 4, 6}},
		{"no time", everySecond, "", nil, []float64{0, 8, 8, 8}, []float64{0, 0, 4, 6}},
		{"in other order", everySecond, "s", []float64{3, 0, 2, 1}, []float64{8, 0, 8, 8}, []float64{6, 0, 4, 0}},
		{"counted", counted, "", []float64{0, 10, 20, 30}, []float64{0, 8, 8, 8}, []float64{0, 0, 4, 6}},
		{"slower", everySecond, "s", []float64{0, 2, 4, 6}, []float64{0, 8, 8, 8}, []float64{0, 0, 6, 7.5}},
		{"faster", everySecond, "s", []float64{0, 0.5, 1, 1.5, 2}, []float64{0, 0, 8, 8, 8}, []float64{0, 0, 0, 2, 4}},
		{"uneven", everySecond, "s", []float64{0, 1, 3.5, 9}, []float64{0, 8, 8, 8}, []float64{0, 0, 6.5, 8 - 1.0/32}},
		{"missing input", everySecond, "s", []float64{0, 1, 2, 3}, []float64{0, 8, nan, 2}, []float64{0, 0, 4, 6}},
		{"missing at the end", everySecond, "s", []float64{0, 1, 2}, []float64{0, 8, nan}, []float64{0, 0, nan}},
		{
			"absent rows", everySecond, "s",
			[]float64{0, 1, 4, 5, 6, 7}, []float64{0, 8, 8, 8, 8, 8}, []float64{0, 0, 7, 7.5, 7.75, 7.875},
		},
		{
			"most rows absent, counted", counted, "",
			[]float64{0, 10, 40, 60}, []float64{0, 8, 8, 8}, []float64{0, 0, 7, 7.75},
		},
		{
			"two experiments", everySecond, "s", []float64{0, 1, 2, 3, 4, 0, 1, 2, 3, 4},
			[]float64{0, 8, 8, 8, 8, 8, 0, 0, 0, 0}, []float64{0, 0, 4, 6, 7, 8, 8, 4, 2, 1},
		},
		{
			"rest after a gap", everySecond, "s",
			[]float64{0, 1, 2, 3, 4, 50}, []float64{0, 8, 8, 8, 8, 2}, []float64{0, 0, 4, 6, 7, 2},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := newLag(0.5)
			m.sampling = c.sampling

			predicted, err := Predict(m, driven(c.unit, c.times, c.u), 0)
			testenv.Must(t, err)
			nearAll(t, "y", predicted.Columns[0].Values, c.want, 1e-12)
		})
	}
}

func TestPredictRefusals(t *testing.T) {
	step := []float64{0, 8, 8, 8}
	for _, c := range []struct {
		pole   float64
		table  *datasets.Table
		warmup int
		want   []string
	}{
		{0.5, driven("", []float64{0, 3, 6, 9}, step), 0, []string{"steps of 1 s", "--dt"}},
		{0.5, driven("", []float64{0, 1, 4.5, 20}, step), 0, []string{"not evenly spaced"}},
		{0.5, driven("h", []float64{0, 1e5, 2e5, 3e5}, step), 0, []string{"too many of the model's steps"}},
		{0.5, driven("s", nil, step), 2, []string{"--warmup needs a measured output", "none of y"}},
		{1e60, driven("s", nil, step), 0, []string{"row 4", "diverges"}},
	} {
		_, err := Predict(newLag(c.pole), c.table, c.warmup)
		testenv.Refused(t, err, c.want...)
	}
}

// The input rests at 4, but the lag starts at 6. Rows after the warm-up are false, and must not be seen.
func TestWarmUpFindsTheState(t *testing.T) {
	const rows, warmup = 30, 10
	truth := make([]float64, rows)
	for row, offset := 0, 2.0; row < rows; row++ {
		truth[row] = 4 + offset
		offset *= 0.9
	}

	measured := slices.Concat(truth[:warmup], make([]float64, rows-warmup))
	measured[warmup-1] = nan
	table := driven("", nil, slices.Repeat([]float64{4}, rows))
	table.Columns = append(table.Columns, datasets.Column{Name: "y", Values: measured})

	for _, c := range []struct {
		observed  bool
		tolerance float64
	}{
		{observed: true, tolerance: 1e-12},
		{observed: false, tolerance: 0.01}, // a fitted state is pulled a little towards rest
	} {
		m := newLag(0.9)
		m.observed = c.observed

		predicted, err := Predict(m, table, warmup)
		testenv.Must(t, err)
		nearAll(t, "y", predicted.Columns[0].Values, truth, c.tolerance)
	}
}

func TestALongGapIsNotBridged(t *testing.T) {
	table := driven("", nil, slices.Concat([]float64{0, 8, nan, 8}, slices.Repeat([]float64{nan}, 11), []float64{2}))
	m := newLag(0.5)
	predicted, err := Predict(m, table, 0)
	testenv.Must(t, err)
	nearAll(t, "the end", predicted.Columns[0].Values[14:], []float64{nan, 2}, 0)

	warnings := GapWarnings(table, m.Inputs, predicted)
	if !slices.EqualFunc(warnings, []string{"is held: 1", "from rest: 11"}, strings.HasSuffix) {
		t.Errorf("the warnings are %q", warnings)
	}
}
