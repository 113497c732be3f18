package store

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func sample(name string) string { return filepath.Join("testdata", "exports", name) }

func zone(name string) IngestOptions {
	return IngestOptions{ReadOptions: datasets.ReadOptions{Zone: name}}
}

func export(t testing.TB, dir string, kind Kind, o ExportOptions) string {
	t.Helper()
	s, err := Open(dir)
	testenv.Must(t, err)
	var out strings.Builder
	testenv.Must(t, s.Export(&out, kind, o))
	return out.String()
}

// fresh ingests one file into a new store.
func fresh(t testing.TB, kind Kind, path string, o IngestOptions) (string, FileSummary) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "store")
	summary, err := Ingest(dir, kind, []string{path}, o)
	testenv.Must(t, err)
	return dir, summary.Files[0]
}

// refused checks that an ingest fails with the given words, and leaves nothing.
func refused(t *testing.T, kind Kind, path string, o IngestOptions, words ...string) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "store")
	_, err := Ingest(dir, kind, []string{path}, o)
	testenv.Refused(t, err, append(words, filepath.Base(path))...)
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused ingest left a store behind")
	}
}

// sameTable compares two texts of CSV, and allows for the rounding of numbers.
func sameTable(t *testing.T, got, want string) {
	t.Helper()
	gotRows, err := csv.NewReader(strings.NewReader(got)).ReadAll()
	testenv.Must(t, err)
	wantRows, err := csv.NewReader(strings.NewReader(want)).ReadAll()
	testenv.Must(t, err)

	if len(gotRows) != len(wantRows) {
		t.Fatalf("got %d rows, want %d:\n%s", len(gotRows), len(wantRows), got)
	}
	for i, row := range gotRows {
		if !slices.EqualFunc(row, wantRows[i], sameCell) {
			t.Fatalf("row %d is %q, want %q", i+1, row, wantRows[i])
		}
	}
}

func sameCell(a, b string) bool {
	if a == b {
		return true
	}
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return errA == nil && errB == nil && math.Abs(x-y) < 1e-6
}

func expected(t *testing.T, name string) string {
	data, err := os.ReadFile(sample("expected-" + name + ".csv"))
	testenv.Must(t, err)
	return string(data)
}

func TestHistorianLayouts(t *testing.T) {
	wantUnits := map[string]string{
		"pi-datalink-sampled.csv": "°C",
		"pi-datalink-report.xlsx": "°C",
		"ge-proficy.csv":          "degC",
	}

	for file, tz := range map[string]string{
		"pi-datalink-sampled.csv": "Europe/London",
		"pi-datalink-pairs.csv":   "America/Chicago",
		"pi-datalink-report.xlsx": "Europe/London",
		"pi-webapi-recorded.json": "",
		"aspen-ip21-history.tsv":  "America/New_York",
		"aveva-historian.csv":     "Europe/London",
		"wincc-datalog.csv":       "Europe/Berlin",
		"wincc-trend-utf16.csv":   "Europe/Berlin",
		"ignition-history.csv":    "",
		"honeywell-phd.csv":       "America/Chicago",
		"ge-proficy.csv":          "America/New_York",
		"influxdb-annotated.csv":  "",
		"opc-da-log.csv":          "UTC",
		"opc-ua-history.csv":      "",
	} {
		t.Run(file, func(t *testing.T) {
			o := zone(tz)
			o.Names = sample("name-map.csv")
			dir, summary := fresh(t, Historian, sample(file), o)
			sameTable(t, export(t, dir, Historian, ExportOptions{Uncertain: true}), expected(t, "historian"))
			if summary.Added != 60 || summary.Bad != 2 || summary.Unreadable != 0 {
				t.Errorf("%+v", summary)
			}

			s, err := Open(dir)
			testenv.Must(t, err)
			want := wantUnits[file]
			if got := s.catalogs[Historian].Units["T_H4"]; want != "" && got != want {
				t.Errorf("the unit of T_H4 is %q, want %q", got, want)
			}
		})
	}
}

func TestLaboratoryLayouts(t *testing.T) {
	for file, tz := range map[string]string{
		"lims-labware.csv": "America/New_York", "lims-samplemanager.csv": "Europe/London",
		"lims-sheet-wide-de.csv": "Europe/Berlin", "lims-qualifier-column.tsv": "",
	} {
		t.Run(file, func(t *testing.T) {
			o := zone(tz)
			o.Names = sample("name-map.csv")
			if file == "lims-samplemanager.csv" {
				o.Units = map[string]string{"Fe2O3": "%"}
			}
			dir, summary := fresh(t, LIMS, sample(file), o)
			sameTable(t, export(t, dir, LIMS, ExportOptions{}), expected(t, "lims"))
			if summary.Added != 19 || summary.Censored != 2 || summary.Unreadable != 0 {
				t.Errorf("%+v", summary)
			}
		})
	}
}

func TestSummerTime(t *testing.T) {
	for _, season := range []string{"autumn", "spring"} {
		dir, _ := fresh(t, Historian, sample("dst-"+season+"-london.csv"), zone("Europe/London"))
		sameTable(t, export(t, dir, Historian, ExportOptions{}), expected(t, "dst-"+season))
	}
	refused(t, Historian, sample("dst-spring-impossible.csv"), zone("Europe/London"),
		"line 5", "2024-03-31 01:00:00", "does not exist in Europe/London", "from 01:00 to 02:00", "3 such", "--tz")
}

func TestAmbiguousDates(t *testing.T) {
	o := zone("UTC")
	refused(t, Historian, sample("ambiguous-day-month.csv"), o,
		"line 2", `"Timestamp"`, "3 April 2024 or 4 March 2024", "--date-order")
	for order, want := range map[string]string{"dmy": "day-first", "mdy": "month-first"} {
		o.DateOrder = order
		dir, _ := fresh(t, Historian, sample("ambiguous-day-month.csv"), o)
		sameTable(t, export(t, dir, Historian, ExportOptions{}), expected(t, "ambiguous-"+want))
	}
}

func TestCompressedEvents(t *testing.T) {
	dir, _ := fresh(t, Historian, sample("compressed-irregular.csv"), zone("UTC"))
	sameTable(t, export(t, dir, Historian, ExportOptions{}), expected(t, "compressed-events"))
	for _, fill := range []Fill{Hold, Linear} {
		grid := export(t, dir, Historian, ExportOptions{Every: time.Minute, Fill: fill})
		sameTable(t, grid, expected(t, "compressed-1min-"+string(fill)))
	}
}

func TestDamagedFlotationExport(t *testing.T) {
	refused(t, Historian, testenv.Shared(t, "data/flotation/raw_20s_excerpt.csv"), zone("UTC"),
		"is ambiguous", "--date-order", "time stamp is repeated", "broken number", "767 such")
}

// The fixture was written by the first release, and must never be written again.
func TestStoreOfFormat1StillOpensAndGrows(t *testing.T) {
	s := newShelf(t)
	testenv.Must(t, os.CopyFS(s.dir, os.DirFS(filepath.Join("testdata", "format1"))))
	sameTable(t, export(t, s.dir, Historian, ExportOptions{Uncertain: true}), expected(t, "historian"))
	sameTable(t, export(t, s.dir, LIMS, ExportOptions{}), expected(t, "lims"))
	if c := s.add(Historian, "time,T_H4\n2024-03-14 23:00,990\n").Counts; c.Added != 1 {
		t.Errorf("%+v", c)
	}
}
