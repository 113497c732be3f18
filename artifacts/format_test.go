package artifacts

import (
	"path/filepath"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// The fixture was written by the first release from simulated data, with what each
// model then predicted. It must never be written again.
func TestBundleOfFormat1StillPredicts(t *testing.T) {
	r := Registry{Dir: filepath.Join("testdata", "format1")}
	read := func(name string) *datasets.Table {
		table, _, err := datasets.Read(filepath.Join(r.Dir, name+".csv"), datasets.ReadOptions{})
		testenv.Must(t, err)
		return table
	}
	version, err := r.Find("promoted")
	testenv.Must(t, err)
	b, err := r.Open(version)
	testenv.Must(t, err)
	if len(b.Loaded) != 7 {
		t.Errorf("the bundle has %q", b.Names())
	}
	for name, m := range b.Loaded {
		estimates, err := m.Predict(read("inputs"), 0)
		testenv.Must(t, err)
		for _, want := range read(name).Columns {
			got, err := estimates.Select(want.Name)
			testenv.Must(t, err)
			for row, x := range want.Values {
				testenv.Near(t, name+": "+want.Name, got[0].Values[row], x, 1e-6)
			}
		}
	}
}
