package datasets_test

import (
	"testing"

	"calcine/datasets"
)

func TestWindowMeans(t *testing.T) {
	table := tableOf([]float64{0, 100, 200, 300}, column("feed", 1, 3, nan, 8))

	for _, c := range []struct {
		name               string
		at, delay, average float64
		want               string
	}{
		{"before the first row", -1, 0, 0, "NaN"},
		{"at a row", 100, 0, 0, "3"},
		{"delayed", 100, 1, 0, "1"},
		{"held for five minutes", 600, 0, 0, "8"},
		{"held no longer", 601, 0, 0, "NaN"},
		{"weighted by time", 125, 0, 100, "1.5"},
		{"three quarters covered", 225, 0, 100, "3"},
		{"less covered", 226, 0, 100, "NaN"},
		{"held for the length of a long window", 1300, 0, 1000, "8"},
	} {
		means := datasets.Window{Delay: c.delay, Average: c.average}.Apply(table, []float64{c.at})
		prints(t, c.name, means.Columns[0].Values[0], c.want)
	}
}
