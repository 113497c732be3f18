package store

import (
	"fmt"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestTheLaboratoryWinsOverAHandEntry(t *testing.T) {
	const header = "sample_id,sampled_at,reported_at,analyte,value\n"
	row := func(id, clock, analyte, value string) string {
		return fmt.Sprintf("%s,2025-01-01 %s,2025-01-01 03:00,%s,%s\n", id, clock, analyte, value)
	}
	const (
		newFile = "2025-01-01_entered.csv"
		oldFile = "2025-01-01.csv"
	)

	for _, c := range []struct {
		what, file, entered, exported string
		want                          string
		overruled                     int
	}{
		{"at the same time", newFile, row("by-hand-a", "01:00", "m", "9"), row("S1", "01:00", "m", "4"), "[4]", 1},
		{"minutes off", newFile, row("by-hand-a", "01:07", "m", "9"), row("S1", "01:00", "m", "4"), "[4]", 1},
		{"without ids", newFile, row("by-hand-a", "01:00", "m", "9"), row("", "01:00", "m", "4"), "[4]", 1},
		{"a limit", newFile, row("by-hand-a", "01:07", "m", "9"), row("S1", "01:00", "m", "<1"), "[NaN]", 1},
		{"another sample", newFile, row("by-hand-a", "01:30", "m", "9"), row("S1", "01:00", "m", "4"), "[4 9]", 0},
		{"another analyte", newFile, row("by-hand-a", "01:00", "m", "9"), row("S1", "01:00", "n", "4"), "[9]", 0},
		{"of the first release", oldFile, row("", "01:07", "m", "9"), row("S1", "01:00", "m", "4"), "[4]", 1},
		{"two exports", "other.csv", row("", "01:00", "m", "9"), row("S1", "01:00", "m", "4"), "[6.5]", 0},
		{"exports by date", oldFile, row("", "01:07", "m", "9"), row("", "01:00", "m", "4"), "[4 9]", 0},
	} {
		files := []string{testenv.File(t, c.file, header+c.entered), testenv.File(t, "lims.csv", header+c.exported)}
		for _, order := range [][]string{files, {files[1], files[0]}} {
			s := newShelf(t)
			s.add(Historian, "time,a\n"+minutes(100, func(int) string { return "1" }))
			var o IngestOptions
			o.Zone = "UTC"
			_, err := Ingest(s.dir, LIMS, order, o)
			testenv.Must(t, err)

			a := s.align(AlignOptions{})
			told := strings.Contains(a.String(), "by hand")
			got := fmt.Sprint(s.column(a, "m"))
			if got != c.want || a.Overruled != c.overruled || told != (c.overruled > 0) {
				t.Errorf("%s: got %s, want %s; %v", c.what, got, c.want, a)
			}
		}
	}
}
