package datasets

import (
	"path/filepath"
	"reflect"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestAlignedIsKeptByAllFormatsButCSV(t *testing.T) {
	aligned := &Aligned{Window: Window{Delay: 600, Average: 1200}, Analytes: []string{"lime"}}
	table := &Table{
		Time: []float64{1.7e9, 1.7e9 + 60}, TimeName: "time", TimeUnit: "s", Clock: UTC, Aligned: aligned,
		Columns: []Column{{Name: "feed", Values: []float64{1, 2}}, {Name: "lime", Values: []float64{3, 4}}},
	}

	for name, want := range map[string]*Aligned{"a.parquet": aligned, "a.arrow": aligned, "a.csv": nil} {
		path := filepath.Join(t.TempDir(), name)
		testenv.Must(t, table.Save(path))
		read, _, err := Read(path, ReadOptions{})
		testenv.Must(t, err)
		if !reflect.DeepEqual(read.Aligned, want) {
			t.Errorf("%s has %+v, want %+v", name, read.Aligned, want)
		}
	}

	if got := table.With(table.Columns[0]).Analytes(); len(got) > 0 {
		t.Errorf("a table without its analyte names %v", got)
	}
	_, err := alignedOf("a.parquet", `{"window":{"delay":-1}}`)
	testenv.Refused(t, err, "damaged")
}
