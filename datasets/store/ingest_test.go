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

func TestOverlapChangesNothingAndCorrectionsAreCounted(t *testing.T) {
	s := newShelf(t)
	first := "time,a\n2025-01-01 23:00,1\n2025-01-02 00:00,2\n"
	s.add(Historian, first)
	before, err := os.Stat(s.day("2025-01-01"))
	testenv.Must(t, err)

	again := s.add(Historian, first)
	if again.Counts != (Counts{Unchanged: 2}) {
		t.Errorf("again: %+v", again.Counts)
	}

	overlap := s.add(Historian, "time,a\n2025-01-01 23:00,1\n2025-01-02 00:00,2.5\n2025-01-02 01:00,Bad\n")
	if overlap.Counts != (Counts{Unchanged: 1, Corrected: 1, Added: 1, Bad: 1}) {
		t.Errorf("overlap: %+v", overlap.Counts)
	}
	prints(t, "the counts", overlap.Counts, "1 added, 1 unchanged, 1 corrected, 1 bad")

	if after, _ := os.Stat(s.day("2025-01-01")); !os.SameFile(before, after) {
		t.Error("a day without news was written again")
	}
	s.holds(Historian, ExportOptions{},
		"2025-01-01T23:00:00Z,a,1", "2025-01-02T00:00:00Z,a,2.5", "2025-01-02T01:00:00Z,a,")
}

func TestOneRefusedFileKeepsAllOut(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,a\n2025-01-01 00:00,1\n")

	good := "time,a\n2025-01-01 00:00,7\n"
	bad := "time,a\n2025-01-01 01:00,1\n2025-13-45 00:00,2\n"
	_, err := s.try(Historian, IngestOptions{}, good, bad)
	testenv.Refused(t, err, "export2.csv", "line 3")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,a,1")
}

func TestUnreadableRowsAreKeptAside(t *testing.T) {
	s := newShelf(t)
	f := s.add(Historian, "time,a\n"+minutes(200, func(int) string { return "1" })+"yesterday,=1+1\n").Files[0]
	aside, err := os.ReadFile(filepath.Join(s.dir, f.Aside))
	testenv.Must(t, err)

	kept := strings.Contains(string(aside), "202,") && strings.Contains(string(aside), "yesterday")
	if f.Unreadable != 1 || f.Added != 200 || !kept {
		t.Errorf("%+v\n%s", f, aside)
	}
}

// Whatever the order of the rows, the way they are cut into files, and the memory
// at hand, the store is the same, and holds every number exactly.
func TestOrderAndMemoryDoNotMatter(t *testing.T) {
	defer func(usual int) { maxBuffered = usual }(maxBuffered)
	rng := rand.New(rand.NewPCG(1, 1))

	var want []string
	text := minutes(4000, func(row int) string {
		coarse := fmt.Sprint(float64(rng.IntN(2000)-1000) / 100)
		fine := fmt.Sprint(1 + rng.Float64())
		stamp := minute(row).Format(time.RFC3339)
		want = append(want, stamp+",a,"+coarse, stamp+",b,"+fine)
		return coarse + "," + fine
	})
	lines := strings.SplitAfter(text, "\n")
	file := func(lines []string) string { return "time,a,b\n" + strings.Join(lines, "") }

	for _, maxBuffered = range []int{maxBuffered, 5000, 300} {
		for range 2 {
			s := newShelf(t)
			cut := 1 + rng.IntN(3998)
			_, err := s.try(Historian, IngestOptions{}, file(lines[:cut]), file(lines[cut:]))
			testenv.Must(t, err)
			s.holds(Historian, ExportOptions{}, want...)

			rng.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		}
	}
}

func TestUnitsAreConvertedToThoseAskedForOrStored(t *testing.T) {
	s := newShelf(t)
	o := IngestOptions{
		Units:      map[string]string{"gas": "mol/min", "t": "°C", "fe": "%"},
		Capacities: map[string]string{"feed": "120 kg/min"},
	}
	_, err := s.try(Historian, o, "time,gas (m3/h),t (°F),fe (ppm),feed (%)\n2025-01-01 00:00,5,212,6000,50\n")
	testenv.Must(t, err)
	s.add(Historian, "time,t (K)\n2025-01-01 01:00,1273.15\n")

	s.holds(Historian, ExportOptions{},
		"2025-01-01T00:00:00Z,fe,0.6",
		"2025-01-01T00:00:00Z,feed,60",
		"2025-01-01T00:00:00Z,gas,3.49",
		"2025-01-01T00:00:00Z,t,100",
		"2025-01-01T01:00:00Z,t,1000")

	_, err = s.try(Historian, IngestOptions{}, "time,t (kg/min)\n2025-01-01 02:00,1\n")
	testenv.Refused(t, err, "kg/min cannot be converted to °C")

	slip := IngestOptions{Units: map[string]string{"gass": "mol/min"}}
	_, err = s.try(Historian, slip, "time,gas\n2025-01-01 02:00,1\n")
	testenv.Refused(t, err, "--unit", `"gas"`)
}

func TestUnitRefusals(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,t (°C),bare\n2025-01-01 00:00,1,2\n")
	of := func(name, value string) map[string]string { return map[string]string{name: value} }

	for _, c := range []struct {
		column  string
		options IngestOptions
		want    string
	}{
		{"new", IngestOptions{Units: of("new", "K")}, "give --source-unit new=UNIT"},
		{"t (K)", IngestOptions{Units: of("t", "K")}, "stored in °C, and K is asked for"},
		{"bare (°F)", IngestOptions{Units: of("bare", "K")}, "would mix two scales"},
		{"t", IngestOptions{SourceUnits: of("tt", "K")}, `--source-unit: there is no tag or analyte "tt"`},
		{"t", IngestOptions{Capacities: of("t", "-5 t/h")}, `--capacity t: "-5 t/h" does not start with`},
		{"t", IngestOptions{Capacities: of("t", "0 t/h")}, "is zero"},
		{"t", IngestOptions{Capacities: of("t", "120")}, "does not end in a known unit"},
		{"t", IngestOptions{Statuses: of("OK", "done")}, `--status: there is no meaning "done"`},
	} {
		_, err := s.try(Historian, c.options, "time,"+c.column+"\n2025-01-01 01:00,1\n")
		testenv.Refused(t, err, c.want)
	}
}

func TestTagThatDiffersInCaseGetsOneWarning(t *testing.T) {
	s := smallShelf(t)
	const file = "time,A\n2025-01-01 00:00,1\n2025-01-02 00:00,1\n"

	for _, want := range []int{1, 0} {
		warnings := strings.Join(s.add(Historian, file).Files[0].Warnings, "\n")
		if strings.Count(warnings, `"A" and "a" are stored apart`) != want {
			t.Errorf("want %d such warnings in %q", want, warnings)
		}
	}
}

func TestUncertainSamplesOnlyOnRequest(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, `time,tag,value,quality
2025-01-01 00:00,a,1,Good
2025-01-01 01:00,a,2,Uncertain
2025-01-01 02:00,a,3,Bad
`)

	s.holds(Historian, ExportOptions{},
		"2025-01-01T00:00:00Z,a,1", "2025-01-01T01:00:00Z,a,", "2025-01-01T02:00:00Z,a,")
	s.holds(Historian, ExportOptions{Uncertain: true},
		"2025-01-01T00:00:00Z,a,1", "2025-01-01T01:00:00Z,a,2", "2025-01-01T02:00:00Z,a,")
}

func TestLaterExportsRetestAndWithdrawResults(t *testing.T) {
	const first = `sample_id,sampled_at,reported_at,analyte,value,status
S1,2025-01-01 08:00,2025-01-01 12:00,m,4,Final
S2,2025-01-01 10:00,2025-01-01 14:00,m,5,Final
`
	const second = `sample_id,sampled_at,reported_at,analyte,value,status
S1,2025-01-01 08:00,2025-01-02 09:00,m,3,Final
S2,2025-01-01 10:00,2025-01-01 14:00,m,5,Cancelled
S3,2025-01-01 12:00,,m,,Pending
`
	const retest = "2025-01-01T08:00:00Z,2025-01-02T09:00:00Z,S1,m,3,"

	s := newShelf(t)
	s.add(LIMS, first)
	c := s.add(LIMS, second).Counts
	if c.Corrected != 1 || c.Withdrawn != 1 || c.Pending != 1 {
		t.Errorf("%+v", c)
	}
	s.holds(LIMS, ExportOptions{}, retest)

	// The older export brings back neither of its results.
	s.add(LIMS, first)
	s.holds(LIMS, ExportOptions{}, retest)
}

func TestNamesCannotActAsFormulas(t *testing.T) {
	s := newShelf(t)
	s.add(Historian, "time,tag,value\n2025-01-01 00:00,=A1+1,-1\n2025-01-01 00:00,@SUM(A1),2\n")
	s.holds(Historian, ExportOptions{}, "2025-01-01T00:00:00Z,'=A1+1,-1", "2025-01-01T00:00:00Z,'@SUM(A1),2")
}

func TestLimitsRefuseClearly(t *testing.T) {
	longLine := "time,a\n2025-01-01 00:00," + strings.Repeat("1", 5<<20)
	refused(t, Historian, testenv.File(t, "line.csv", longLine), zone("UTC"), "line 2", "4 MiB")

	wide := "time" + strings.Repeat(",a", 20_001) + "\n2025-01-01 00:00" + strings.Repeat(",1", 20_001)
	refused(t, Historian, testenv.File(t, "wide.csv", wide), zone("UTC"), "columns")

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
