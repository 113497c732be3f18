package datasets

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/columnar"
)

// Clock says what a table's times count from.
type Clock int

// The clocks.
const (
	Elapsed   Clock = iota // plain numbers, in the table's TimeUnit
	UTC                    // seconds since 1970
	WallClock              // seconds since 1970 on a clock whose zone is unknown
)

// ReportDelay names the column that tells how long after a row's time the last
// of its laboratory results was known. It is never taken for a signal.
const ReportDelay = "report_delay"

// Column is one signal.
type Column struct {
	Name, Unit string
	Values     []float64
}

// Table is columns of equal length, with a time for each row if there is one.
type Table struct {
	// Name stands for the table in errors. Read sets it to the path.
	Name string
	// Time is nil if rows are simply one sample apart.
	Time               []float64
	TimeName, TimeUnit string
	Clock              Clock
	Columns            []Column
	Origin             Origin
}

// Rows returns the number of rows.
func (t *Table) Rows() int {
	if len(t.Columns) == 0 {
		return len(t.Time)
	}
	return len(t.Columns[0].Values)
}

// Names returns the names of the signals, but for those given.
func (t *Table) Names(except ...string) []string {
	var names []string
	for _, c := range t.Columns {
		if c.Name != ReportDelay && !slices.ContainsFunc(except, func(name string) bool { return t.find(name) == t.find(c.Name) }) {
			names = append(names, c.Name)
		}
	}
	return names
}

// find prefers the exact name, and then takes the only one that differs in case alone.
func (t *Table) find(name string) int {
	found := -1
	for i, c := range t.Columns {
		if c.Name == name {
			return i
		}
		if strings.EqualFold(c.Name, name) {
			if found != -1 {
				i = -2
			}
			found = i
		}
	}
	return max(found, -1)
}

// Has tells whether the table has a column.
func (t *Table) Has(name string) bool { return t.find(name) >= 0 }

// Select returns the named columns, which share their values with the table.
func (t *Table) Select(names ...string) ([]Column, error) {
	columns := make([]Column, len(names))
	for i, name := range names {
		j := t.find(name)
		switch {
		case j < 0 && t.Time != nil && name == t.TimeName:
			return nil, fault.New(t.Name, fmt.Sprintf("column %q is taken for the time", name),
				fault.Textf("if it is a signal, give %v", option.Column.Of("time").Is("none")))
		case j < 0:
			return nil, fault.Unknown(t.Name, "numeric column", name, t.Names())
		case slices.ContainsFunc(columns[:i], func(c Column) bool { return c.Name == t.Columns[j].Name }):
			return nil, fault.New(t.Name, fmt.Sprintf("column %q is named twice", name), "give each column one role")
		}
		columns[i] = t.Columns[j]
		if n := len(columns[i].Values); n != t.Rows() || t.Time != nil && len(t.Time) != n {
			return nil, fault.New(t.Name, fmt.Sprintf("column %q has another length than the table", name), "fill the gaps with NaN")
		}
		if row := slices.IndexFunc(columns[i].Values, func(x float64) bool { return math.Abs(x) > 1e100 }); row >= 0 {
			return nil, fault.New(t.Place(row), fmt.Sprintf("column %q holds %g, which is no measurement", name, columns[i].Values[row]), "leave the cell empty")
		}
	}
	return columns, nil
}

// Place names a row, counted from zero, in a message.
func (t *Table) Place(row int) string {
	place := strings.TrimPrefix(fmt.Sprintf("%s, row %d of the data", t.Name, row+1), ", ")
	if t.Time != nil {
		place += " (" + t.TimeText(row) + ")"
	}
	return place
}

// TimeText writes the time of a row, or its number if the table has no time.
func (t *Table) TimeText(row int) string {
	column := t.timeColumn(row, row+1)
	return column.Text(0)
}

func (t *Table) timeColumn(from, to int) columnar.Column {
	c := columnar.Column{Name: cmp.Or(t.TimeName, "time")}
	switch {
	case t.Time == nil:
		c.Name = "row"
		for row := from; row < to; row++ {
			c.Numbers = append(c.Numbers, float64(row))
		}
	case t.Clock == Elapsed:
		c.Unit, c.Numbers = t.TimeUnit, t.Time[from:to]
	default:
		if c.Type = columnar.Time; t.Clock == WallClock {
			c.Type = columnar.LocalTime
		}
		for _, seconds := range t.Time[from:to] {
			c.Times = append(c.Times, int64(math.Round(seconds*1e6)))
		}
	}
	return c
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

// RowsUpTo counts the rows of a sorted table that are no later than a time as
// TimeText writes it. It returns zero for text that is no time of this table's kind.
func (t *Table) RowsUpTo(text string) int {
	limit, err := strconv.ParseFloat(text, 64)
	if t.Clock != Elapsed {
		var at time.Time
		at, err = time.Parse(columnar.WallClock, strings.TrimSuffix(text, "Z"))
		limit = float64(at.UnixMicro()) / 1e6
	}
	if err != nil {
		return 0
	}
	return sort.Search(len(t.Time), func(row int) bool { return t.Time[row] > limit })
}
