package pipeline

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/live"
	"calcine/pipeline/internal/stages"
	"calcine/pipeline/internal/workspace"
)

// learnsAfter makes a run, and checks the results from some time on that sensors learn from.
func (f folder) learnsAfter(from time.Time, want string) {
	f.Helper()
	f.run()
	table, _, err := datasets.Read(filepath.Join(f.dir, stages.AlignedFile), datasets.ReadOptions{})
	testenv.Must(f, err)
	columns, err := table.Select("mullite")
	testenv.Must(f, err)

	first, _ := slices.BinarySearch(table.Time, float64(from.Unix()))
	if got := fmt.Sprint(columns[0].Values[first:]); got != want {
		f.Errorf("the aligned table ends with %s, want %s", got, want)
	}
}

func TestHandEntriesReachTheAlignedTableUntilWithdrawnOrOverruled(t *testing.T) {
	f := oneSensor(t, "")
	hour := func(n int) time.Time { return time.Date(2025, 1, 6, n, 35, 0, 0, time.UTC) }
	from := hour(40).Add(-time.Hour / 2)
	now := hour(50)

	// The first release recorded those of hours 40 and 41.
	f.write("recorded/lims/2025-01-07.csv", "sampled_at,reported_at,analyte,value,unit\n"+
		"2025-01-07T16:35:00Z,2025-01-07T20:00:00Z,mullite,20.01,\n"+
		"2025-01-07T17:35:00Z,2025-01-07T20:00:00Z,mullite,22.01,\n")
	f.learnsAfter(from, "[20.01 22.01]")

	setup := live.Setup{
		Registry: f.open().Registry(),
		Dir:      filepath.Join(f.dir, workspace.RecordedDir),
		Store:    filepath.Join(f.dir, workspace.StoreDir),
	}
	screen, err := live.New(setup, now)
	testenv.Must(t, err)
	for n, value := range map[int]float64{42: 10.01, 43: 12.01, 49: 10.02} {
		_, err := screen.Enter(live.Typed{Analyte: "mullite", Value: value, Sampled: hour(n)}, now)
		testenv.Must(t, err)
	}
	f.learnsAfter(from, "[20.01 22.01 10.01 12.01 10.02]")

	for _, e := range screen.Entries() {
		if slices.Contains([]time.Time{hour(41), hour(43), hour(49)}, e.Sampled) {
			testenv.Must(t, screen.Withdraw(e.ID, now))
		}
	}
	f.learnsAfter(from, "[20.01 10.01]")

	f.write("lab/b.csv", results(40, 43))
	f.learnsAfter(from, "[20 22 10]")
}
