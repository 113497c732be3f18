package datasets

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// ReportDelay names the column that tells how long after a row's time the last
// of its laboratory results was known. It is never taken for a signal.
const ReportDelay = "report_delay"

// Column is one signal.
type Column struct {
	// Unit is empty if it is not known.
	Name, Unit string
	// Values has one for each row, and NaN where it is missing.
	Values []float64
	// Labels is nil for numbers. Otherwise the column is a category, such as a product grade,
	// and each value is an index of Labels.
	Labels []string
}

// Table is columns of equal length, with a time for each row if there is one.
type Table struct {
	// Name stands for the table in errors. Read sets it to the path.
	Name string
	// Time is nil if rows are simply one sample apart.
	Time []float64
	// TimeName and TimeUnit describe the time column. Either may be empty.
	TimeName, TimeUnit string
	// Clock says what Time counts from.
	Clock Clock
	// Columns does not include the time.
	Columns []Column
	// Origin passes to the card of a model that is trained on the table.
	Origin Origin
	// Aligned is nil unless the rows are known to come from a store's alignment.
	Aligned *Aligned
}

// Rows returns the number of rows.
func (t *Table) Rows() int {
	if len(t.Columns) == 0 {
		return len(t.Time)
	}
	return len(t.Columns[0].Values)
}

// Names returns the names of the signals that are numbers, but for those given.
func (t *Table) Names(except ...string) []string { return t.names(false, except) }

func (t *Table) names(text bool, except []string) []string {
	var names []string
	for _, c := range t.Columns {
		meansThis := func(name string) bool { return t.find(name) == t.find(c.Name) }
		if c.IsText() == text && c.Name != ReportDelay && !slices.ContainsFunc(except, meansThis) {
			names = append(names, c.Name)
		}
	}
	return names
}

// find returns the index of a column, or -1. It prefers the exact name, and then
// takes the only one that differs in case alone.
func (t *Table) find(name string) int {
	var similar, count int
	for i, c := range t.Columns {
		if c.Name == name {
			return i
		}
		if strings.EqualFold(c.Name, name) {
			similar = i
			count++
		}
	}

	if count != 1 {
		return -1
	}
	return similar
}

// Has tells whether the table has a column.
func (t *Table) Has(name string) bool { return t.find(name) >= 0 }

// Select returns the named columns of numbers, which share their values with the table.
func (t *Table) Select(names ...string) ([]Column, error) {
	columns, err := t.SelectAny(names...)
	if err != nil {
		return nil, err
	}

	if i := slices.IndexFunc(columns, Column.IsText); i >= 0 {
		return nil, t.errText(columns[i])
	}
	return columns, nil
}

// SelectAny is Select for a caller that also takes categories.
func (t *Table) SelectAny(names ...string) ([]Column, error) {
	columns := make([]Column, len(names))
	for i, name := range names {
		index := t.find(name)
		if index < 0 {
			return nil, t.noSuchColumn(name)
		}
		column := t.Columns[index]

		taken := slices.ContainsFunc(columns[:i], func(c Column) bool { return c.Name == column.Name })
		if taken {
			return nil, fault.New(t.Name, fmt.Sprintf("column %q is named twice", name), "give each column one role")
		}
		if err := t.checkLength(name, column.Values); err != nil {
			return nil, err
		}
		if err := t.checkSizes(name, column.Values); err != nil {
			return nil, err
		}
		if err := t.checkLabels(column); err != nil {
			return nil, err
		}
		columns[i] = column
	}
	return columns, nil
}

func (t *Table) noSuchColumn(name string) error {
	if t.Time != nil && name == t.TimeName {
		return fault.New(t.Name, fmt.Sprintf("column %q is taken for the time", name),
			fault.Textf("if it is a signal, give %v", option.Column.Of("time").Is("none")))
	}
	if categories := t.Categories(); len(categories) > 0 {
		return fault.Unknown(t.Name, "column", name, append(t.Names(), categories...))
	}
	return fault.Unknown(t.Name, "numeric column", name, t.Names())
}

func (t *Table) checkLength(name string, values []float64) error {
	if len(values) != t.Rows() {
		cause := fmt.Sprintf("column %q has %d rows, and the first column has %d", name, len(values), t.Rows())
		return fault.New(t.Name, cause, "fill the gaps with NaN")
	}
	if t.Time != nil && len(values) != len(t.Time) {
		cause := fmt.Sprintf("column %q has %d rows, and there are %d times", name, len(values), len(t.Time))
		return fault.New(t.Name, cause, "give one time for each row")
	}
	return nil
}

// largestMeasurement is far above any real reading, and low enough that a fit can sum
// its squares without overflow.
const largestMeasurement = 1e100

func (t *Table) checkSizes(name string, values []float64) error {
	for row, x := range values {
		if math.Abs(x) > largestMeasurement {
			cause := fmt.Sprintf("column %q holds %g, which is too large for a measurement", name, x)
			return fault.New(t.Place(row), cause, "leave the cell empty")
		}
	}
	return nil
}

// Place names a row, counted from zero, in a message.
func (t *Table) Place(row int) string {
	place := fmt.Sprintf("row %d of the data", row+1)
	if t.Name != "" {
		place = t.Name + ", " + place
	}
	if t.Time != nil {
		place += " (" + t.TimeText(row) + ")"
	}
	return place
}

// With returns a table of the same rows and other columns.
func (t *Table) With(columns ...Column) *Table {
	other := *t
	other.Columns = columns
	return &other
}

// Pick returns a copy that holds the given rows, in that order.
func (t *Table) Pick(rows []int) *Table {
	pick := func(values []float64) []float64 {
		picked := make([]float64, len(rows))
		for i, row := range rows {
			picked[i] = values[row]
		}
		return picked
	}

	other := t.With(slices.Clone(t.Columns)...)
	if t.Time != nil {
		other.Time = pick(t.Time)
	}
	for i, c := range t.Columns {
		other.Columns[i].Values = pick(c.Values)
	}
	return other
}

// Sorted returns the table in order of time, and the rows that put it back:
// sorted.Pick(back) is t again. Rows of equal time keep their order.
func (t *Table) Sorted() (sorted *Table, back []int) {
	order := make([]int, t.Rows())
	for i := range order {
		order[i] = i
	}
	if slices.IsSorted(t.Time) {
		return t, order
	}

	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(t.Time[a], t.Time[b]) })

	back = make([]int, len(order))
	for i, row := range order {
		back[row] = i
	}
	return t.Pick(order), back
}
