package store

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

// midnight is the start of 2025-01-01, where the data of most tests begins.
const midnight int64 = 1735689600_000000

// shelf is a store under test.
type shelf struct {
	*testing.T
	dir string
}

func newShelf(t *testing.T) shelf { return shelf{T: t, dir: filepath.Join(t.TempDir(), "store")} }

// smallShelf has two tags on three days, and a result on each of the first two.
func smallShelf(t *testing.T) shelf {
	s := newShelf(t)
	s.add(Historian, "time,a,b\n2025-01-01 00:00,1,2\n2025-01-02 00:00,3,4\n2025-01-03 00:00,5,6\n")
	s.add(LIMS, "sampled_at,analyte,value\n2025-01-01 01:00,m,4\n2025-01-02 01:00,m,<1\n")
	return s
}

// try ingests a file for each content.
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

func (s shelf) open() *Store {
	s.Helper()
	store, err := Open(s.dir)
	testenv.Must(s, err)
	return store
}

// day returns the path of the historian's file for a date.
func (s shelf) day(date string) string {
	return filepath.Join(s.dir, "historian", "date="+date, "data.parquet")
}

// holds checks the export, without its header.
func (s shelf) holds(kind Kind, o ExportOptions, rows ...string) {
	s.Helper()
	_, got, _ := strings.Cut(export(s, s.dir, kind, o), "\n")
	if want := strings.Join(rows, "\n") + "\n"; got != want {
		s.Errorf("the store holds\n%swant\n%s", got, want)
	}
}

// minutes returns rows that are a minute apart, from midnight on.
func minutes(rows int, cells func(row int) string) string {
	var text strings.Builder
	for row := range rows {
		fmt.Fprintf(&text, "%s,%s\n", minute(row).Format(time.DateTime), cells(row))
	}
	return text.String()
}

func minute(n int) time.Time { return time.Date(2025, 1, 1, 0, n, 0, 0, time.UTC) }

// prints compares by the printed form, in which NaN equals NaN.
func prints(t *testing.T, what string, got any, want string) {
	t.Helper()
	if text := fmt.Sprint(got); text != want {
		t.Errorf("%s: got %s, want %s", what, text, want)
	}
}
