package som

import (
	"encoding/csv"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"calcine/datasets"
	"calcine/internal/format/columnar"
)

const (
	// levelDigits drops the rounding of a multiple of the step: 0.6, not 0.6000000000000001.
	levelDigits = 12
	// setPointDigits is enough for a tenth of a degree above 1000 °C.
	setPointDigits = 5
)

// Table gives set points for each combination of some conditions.
type Table struct {
	// By lists the conditions.
	By []Axis `json:"by"`
	// Specs are those that the set points were chosen to meet.
	Specs []Spec `json:"specs,omitempty"`
	// Cells has every combination of the levels that were seen, in order.
	Cells []Cell `json:"cells"`
}

// Axis is a condition. Its levels are the multiples of Step; with no Step,
// each value is its own level, as for a product code.
type Axis struct {
	// Name is that of a column.
	Name string `json:"name"`
	// Unit is that of the column, which Fit fills in.
	Unit string  `json:"unit,omitempty"`
	Step float64 `json:"step,omitempty" check:"nonnegative"`
}

func (a Axis) signal() datasets.Signal { return datasets.Signal{Name: a.Name, Unit: a.Unit} }

// level returns the level that is nearest to x.
func (a Axis) level(x float64) float64 {
	level := x
	if a.Step != 0 {
		text := strconv.FormatFloat(math.Round(x/a.Step)*a.Step, 'g', levelDigits, 64)
		level, _ = strconv.ParseFloat(text, 64) // reads all that FormatFloat writes
	}

	if level == 0 {
		return 0 // and never −0, whose text would make it another level
	}
	return level
}

// Spec is the limits of a product.
type Spec struct {
	// When gives, by name, the value that conditions must have for the limits to apply.
	When map[string]float64 `json:"when,omitempty"`
	// Limits are by the name of a column. Where two specs limit the same one, the later counts.
	Limits map[string]datasets.Range `json:"limits"`
}

// Cell is one line of a table.
type Cell struct {
	// Key holds a level for each axis.
	Key []float64 `json:"key"`
	// Samples counts the rows at these conditions.
	Samples int `json:"samples"`
	// InSpec counts those that met the specification.
	InSpec int `json:"in_spec"`
	// Used counts those whose mean gave the set points.
	Used int `json:"used"`
	// SetPoints follows the map's Outputs, and is nil in an empty cell.
	SetPoints []float64 `json:"set_points"`
	// Cost is the mean of what the table minimises, over the rows used.
	Cost float64 `json:"cost,omitempty"`
	// Status is Advised, or one of the other statuses.
	Status string `json:"status"`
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
	key := t.key(conditions)
	for i := range t.Cells {
		if slices.Equal(t.Cells[i].Key, key) {
			return &t.Cells[i]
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

// limits returns those that apply to a cell.
func (t *Table) limits(key []float64) map[string]datasets.Range {
	limits := map[string]datasets.Range{}
	for _, spec := range t.Specs {
		if t.applies(spec, key) {
			maps.Copy(limits, spec.Limits)
		}
	}
	return limits
}

func (t *Table) applies(spec Spec, key []float64) bool {
	for i, a := range t.By {
		if want, ok := spec.When[a.Name]; ok && a.level(want) != key[i] {
			return false
		}
	}
	return true
}

// advise returns the set points for each row, and then the text status.
func (m *Map) advise(t *datasets.Table) (*datasets.Table, error) {
	var signals []datasets.Signal
	for _, a := range m.Table.By {
		signals = append(signals, a.signal())
	}
	conditions, err := t.Bind(signals)
	if err != nil {
		return nil, err
	}

	out := datasets.Blank(m.Outputs, t.Rows())
	statuses := make([]string, t.Rows())
	for row := range statuses {
		values := valuesAt(conditions, row)
		cell := m.Table.Lookup(values)
		if cell == nil {
			statuses[row] = m.Table.whyNoCell(values)
			continue
		}

		statuses[row] = cell.Status
		for i, x := range cell.SetPoints {
			out[i].Values[row] = x
		}
	}

	name := "status"
	for slices.Contains(datasets.SignalNames(m.Outputs), name) {
		name = "table_" + name
	}
	return t.With(append(out, datasets.TextColumn(name, statuses))...), nil
}

// whyNoCell names the first condition that is missing, or at a level which the table does not have.
func (t *Table) whyNoCell(conditions []float64) string {
	for i, level := range t.key(conditions) {
		name := t.By[i].Name
		if math.IsNaN(level) {
			return "empty: " + name + " is missing"
		}
		if !slices.ContainsFunc(t.Cells, func(c Cell) bool { return i < len(c.Key) && c.Key[i] == level }) {
			return "empty: never run with " + name + " at " + columnar.FormatNumber(level)
		}
	}
	return NoSamples
}

// TableRows returns the map's table as text, with a header. It is nil if the map has none.
func (m *Map) TableRows() [][]string {
	if m.Table == nil {
		return nil
	}

	var header []string
	for _, a := range m.Table.By {
		header = append(header, a.signal().Title())
	}
	for _, s := range m.Outputs {
		header = append(header, s.Title())
	}
	header = append(header, "samples", "in_spec", "used", "status")

	rows := [][]string{header}
	for _, c := range m.Table.Cells {
		rows = append(rows, c.text(len(m.Outputs)))
	}
	return rows
}

// text returns the cell's line in a table that has so many set points.
func (c Cell) text(setPoints int) []string {
	row := make([]string, len(c.Key)+setPoints)
	for i, x := range c.Key {
		row[i] = columnar.FormatNumber(x)
	}
	for i, x := range c.SetPoints {
		row[len(c.Key)+i] = strconv.FormatFloat(x, 'g', setPointDigits, 64)
	}
	return append(row, strconv.Itoa(c.Samples), strconv.Itoa(c.InSpec), strconv.Itoa(c.Used), c.Status)
}

// WriteTable writes TableRows as CSV.
func (m *Map) WriteTable(w io.Writer) error {
	if m.Table == nil {
		return nil
	}

	// The titles come from a user's file, and a spreadsheet must not take one for a formula.
	rows := m.TableRows()
	for i, title := range rows[0] {
		rows[0][i] = columnar.Defuse(title)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
