package columnar

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// WallClock is the layout of a time whose zone is unknown.
const WallClock = "2006-01-02T15:04:05.999999999"

type csvWriter struct{ w *csv.Writer }

func newCSV(w io.Writer, columns []Column) (Writer, error) {
	header := make([]string, len(columns))
	for i, c := range columns {
		header[i] = Defuse(c.Name)
	}

	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return nil, err
	}
	return csvWriter{w: out}, nil
}

func (w csvWriter) Write(batch []Column) error {
	record := make([]string, len(batch))
	for row := range batch[0].rows() {
		for i := range batch {
			record[i] = batch[i].Text(row)
		}
		if err := w.w.Write(record); err != nil {
			return err
		}
	}
	return nil
}

func (w csvWriter) Close() error {
	w.w.Flush()
	return w.w.Error()
}

// Text writes one value as CSV has it.
func (c *Column) Text(row int) string {
	switch {
	case c.Words != nil && c.Words[row] != "":
		return Defuse(c.Words[row])
	case c.Type == Number:
		return FormatNumber(c.Numbers[row])
	case c.Type == Text:
		return Defuse(c.Texts[row])
	case c.Times[row] == NoTime:
		return ""
	case c.Type == LocalTime:
		return time.UnixMicro(c.Times[row]).UTC().Format(WallClock)
	}
	return FormatTime(c.Times[row])
}

// FormatTime writes microseconds since 1970 in RFC 3339, in UTC.
func FormatTime(micros int64) string { return time.UnixMicro(micros).UTC().Format(time.RFC3339Nano) }

// Numbers outside these sizes get an exponent, as in encoding/json, to spare long rows of zeros.
const (
	smallestPlain = 1e-6
	firstTooLarge = 1e21
)

// FormatNumber writes the shortest text that reads back as x, and nothing for NaN.
func FormatNumber(x float64) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return ""
	case size != 0 && (size < smallestPlain || size >= firstTooLarge):
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// formulaStarts are the first characters that can make a spreadsheet take a cell for a formula.
const formulaStarts = "=+-@\t\r"

// Defuse puts an apostrophe before text that a spreadsheet would run as a formula.
func Defuse(text string) string {
	if text != "" && strings.IndexByte(formulaStarts, text[0]) >= 0 {
		return "'" + text
	}
	return text
}

// Restore undoes Defuse.
func Restore(text string) string {
	if len(text) > 1 && text[0] == '\'' && strings.IndexByte(formulaStarts, text[1]) >= 0 {
		return text[1:]
	}
	return text
}
