package kinds

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"calcine/datasets"
	"calcine/internal/format/chart"
	"calcine/train/som"
)

// SOMName names a self-organising map, with or without a table of set points.
const SOMName = "som"

// The component planes of one map are bounded in number and in their hexagons together,
// and with them the size of the report.
const (
	mostPlanes   = 24
	mostHexagons = 8000
)

type somKind struct {
	defaults
	m *som.Map
}

func newSOM(m *som.Map) Kind { return somKind{defaults{m}, m} }

func (somKind) Name() string       { return SOMName }
func (somKind) Section() Section   { return Maps }
func (k somKind) LookUp() *som.Map { return k.m }

// Check refuses a map whose table is gone, wholly or in part. Only a table gives a map outputs.
func (k somKind) Check() error {
	table := k.m.Table
	switch {
	case table == nil && len(k.m.Outputs) > 0:
		return errors.New(`the field "table" is missing`)
	case table == nil:
		return nil
	case table.Cells == nil:
		return errors.New(`the field "table.cells" is null`)
	}

	for i, cell := range table.Cells {
		if cell.Used > 0 && cell.SetPoints == nil {
			return fmt.Errorf(`the field "table.cells[%d].set_points" is null`, i)
		}
	}
	return nil
}

func (k somKind) Summary() Summary {
	m := k.m
	size := fmt.Sprintf("%d×%d units in %d clusters. Quantisation error %.3f, topographic error %.3f.",
		m.Width, m.Height, m.Clusters, m.QuantizationError, m.TopographicError)
	if m.Table == nil {
		return Summary{Text: []string{size}}
	}

	rows := m.TableRows()
	cells := len(rows) - 1
	firstSetPoint := len(m.Table.By)
	advised := slices.DeleteFunc(rows, func(row []string) bool { return row[firstSetPoint] == "" })
	filled := fmt.Sprintf(
		"%d of the table's %d cells have set points; the others were not run in specification often enough.",
		len(advised)-1, cells)
	if len(advised)-1 == cells {
		filled = fmt.Sprintf("%d of the table's %d cells have set points.", cells, cells)
	}

	return Summary{
		Text:   []string{size, filled},
		Tables: []Table{{Caption: "Set points", Rows: advised}},
	}
}

func (k somKind) Files(name string) map[string][]byte {
	if k.m.Table == nil {
		return nil
	}

	var table bytes.Buffer
	_ = k.m.WriteTable(&table) // a Buffer cannot fail
	return map[string][]byte{"tables/" + name + ".csv": table.Bytes()}
}

func (k somKind) Conversions() []Conversion {
	if k.m.Table == nil {
		return nil
	}

	write := func(w io.Writer, _ map[string]float64) error { return k.m.WriteTable(w) }
	return []Conversion{{Extension: ".csv", Write: write}}
}

func (k somKind) Figures(*datasets.Table) []chart.Figure {
	distances := k.plane(func(u som.Unit) float64 { return u.Distance })
	for i, u := range k.m.Codebook {
		if u.Hits > 0 {
			distances.Cells[i].Text = strconv.Itoa(u.Cluster)
		}
	}
	hits := k.plane(func(u som.Unit) float64 { return float64(u.Hits) })

	const uMatrix = "U-matrix: the distance to neighbouring units, with each unit's cluster"
	figures := []chart.Figure{
		{Caption: uMatrix, Width: chart.Half, Hexagons: distances},
		{Caption: "Rows for each unit", Width: chart.Half, Hexagons: hits},
	}

	shown := min(len(k.m.Inputs), mostPlanes, mostHexagons/len(k.m.Codebook))
	for i, input := range k.m.Inputs[:shown] {
		weights := k.plane(func(u som.Unit) float64 { return u.Weights[i] })
		figures = append(figures, chart.Figure{Caption: input.Title(), Width: chart.Sixth, Hexagons: weights})
	}
	return figures
}

// plane shows one value of each unit.
func (k somKind) plane(value func(som.Unit) float64) *chart.Hexagons {
	grid := &chart.Hexagons{Columns: k.m.Width, Rows: k.m.Height}
	for _, u := range k.m.Codebook {
		grid.Cells = append(grid.Cells, chart.Hexagon{X: u.X, Y: u.Y, Value: value(u)})
	}
	return grid
}
