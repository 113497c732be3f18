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
)

// The columns of a file of entered results.
const (
	sampledColumn = iota
	reportedColumn
	analyteColumn
	valueColumn
	unitColumn
)

var resultHeader = []string{
	sampledColumn:  "sampled_at",
	reportedColumn: "reported_at",
	analyteColumn:  "analyte",
	valueColumn:    "value",
	unitColumn:     "unit",
}

// resultFile holds the results that were entered for samples of one day, as a LIMS export.
func (s *Screen) resultFile(sampled time.Time) string {
	return filepath.Join(s.Dir, string(store.LIMS), sampled.UTC().Format(time.DateOnly)+".csv")
}

// saveResult writes the file of a result's day again, with that result in it.
func (s *Screen) saveResult(r store.Result) error {
	path := s.resultFile(r.Sampled)
	day, err := readResults(path)
	if err != nil {
		return err
	}

	var extraHeader, extraCell []string
	if s.Simulated {
		extraHeader = []string{"simulated"}
		extraCell = []string{"1"}
	}

	rows := [][]string{slices.Concat(resultHeader, extraHeader)}
	for _, r := range including(day, r) {
		rows = append(rows, slices.Concat(formatResult(r), extraCell))
	}
	return durable.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

func formatResult(r store.Result) []string {
	return []string{
		sampledColumn:  r.Sampled.Format(time.RFC3339),
		reportedColumn: r.Reported.Format(time.RFC3339),
		analyteColumn:  columnar.Defuse(r.Analyte),
		valueColumn:    columnar.FormatNumber(r.Value),
		unitColumn:     columnar.Defuse(r.Unit),
	}
}

// readResults returns none if there is no file.
func readResults(path string) ([]store.Result, error) {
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

	var results []store.Result
	for _, row := range rows[1:] {
		r, ok := parseResult(row)
		if !ok {
			return nil, damaged
		}
		results = append(results, r)
	}
	return results, nil
}

func parseResult(row []string) (r store.Result, ok bool) {
	if len(row) < len(resultHeader) {
		return store.Result{}, false
	}

	sampled, sampledErr := time.Parse(time.RFC3339, row[sampledColumn])
	reported, reportedErr := time.Parse(time.RFC3339, row[reportedColumn])
	value, valueErr := strconv.ParseFloat(row[valueColumn], 64)
	r = store.Result{
		Sampled:  sampled,
		Reported: reported,
		Analyte:  columnar.Restore(row[analyteColumn]),
		Value:    value,
		Unit:     columnar.Restore(row[unitColumn]),
	}
	return r, errors.Join(sampledErr, reportedErr, valueErr) == nil
}
