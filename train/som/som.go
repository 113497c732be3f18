// Package som trains self-organising maps (Kohonen 1982) on a hexagonal grid,
// and draws tables of set points from them, after Gomez Fuentes (2019, 5.2).
package som

import (
	"context"
	"math"
	"slices"

	"calcine/datasets"
)

// Map is a trained map. Its Inputs are its columns, and its Outputs the set
// points of its Table, if it has one.
type Map struct {
	datasets.Card
	// Width and Height count units.
	Width  int `json:"width"`
	Height int `json:"height"`
	// Mean and Scale standardise each column. All distances are measured after that.
	Mean  []float64 `json:"mean"`
	Scale []float64 `json:"scale"`
	// Codebook holds the units row by row.
	Codebook []Unit `json:"codebook"`
	// QuantizationError is the mean distance from a training row to its best unit.
	QuantizationError float64 `json:"quantization_error"`
	// TopographicError is the share of rows whose two best units are not neighbours.
	TopographicError float64 `json:"topographic_error"`
	// Clusters is the number of groups that the units fall into.
	Clusters int `json:"clusters"`
	// Table is nil unless Options.Table asked for one.
	Table *Table `json:"table,omitempty"`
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

// neighbourReach is the distance of 1 between neighbours, with room for rounding. The next units are √3 away.
const neighbourReach = 1.01

// near tells whether v is u itself or one of its neighbours.
func (u *Unit) near(v *Unit) bool { return math.Hypot(u.X-v.X, u.Y-v.Y) < neighbourReach }

// touches tells whether v is a neighbour of u.
func (u *Unit) touches(v *Unit) bool { return u != v && u.near(v) }

// Predict returns the table's set points for each row, empty where it has none. The text
// status follows them: the cell's Status, or which condition is off the table.
// A map without a table gives each row's best unit instead, as the columns x, y,
// cluster and distance. A map has no state, so warmup is ignored.
func (m *Map) Predict(t *datasets.Table, warmup int) (*datasets.Table, error) {
	if m.Table != nil {
		return m.advise(t)
	}
	return m.place(context.Background(), t)
}

// place returns each row's best unit.
func (m *Map) place(ctx context.Context, t *datasets.Table) (*datasets.Table, error) {
	columns, err := t.Bind(m.Inputs)
	if err != nil {
		return nil, err
	}
	rows, err := m.rows(ctx, columns)
	if err != nil {
		return nil, err
	}

	book := make([][]float64, len(m.Codebook))
	for i, u := range m.Codebook {
		book[i] = m.standardise(slices.Clone(u.Weights))
	}
	matches, err := search(ctx, book, rows)
	if err != nil {
		return nil, err
	}

	out := datasets.Blank([]datasets.Signal{{Name: "x"}, {Name: "y"}, {Name: "cluster"}, {Name: "distance"}}, t.Rows())
	for row, match := range matches {
		if !match.found() {
			continue
		}

		u := m.Codebook[match.best]
		for i, x := range []float64{u.X, u.Y, float64(u.Cluster), match.distance} {
			out[i].Values[row] = x
		}
	}
	return t.With(out...), nil
}

// standardise changes a value of each column in place, and returns them.
func (m *Map) standardise(x []float64) []float64 {
	for i := range x {
		x[i] = (x[i] - m.Mean[i]) / m.Scale[i]
	}
	return x
}

// rows returns the standardised rows of the map's columns.
func (m *Map) rows(ctx context.Context, columns []datasets.Column) ([][]float64, error) {
	rows := make([][]float64, len(columns[0].Values))
	for row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rows[row] = m.standardise(valuesAt(columns, row))
	}
	return rows, nil
}

func valuesAt(columns []datasets.Column, row int) []float64 {
	values := make([]float64, len(columns))
	for i, c := range columns {
		values[i] = c.Values[row]
	}
	return values
}
