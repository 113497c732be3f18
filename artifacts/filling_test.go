package artifacts

import (
	"math"
	"path/filepath"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// The fixture is a sensor with a filling, a category and a sign, from simulated data. Beside it
// is what it then predicted for rows with holes, a code and a new label. It must never be written again.
func TestSensorOfFormat2StillFillsHoles(t *testing.T) {
	folder := filepath.Join("testdata", "format2")
	read := func(name string) *datasets.Table {
		table, _, err := datasets.ReadWithText(t.Context(), filepath.Join(folder, name), datasets.ReadOptions{})
		testenv.Must(t, err)
		return table
	}
	m, err := Load(filepath.Join(folder, "filling.json"))
	testenv.Must(t, err)
	estimates, err := m.Predict(read("filling-inputs.csv"), 0)
	testenv.Must(t, err)

	for i, want := range read("filling.csv").Columns {
		for row, x := range want.Values {
			if got := estimates.Columns[i].Values[row]; !math.IsNaN(x) || !math.IsNaN(got) {
				testenv.Near(t, want.Name, got, x, 1e-6)
			}
		}
	}
}
