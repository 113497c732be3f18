// Package som trains self-organising maps (Kohonen 1982) on a hexagonal grid,
// and draws tables of set points from them, after Gomez Fuentes (2019, 5.2).
package som

import (
	"errors"
	"math"
	"slices"

	"calcine/datasets"
)

// Map is a trained map. Its Inputs are its columns, and its Outputs the set
// points of its Table, if it has one.
type Map struct {
	datasets.Card
	Width  int `json:"width"`
	Height int `json:"height"`
	// Distances are measured after each column is standardised with these.
	Mean  []float64 `json:"mean"`
	Scale []float64 `json:"scale"`
	// Codebook holds the units row by row.
	Codebook []Unit `json:"codebook"`
	// QuantizationError is the mean distance from a training row to its best unit.
	QuantizationError float64 `json:"quantization_error"`
	// TopographicError is the share of rows whose two best units are not neighbours.
	TopographicError float64 `json:"topographic_error"`
	Clusters         int     `json:"clusters"`
	Table            *Table  `json:"table,omitempty"`
}

// Unit is one node of the map.
type Unit struct {
	// X and Y place it so that its neighbours are 1 away.
	X float64 `json:"x"`
	Y float64 `json:"y"`
	// Weights are in plant units, in the order of the columns.
	Weights []float64 `json:"weights"`
	// Hits counts the training rows that it is the best unit for.
	Hits int `json:"hits"`
	// Distance is its mean distance to its neighbours: its entry in the U-matrix.
	Distance float64 `json:"distance"`
	// Cluster counts from 1.
	Cluster int `json:"cluster"`
}

func (u *Unit) apart(v *Unit) float64 { return math.Hypot(u.X-v.X, u.Y-v.Y) }

func (u *Unit) touches(v *Unit) bool { return u != v && u.apart(v) < 1.01 }

// Validate tells whether a map that was read from a file can be used.
func (m *Map) Validate() error {
	n := len(m.Inputs)
	if n == 0 || len(m.Mean) != n || len(m.Scale) != n || slices.Min(m.Scale) <= 0 || len(m.Codebook) < 2 || len(m.Codebook) != m.Width*m.Height ||
		slices.ContainsFunc(m.Codebook, func(u Unit) bool { return len(u.Weights) != n }) {
		return errors.New("the map's size, columns and codebook do not agree")
	}
	if t := m.Table; t != nil && slices.ContainsFunc(t.Cells, func(c Cell) bool {
		return len(c.Key) != len(t.By) || c.SetPoints != nil && len(c.SetPoints) != len(m.Outputs)
	}) {
		return errors.New("a cell of the table has the wrong number of keys or set points")
	}
	return nil
}

// Predict returns the table's set points for each row, empty where it has none.
// A map without a table gives each row's best unit instead, as the columns x, y,
// cluster and distance. A map has no state, so warmup is ignored.
func (m *Map) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	if m.Table != nil {
		return m.advise(t)
	}
	columns, err := t.Bind(m.Inputs)
	if err != nil {
		return nil, err
	}
	book := make([][]float64, len(m.Codebook))
	for i, u := range m.Codebook {
		book[i] = m.standardise(slices.Clone(u.Weights))
	}
	out := datasets.Blank([]datasets.Signal{{Name: "x"}, {Name: "y"}, {Name: "cluster"}, {Name: "distance"}}, t.Rows())
	for row, match := range search(book, m.rows(columns)) {
		if match.best >= 0 {
			u := m.Codebook[match.best]
			for i, x := range []float64{u.X, u.Y, float64(u.Cluster), match.distance} {
				out[i].Values[row] = x
			}
		}
	}
	return t.With(out...), nil
}

func (m *Map) standardise(x []float64) []float64 {
	for i := range x {
		x[i] = (x[i] - m.Mean[i]) / m.Scale[i]
	}
	return x
}

func (m *Map) rows(columns []datasets.Column) [][]float64 {
	rows := make([][]float64, len(columns[0].Values))
	for row := range rows {
		rows[row] = m.standardise(valuesAt(columns, row))
	}
	return rows
}

func valuesAt(columns []datasets.Column, row int) []float64 {
	values := make([]float64, len(columns))
	for i, c := range columns {
		values[i] = c.Values[row]
	}
	return values
}
