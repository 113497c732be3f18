package store

import (
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

// shelf is a store under test.
type shelf struct {
	*testing.T
	dir string
}

func newShelf(t *testing.T) shelf { return shelf{t, filepath.Join(t.TempDir(), "store")} }

func (s shelf) try(kind Kind, o IngestOptions, contents ...string) (*Summary, error) {
	var files []string
	for i, content := range contents {
		files = append(files, testenv.File(s, fmt.Sprintf("export%d.csv", i+1), content))
	}
	o.Zone = "UTC"
	return Ingest(s.dir, kind, files, o)
}

func (s shelf) add(kind Kind, content string) *Summary {
	s.Helper()
	summary, err := s.try(kind, IngestOptions{}, content)
	testenv.Must(s, err)
	return summary
}

// holds checks the export, without its header.
func (s shelf) holds(kind Kind, o ExportOptions, rows ...string) {
	s.Helper()
	_, got, _ := strings.Cut(export(s, s.dir, kind, o), "\n")
	if want := strings.Join(rows, "\n") + "\n"; strings.ReplaceAll(got, ".000Z", "Z") != want {
		s.Errorf("the store holds\n%swant\n%s", got, want)
	}
}

func TestOverlapChangesNothingAndCorrectionsAreCounted(t *testing.T) {
	s := newShelf(t)
	first := "time,a\n2025-01-01 23:00,1\n2025-01-02 00:00,2\n"
	s.add(Historian, first)
	day := filepath.Join(s.dir, "historian", "date=2025-01-01", "data.parquet")
	before, err := os.Stat(day)
	testenv.Must(t, err)
	if c := s.add(Historian, first).Counts; c != (Counts{Unchanged: 2}) {
		t.Errorf("again: %+v", c)
	}
	if c := s.add(Historian, "time,a\n2025-01-01 23:00,1\n2025-01-02 00:00,2.5\n2025-01-02 01:00,Bad\n").Counts; c != (Counts{Unchanged: 1, Corrected: 1, Added: 1, Bad: 1}) {
		t.Errorf("overlap: %+v", c)
	}
	if after, _ := os.Stat(day); !os.SameFile(before, after) {
		t.Error("a day without news was written again")
	}
	s.holds(Historian, ExportOptions{}, "2025-01-01T23:00:00Z,a,1", "2025-01-02T00:00:00Z,a,2.5", "2025-01-02T01:00:00Z,a,")
}

func TestOneRefusedFileKeepsAllOut(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,a\n2025-01-01 00:00,1\n")
	_, err := s.try(Historian, IngestOptions{}, "time,a\n2025-01-01 00:00,7\n", "time,a\n2025-01-01 01:00,1\n2025-13-45 00:00,2\n")
	testenv.Refused(t, err, "export2.csv", "line 3")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,a,1")
}

func minutes(rows int, cells func(row int) string) string {
	var text strings.Builder
	for row := range rows {
		fmt.Fprintf(&text, "%s,%s\n", time.Date(2025, 1, 1, 0, row, 0, 0, time.UTC).Format(time.DateTime), cells(row))
	}
	return text.String()
}

func TestUnreadableRowsAreKeptAside(t *testing.T) {
	s := newShelf(t)
	f := s.add(Historian, "time,a\n"+minutes(200, func(int) string { return "1" })+"yesterday,=1+1\n").Files[0]
	aside, err := os.ReadFile(filepath.Join(s.dir, f.Aside))
	testenv.Must(t, err)
	if f.Unreadable != 1 || f.Added != 200 || !strings.Contains(string(aside), "202,") || !strings.Contains(string(aside), "yesterday") {
		t.Errorf("%+v\n%s", f, aside)
	}
}

// Whatever the order of the rows, the way they are cut into files, and the memory
// at hand, the store is the same, and holds every number exactly.
func TestOrderAndMemoryDoNotMatter(t *testing.T) {
	defer func(usual int) { maxBuffered = usual }(maxBuffered)
	rng := rand.New(rand.NewPCG(1, 1))
	var want []string
	lines := strings.SplitAfter(minutes(4000, func(row int) string {
		a, b := fmt.Sprint(float64(rng.IntN(2000)-1000)/100), fmt.Sprint(1+rng.Float64())
		stamp := time.Date(2025, 1, 1, 0, row, 0, 0, time.UTC).Format(time.RFC3339)
		want = append(want, stamp+",a,"+a, stamp+",b,"+b)
		return a + "," + b
	}), "\n")
	for _, maxBuffered = range []int{maxBuffered, 5000, 300} {
		for range 2 {
			s, cut := newShelf(t), 1+rng.IntN(3998)
			_, err := s.try(Historian, IngestOptions{}, "time,a,b\n"+strings.Join(lines[:cut], ""), "time,a,b\n"+strings.Join(lines[cut:], ""))
			testenv.Must(t, err)
			s.holds(Historian, ExportOptions{}, want...)
			rng.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		}
	}
}

func TestUnitsAreConvertedToThoseAskedForOrStored(t *testing.T) {
	s := newShelf(t)
	o := IngestOptions{Units: map[string]string{"gas": "mol/min", "t": "°C", "fe": "%"}, Capacities: map[string]string{"feed": "120 kg/min"}}
	_, err := s.try(Historian, o, "time,gas (m3/h),t (°F),fe (ppm),feed (%)\n2025-01-01 00:00,5,212,6000,50\n")
	testenv.Must(t, err)
	s.add(Historian, "time,t (K)\n2025-01-01 01:00,1273.15\n")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,fe,0.6", "2025-01-01T00:00:00Z,feed,60", "2025-01-01T00:00:00Z,gas,3.49", "2025-01-01T00:00:00Z,t,100", "2025-01-01T01:00:00Z,t,1000")
	_, err = s.try(Historian, IngestOptions{}, "time,t (kg/min)\n2025-01-01 02:00,1\n")
	testenv.Refused(t, err, "kg/min cannot be converted to °C")
	_, err = s.try(Historian, IngestOptions{Units: map[string]string{"gass": "mol/min"}}, "time,gas\n2025-01-01 02:00,1\n")
	testenv.Refused(t, err, "--unit", `"gas"`)
}

func TestUncertainSamplesOnlyOnRequest(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,tag,value,quality\n2025-01-01 00:00,a,1,Good\n2025-01-01 01:00,a,2,Uncertain\n2025-01-01 02:00,a,3,Bad\n")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,a,1", "2025-01-01T01:00:00Z,a,", "2025-01-01T02:00:00Z,a,")
	s.holds(Historian, ExportOptions{Uncertain: true}, "2025-01-01T00:00:00Z,a,1", "2025-01-01T01:00:00Z,a,2", "2025-01-01T02:00:00Z,a,")
}

func TestLaterExportsRetestAndWithdrawResults(t *testing.T) {
	s, header := newShelf(t), "sample_id,sampled_at,reported_at,analyte,value,status\n"
	first := header + "S1,2025-01-01 08:00,2025-01-01 12:00,m,4,Final\nS2,2025-01-01 10:00,2025-01-01 14:00,m,5,Final\n"
	s.add(LIMS, first)
	c := s.add(LIMS, header+"S1,2025-01-01 08:00,2025-01-02 09:00,m,3,Final\nS2,2025-01-01 10:00,2025-01-01 14:00,m,5,Cancelled\nS3,2025-01-01 12:00,,m,,Pending\n").Counts
	if c.Corrected != 1 || c.Withdrawn != 1 || c.Pending != 1 {
		t.Errorf("%+v", c)
	}
	s.holds(LIMS, ExportOptions{}, "2025-01-01T08:00:00Z,2025-01-02T09:00:00Z,S1,m,3,")
}

func TestNamesCannotActAsFormulas(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,tag,value\n2025-01-01 00:00,=A1+1,-1\n2025-01-01 00:00,@SUM(A1),2\n")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,'=A1+1,-1", "2025-01-01T00:00:00Z,'@SUM(A1),2")
}

func TestLimitsRefuseClearly(t *testing.T) {
	refused(t, Historian, testenv.File(t, "line.csv", "time,a\n2025-01-01 00:00,"+strings.Repeat("1", 5<<20)), zone("UTC"), "line 2", "4 MiB")
	refused(t, Historian, testenv.File(t, "wide.csv", "time"+strings.Repeat(",a", 20_001)+"\n2025-01-01 00:00"+strings.Repeat(",1", 20_001)), zone("UTC"), "columns")
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, "time,a\n2025-01-01 00:00,1\n", strings.Repeat(strings.Repeat(" ", 1<<16)+"\n", 1200))
	testenv.Must(t, w.Close())
	refused(t, Historian, testenv.File(t, "bomb.csv.gz", packed.String()), zone("UTC"), "unpack")
}

func TestStoreOfANewerFormatIsRefused(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,a\n2025-01-01 00:00,1\n")
	testenv.Must(t, os.WriteFile(filepath.Join(s.dir, "historian", "_catalog.json"), []byte(`{"format": 99}`), 0o666))
	_, err := Open(s.dir)
	testenv.Refused(t, err, "99", "newer")
}
