// Package columnar writes tables, batch by batch, as CSV, Parquet or Arrow IPC.
package columnar

import (
	"io"
	"math"
	"path/filepath"
	"strings"

	"calcine/internal/fault"
)

// Type is the type of a column.
type Type int

// The types. Times are in microseconds since 1970.
const (
	Number Type = iota
	Text
	Time      // in UTC
	LocalTime // on a clock of unknown zone
)

// NoTime is a missing time. A missing number is NaN.
const NoTime = math.MinInt64

// UnitKey prefixes a column's name in a file's metadata, to give its unit.
const UnitKey = "calcine.unit."

// AlignedKey is where a file's metadata tells how the table was aligned.
const AlignedKey = "calcine.aligned"

// Note is an entry of a file's metadata. CSV has none, and one without a Value is left out.
type Note struct{ Key, Value string }

// Column holds the values of one batch in the slice that its type calls for.
type Column struct {
	Name, Unit string
	Type       Type
	Numbers    []float64
	Texts      []string
	Times      []int64
	// Words, if not nil, has a text for each of Numbers, which CSV shows where the number is missing.
	Words []string
}

// rows counts the values. Only one of the three slices holds any.
func (c *Column) rows() int { return len(c.Numbers) + len(c.Texts) + len(c.Times) }

// Format is a file format, named by its usual extension.
type Format string

// The formats.
const (
	CSV     Format = "csv"
	Parquet Format = "parquet"
	Arrow   Format = "arrow"
)

// FormatOf picks the format by a file's extension.
func FormatOf(path string) (Format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		return CSV, nil
	case ".parquet", ".pq":
		return Parquet, nil
	case ".arrow", ".feather", ".ipc":
		return Arrow, nil
	}
	return "", fault.New(path, "the name does not tell the format", "end it in .csv, .parquet or .arrow")
}

// Writer takes batches that all have the columns that it was made with.
// It buffers, so an error of the underlying writer may show only at Close.
type Writer interface {
	// Write adds rows. The caller may use the batch's slices again afterwards.
	Write(batch []Column) error
	// Close ends the file, and leaves the underlying writer open.
	Close() error
}

// NewWriter starts a file with the names, types and units of columns.
func NewWriter(w io.Writer, format Format, columns []Column, notes ...Note) (Writer, error) {
	switch format {
	case CSV:
		return newCSV(w, columns)
	case Parquet:
		return newParquet(w, columns, notes), nil
	case Arrow:
		return newArrow(w, columns, notes)
	}
	return nil, fault.Unknown("", "format", string(format), []string{string(CSV), string(Parquet), string(Arrow)})
}

// WriteAll writes a file of one batch.
func WriteAll(w io.Writer, format Format, columns []Column, notes ...Note) error {
	out, err := NewWriter(w, format, columns, notes...)
	if err != nil {
		return err
	}

	if err := out.Write(columns); err != nil {
		return err
	}
	return out.Close()
}

func metadataOf(columns []Column, notes []Note) (keys, values []string) {
	for _, c := range columns {
		if c.Unit != "" {
			keys = append(keys, UnitKey+c.Name)
			values = append(values, c.Unit)
		}
	}
	for _, n := range notes {
		if n.Value != "" {
			keys = append(keys, n.Key)
			values = append(values, n.Value)
		}
	}
	return keys, values
}
