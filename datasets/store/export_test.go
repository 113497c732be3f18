package store

import (
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

var errFull = errors.New("the disk is full")

// flaky fails one of its writes and takes all others, so that a later write
// cannot make up for an error that was dropped.
type flaky struct{ writes, failAt int }

func (f *flaky) Write(p []byte) (int, error) {
	f.writes++
	if f.writes == f.failAt {
		return 0, errFull
	}
	return len(p), nil
}

func TestExportReportsEveryFailedWrite(t *testing.T) {
	store := smallShelf(t).open()

	for _, format := range []string{"csv", "parquet", "arrow"} {
		for _, c := range []struct {
			kind  Kind
			every time.Duration
		}{{Historian, 0}, {Historian, 10 * time.Minute}, {LIMS, 0}} {
			o := ExportOptions{Format: format, Every: c.every}
			whole := &flaky{}
			testenv.Must(t, store.Export(whole, c.kind, o))

			for failAt := 1; failAt <= max(whole.writes, 1); failAt++ {
				if err := store.Export(&flaky{failAt: failAt}, c.kind, o); !errors.Is(err, errFull) {
					t.Errorf("%s, %v, write %d of %d: got %v", format, c, failAt, whole.writes, err)
				}
			}
		}
	}
}

func TestExportOfManyBatchesReportsAClosedPipe(t *testing.T) {
	r, w := io.Pipe()
	r.Close()

	err := smallShelf(t).open().Export(w, Historian, ExportOptions{Every: time.Second})
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestExportOfSomeNamesAndTimes(t *testing.T) {
	s := smallShelf(t)
	secondDay := ExportOptions{From: minute(1440), To: minute(2880)}
	s.holds(LIMS, secondDay, "2025-01-02T01:00:00Z,,,m,1,<")

	secondDay.Names = []string{"b"}
	s.holds(Historian, secondDay, "2025-01-02T00:00:00Z,b,4")

	secondDay.Every = 12 * time.Hour
	secondDay.Fill = Linear
	s.holds(Historian, secondDay, "2025-01-02T00:00:00Z,b,4", "2025-01-02T12:00:00Z,b,5")

	secondDay.MaxGap = time.Hour
	s.holds(Historian, secondDay, "2025-01-02T00:00:00Z,b,4", "2025-01-02T12:00:00Z,b,")
}

func TestExportRefusals(t *testing.T) {
	store := smallShelf(t).open()

	for _, c := range []struct {
		kind    Kind
		options ExportOptions
		want    string
	}{
		{LIMS, ExportOptions{Every: time.Minute}, "--every: laboratory results"},
		{LIMS, ExportOptions{Names: []string{"a"}}, `no analyte "a"`},
		{Historian, ExportOptions{Names: []string{"m"}}, `no tag "m"`},
		{Historian, ExportOptions{Fill: Hold}, "--fill: there is no grid to fill; give --every too"},
		{Historian, ExportOptions{Every: time.Minute, Fill: "spline"}, `--fill: there is no choice "spline"`},
		{Historian, ExportOptions{Every: time.Microsecond}, "--every: the step is below"},
		{Historian, ExportOptions{Format: "xlsx"}, `no format "xlsx"`},
	} {
		testenv.Refused(t, store.Export(io.Discard, c.kind, c.options), c.want)
	}
}

func TestGridCoversTheDaysThatAreLeft(t *testing.T) {
	s := smallShelf(t)
	daily := ExportOptions{Names: []string{"a"}, Every: 24 * time.Hour}

	testenv.Must(t, os.Remove(s.day("2025-01-01")))
	s.holds(Historian, daily, "2025-01-02T00:00:00Z,a,3", "2025-01-03T00:00:00Z,a,5")

	testenv.Must(t, os.Remove(s.day("2025-01-03")))
	s.holds(Historian, daily, "2025-01-02T00:00:00Z,a,3")
}
