package live

import (
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
	"calcine/internal/handentry"
)

// The columns of a file of entries. Those of the first release end with the unit.
const (
	sampledColumn = iota
	reportedColumn
	analyteColumn
	valueColumn
	unitColumn
	idColumn
	statusColumn
)

var entryHeader = []string{
	sampledColumn:  "sampled_at",
	reportedColumn: "reported_at",
	analyteColumn:  "analyte",
	valueColumn:    "value",
	unitColumn:     "unit",
	idColumn:       "sample_id",
	statusColumn:   "status",
}

// entryFile holds the entries for samples of one day, as a LIMS export. Its name is not the
// first release's, which would overlook the status and take a withdrawn entry for a good one.
func (s *Screen) entryFile(sampled time.Time) string {
	return filepath.Join(s.Dir, string(store.LIMS), sampled.UTC().Format(time.DateOnly)+"_entered.csv")
}

// oldEntryFile is read, and never written. A row of entryFile cancels one of its entries.
func (s *Screen) oldEntryFile(sampled time.Time) string {
	return filepath.Join(s.Dir, string(store.LIMS), handentry.OldFile(sampled))
}

// readDay returns the entries for samples of one day, each once.
func (s *Screen) readDay(day time.Time) ([]entry, error) {
	old, err := readEntries(s.oldEntryFile(day), parseOldEntry)
	if err != nil {
		return nil, err
	}
	rows, err := readEntries(s.entryFile(day), parseEntry)
	if err != nil {
		return nil, err
	}
	return updated(old, rows), nil
}

// updated returns entries with some added, or in the place of those with the same id.
func updated(entries, changed []entry) []entry {
	for _, e := range changed {
		i := slices.IndexFunc(entries, func(earlier entry) bool { return earlier.id() == e.id() })
		if i < 0 {
			entries = append(entries, e)
			continue
		}
		entries[i] = e
	}
	return entries
}

// saveEntries writes the file of a day again, with some entries added or given a new status.
func (s *Screen) saveEntries(day time.Time, changed []entry) error {
	path := s.entryFile(day)
	entries, err := readEntries(path, parseEntry)
	if err != nil {
		return err
	}

	var extraHeader, extraCell []string
	if s.Simulated {
		extraHeader = []string{"simulated"}
		extraCell = []string{"1"}
	}

	rows := [][]string{slices.Concat(entryHeader, extraHeader)}
	for _, e := range updated(entries, changed) {
		rows = append(rows, slices.Concat(formatEntry(e), extraCell))
	}
	return durable.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

func formatEntry(e entry) []string {
	return []string{
		sampledColumn:  e.Sampled.Format(time.RFC3339),
		reportedColumn: e.Reported.Format(time.RFC3339),
		analyteColumn:  columnar.Defuse(e.Analyte),
		valueColumn:    columnar.FormatNumber(e.Value),
		unitColumn:     columnar.Defuse(e.Unit),
		idColumn:       e.Sample,
		statusColumn:   e.status,
	}
}

// readEntries returns none if there is no file.
func readEntries(path string, parse func(row []string) (entry, bool)) ([]entry, error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer f.Close()

	damaged := fault.New(path, "this file of entered results is damaged", "fix it, or move it away")
	rows, err := csv.NewReader(f).ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, damaged
	}

	var entries []entry
	for _, row := range rows[1:] {
		e, ok := parse(row)
		if !ok {
			return nil, damaged
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func parseEntry(row []string) (e entry, ok bool) {
	e, ok = parseOldEntry(row)
	if !ok || len(row) <= statusColumn {
		return entry{}, false
	}

	e.Sample = row[idColumn]
	e.status = row[statusColumn]
	return e, slices.Contains([]string{accepted, superseded, withdrawn}, e.status)
}

func parseOldEntry(row []string) (e entry, ok bool) {
	if len(row) <= unitColumn {
		return entry{}, false
	}

	sampled, sampledErr := time.Parse(time.RFC3339, row[sampledColumn])
	reported, reportedErr := time.Parse(time.RFC3339, row[reportedColumn])
	value, valueErr := strconv.ParseFloat(row[valueColumn], 64)
	r := store.Result{
		Sampled:  sampled,
		Reported: reported,
		Analyte:  columnar.Restore(row[analyteColumn]),
		Value:    value,
		Unit:     columnar.Restore(row[unitColumn]),
	}
	return entry{Result: r, status: accepted}, errors.Join(sampledErr, reportedErr, valueErr) == nil
}
