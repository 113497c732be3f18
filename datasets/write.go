package datasets

import (
	"io"
	"slices"

	"calcine/datasets/internal/layout"
	"calcine/internal/durable"
	"calcine/internal/format/columnar"
)

// WriteCSV prints the table: its time or row number, then its columns. Simulated
// data ends in a column "simulated" of ones, which Read knows as the label.
func (t *Table) WriteCSV(w io.Writer) error { return t.write(w, columnar.CSV) }

// Save writes the table as CSV, Parquet or Arrow IPC, by the extension of path.
// The last two keep the units, and Aligned.
func (t *Table) Save(path string) error {
	format, err := columnar.FormatOf(path)
	if err != nil {
		return err
	}
	return durable.Write(path, func(w io.Writer) error { return t.write(w, format) })
}

func (t *Table) write(w io.Writer, format columnar.Format) error {
	for _, c := range t.Columns {
		if err := t.checkLength(c.Name, c.Values); err != nil {
			return err
		}
	}
	// Select refuses signals with the same name, and values that are not measurements.
	if _, err := t.SelectAny(append(t.Names(), t.Categories()...)...); err != nil {
		return err
	}

	times := t.timeColumn(0, t.Rows())
	for t.Has(times.Name) {
		times.Name += "_"
	}

	columns := []columnar.Column{times}
	for _, c := range t.Columns {
		columns = append(columns, c.columnar())
	}
	if t.Origin.Simulated {
		ones := slices.Repeat([]float64{1}, t.Rows())
		columns = append(columns, columnar.Column{Name: layout.SimulatedColumn, Numbers: ones})
	}

	aligned, err := t.Aligned.metadata()
	if err != nil {
		return err
	}
	return columnar.WriteAll(w, format, columns, columnar.Note{Key: columnar.AlignedKey, Value: aligned})
}
