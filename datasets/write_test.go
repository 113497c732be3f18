package datasets_test

import (
	"errors"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestWriteCSV(t *testing.T) {
	simulated := tableOf([]float64{noon}, column("feed", 1.5))
	simulated.Clock = datasets.UTC
	simulated.Origin.Simulated = true

	for want, table := range map[string]*datasets.Table{
		"row,feed\n0,1.5\n1,\n":                             tableOf(nil, column("feed", 1.5, nan)),
		"time_,Time\n10,1\n":                                tableOf([]float64{10}, column("Time", 1)),
		"time,feed,simulated\n2024-03-14T12:00:00Z,1.5,1\n": simulated,
	} {
		var got strings.Builder
		testenv.Must(t, table.WriteCSV(&got))
		prints(t, "the text", got.String(), want)
	}
}

func TestWriteCSVReportsAClosedPipe(t *testing.T) {
	// One row fails at the last flush, and many rows fail on the way.
	for _, rows := range []int{1, 10_000} {
		r, w := io.Pipe()
		r.Close()

		err := tableOf(nil, column("feed", make([]float64, rows)...)).WriteCSV(w)
		if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%d rows: got %v", rows, err)
		}
	}
}

func TestRefusedSaveKeepsTheOldFile(t *testing.T) {
	path := testenv.File(t, "out.csv", "old")

	testenv.Refused(t, tableOf(nil, column("feed", math.Inf(1))).Save(path), "too large")
	content, err := os.ReadFile(path)
	testenv.Must(t, err)
	prints(t, "the file", string(content), "old")
}

func TestShortReportDelayIsRefused(t *testing.T) {
	table := tableOf(nil, column("feed", 1, 2), column(datasets.ReportDelay, 1))
	testenv.Refused(t, table.WriteCSV(io.Discard), datasets.ReportDelay, "has 1 rows")
}
