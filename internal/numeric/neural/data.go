package neural

import "calcine/internal/numeric/linalg"

// Data is rows of inputs and their targets.
type Data struct {
	X linalg.Matrix
	Y []float64
}

// Pick returns a copy of the given rows.
func (d Data) Pick(rows []int) Data {
	picked := Data{X: linalg.New(len(rows), d.X.Cols), Y: make([]float64, len(rows))}
	for i, row := range rows {
		copy(picked.X.Row(i), d.X.Row(row))
		picked.Y[i] = d.Y[row]
	}
	return picked
}

// Slice returns rows from up to to, which share d's memory.
func (d Data) Slice(from, to int) Data {
	return Data{X: d.X.View(from, 0, to-from, d.X.Cols), Y: d.Y[from:to]}
}
