package som

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"calcine/datasets"
	"calcine/internal/format/columnar"
)

// Table gives set points for each combination of some conditions.
type Table struct {
	By    []Axis `json:"by"`
	Specs []Spec `json:"specs,omitempty"`
	// Cells has every combination of the levels that were seen, in order.
	Cells []Cell `json:"cells"`
}

// Axis is a condition. Its levels are the multiples of Step; with no Step,
// each value is its own level, as for a product code.
type Axis struct {
	Name string  `json:"name"`
	Unit string  `json:"unit,omitempty"`
	Step float64 `json:"step,omitempty" check:"nonnegative"`
}

func (a Axis) level(x float64) float64 {
	if a.Step == 0 {
		return x
	}
	level, _ := strconv.ParseFloat(strconv.FormatFloat(math.Round(x/a.Step)*a.Step, 'g', 12, 64), 64) // 0.6, not 0.6000000000000001
	return level
}

// Spec is the limits of a product. It applies where each column in When has the given value.
type Spec struct {
	When   map[string]float64        `json:"when,omitempty"`
	Limits map[string]datasets.Range `json:"limits"`
}

// Cell is one line of a table.
type Cell struct {
	// Key holds a level for each axis.
	Key []float64 `json:"key"`
	// Samples counts the rows at these conditions, InSpec those that met the
	// specification, and Used those whose mean gave the set points.
	Samples int `json:"samples"`
	InSpec  int `json:"in_spec"`
	Used    int `json:"used"`
	// SetPoints follows the map's Outputs, and is nil in an empty cell.
	SetPoints []float64 `json:"set_points"`
	// Cost is the mean of what the table minimises, over the rows used.
	Cost   float64 `json:"cost,omitempty"`
	Status string  `json:"status"`
	// Check is what a plant model gives at the set points, if one was asked.
	Check map[string]float64 `json:"check,omitempty"`
}

// The statuses of a cell. The last three have no set points.
const (
	Advised    = "ok"
	Narrow     = "in specification, but without the margin"
	Disputed   = "the plant model finds these set points out of specification"
	NoSamples  = "empty: never run"
	NoneInSpec = "empty: never in specification"
	TooFew     = "empty: too few samples in specification"
)

// Lookup returns the cell for a value of each axis, or nil if they are off the table.
func (t *Table) Lookup(conditions []float64) *Cell {
	for i := range t.Cells {
		if c := &t.Cells[i]; slices.EqualFunc(c.Key, t.key(conditions), func(a, b float64) bool { return a == b }) {
			return c
		}
	}
	return nil
}

func (t *Table) key(conditions []float64) []float64 {
	key := make([]float64, len(t.By))
	for i, a := range t.By {
		key[i] = a.level(conditions[i])
	}
	return key
}

func (m *Map) advise(t *datasets.Table) (*datasets.Table, error) {
	var signals []datasets.Signal
	for _, a := range m.Table.By {
		signals = append(signals, datasets.Signal{Name: a.Name, Unit: a.Unit})
	}
	conditions, err := t.Bind(signals)
	if err != nil {
		return nil, err
	}
	out := datasets.Blank(m.Outputs, t.Rows())
	for row := range t.Rows() {
		if c := m.Table.Lookup(valuesAt(conditions, row)); c != nil {
			for i, x := range c.SetPoints {
				out[i].Values[row] = x
			}
		}
	}
	return t.With(out...), nil
}

// TableRows returns the map's table as text, with a header. It is nil if the map has none.
func (m *Map) TableRows() [][]string {
	if m.Table == nil {
		return nil
	}
	var header []string
	for _, a := range m.Table.By {
		header = append(header, datasets.Signal{Name: a.Name, Unit: a.Unit}.Title())
	}
	for _, s := range m.Outputs {
		header = append(header, s.Title())
	}
	rows := [][]string{append(header, "samples", "in_spec", "used", "status")}
	for _, c := range m.Table.Cells {
		row := make([]string, len(header))
		for i, x := range c.Key {
			row[i] = columnar.FormatNumber(x)
		}
		for i, x := range c.SetPoints {
			row[len(c.Key)+i] = strconv.FormatFloat(x, 'g', 5, 64)
		}
		rows = append(rows, append(row, strconv.Itoa(c.Samples), strconv.Itoa(c.InSpec), strconv.Itoa(c.Used), c.Status))
	}
	return rows
}

// WriteTable writes TableRows as CSV.
func (m *Map) WriteTable(w io.Writer) error {
	rows := m.TableRows()
	for _, header := range rows[:min(1, len(rows))] {
		for i := range header {
			header[i] = columnar.Defuse(header[i])
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
