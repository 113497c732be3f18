package artifacts

import (
	"path/filepath"
	"testing"

	"calcine/datasets"
	"calcine/identify"
	"calcine/internal/dev/testenv"
	"calcine/internal/kinds"
)

// The level rises by 0.6 a step for each unit of feed above 10, less 0.25.
func TestAnIntegratorOfFormat2Predicts(t *testing.T) {
	m, err := Load(filepath.Join("testdata", "format2", "integrator.json"))
	testenv.Must(t, err)
	if format := kinds.Of(m).Format(); format != kinds.SecondFormat {
		t.Errorf("it would be written in format %d", format)
	}

	feed := &datasets.Table{Columns: []datasets.Column{{Name: "feed", Values: []float64{10, 12, 12, 10, 10}}}}
	predicted, err := m.(*identify.Model).Predict(feed, 0)
	testenv.Must(t, err)
	for row, want := range []float64{40, 39.75, 40.7, 41.65, 41.4} {
		testenv.Near(t, "level", predicted.Columns[0].Values[row], want, 1e-9)
	}
}
