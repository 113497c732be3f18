package reduce

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// regression is the task of explaining a target by few columns. It is kept as the
// triangular factor of the scaled columns and the target, which loses nothing and
// makes trying a subset cheap.
type regression struct {
	columns [][]float64 // the target last
	scales  []float64
	// prices gives what each column has to earn, as a fall in the logarithm of the squared error.
	prices []float64
	blocks [][][]float64 // the factors of consecutive parts of the rows
	// floor is the relative squared error below which nothing more is sought.
	floor float64
}

const (
	// exactShare is the usual floor. What is left there is the error of the differences,
	// which false terms would fit.
	exactShare = 1e-5
	// rowsPerColumn is the fewest complete rows with which a fit is not bound to be nearly exact.
	rowsPerColumn = 2
	// blockCount trades variety in a resampling against blocks that are long enough to be unrelated.
	blockCount = 16
	// ridge is a trace that copes with columns which depend on each other. Columns have a length of one.
	ridge = 1e-10
	// tiny keeps the scale of a column of zeros above zero.
	tiny = 1e-300
)

// newRegression leaves out the rows in which anything is missing. It returns nil if too few
// remain. The only error is the context's.
func newRegression(ctx context.Context, columns [][]float64, target, prices []float64) (*regression, error) {
	all := append(slices.Clone(columns), target)
	rows := completeRows(all)
	if len(rows) < rowsPerColumn*len(all) {
		return nil, nil
	}

	r := &regression{prices: prices, scales: make([]float64, len(all)), floor: exactShare}
	for j, column := range all {
		squares := 0.0
		for _, row := range rows {
			squares += column[row] * column[row]
		}
		r.scales[j] = math.Sqrt(squares) + tiny
	}

	blockRows := (len(rows) + blockCount - 1) / blockCount
	for part := range slices.Chunk(rows, blockRows) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		block := make([][]float64, len(all))
		for j, column := range all {
			for _, row := range part {
				block[j] = append(block[j], column[row]/r.scales[j])
			}
		}
		r.blocks = append(r.blocks, triangulate(block))
	}

	r.columns = stack(r.blocks)
	return r, nil
}

// completeRows lists the rows in which no column is missing.
func completeRows(columns [][]float64) (rows []int) {
	missing := make([]bool, len(columns[0]))
	for _, column := range columns {
		for row, x := range column {
			if math.IsNaN(x) {
				missing[row] = true
			}
		}
	}

	for row := range missing {
		if !missing[row] {
			rows = append(rows, row)
		}
	}
	return rows
}

// triangulate replaces columns by their triangular factor, by Householder reflections.
func triangulate(columns [][]float64) [][]float64 {
	n := min(len(columns), len(columns[0]))
	for j, column := range columns[:n] {
		v := column[j:]
		length := math.Copysign(floats.Norm(v, 2), v[0])
		if length == 0 {
			continue
		}

		v[0] += length
		for _, later := range columns[j+1:] {
			share := -floats.Dot(v, later[j:]) / (length * v[0])
			floats.AddScaled(later[j:], share, v)
		}

		clear(v)
		v[0] = -length
	}

	for j := range columns {
		columns[j] = columns[j][:n]
	}
	return columns
}

// stack returns the triangular factor of blocks that stand on top of each other.
func stack(blocks [][][]float64) [][]float64 {
	columns := make([][]float64, len(blocks[0]))
	for _, block := range blocks {
		for j, column := range block {
			columns[j] = append(columns[j], column...)
		}
	}
	return triangulate(columns)
}

// withTarget returns a set of columns with the target after them.
func (r *regression) withTarget(set []int) []int { return append(slices.Clone(set), len(r.columns)-1) }

// solve returns the least-squares weights of some scaled columns, and the relative squared error.
func (r *regression) solve(set []int) (weights []float64, squares float64) {
	n := len(set)

	// The ridge goes in further rows, one for each column.
	chosen := make([][]float64, n+1)
	for i, j := range r.withTarget(set) {
		rows := len(r.columns[j])
		chosen[i] = make([]float64, rows+n+1)
		copy(chosen[i], r.columns[j])
		if i < n {
			chosen[i][rows+i] = ridge
		}
	}

	// Substitute backwards. The target's last entry is the part that no column explains.
	target := triangulate(chosen)[n]
	weights = target[:n]
	for j := n - 1; j >= 0; j-- {
		weights[j] /= chosen[j][j]
		floats.AddScaled(weights[:j], -weights[j], chosen[j][:j])
	}
	return weights, target[n] * target[n]
}

// everything returns the set of all columns.
func (r *regression) everything() []int {
	set := make([]int, len(r.prices))
	for j := range set {
		set[j] = j
	}
	return set
}

// cost weighs the error of a set against the price of its terms.
func (r *regression) cost(set []int) float64 {
	_, squares := r.solve(set)
	cost := math.Log(squares + r.floor)
	for _, j := range set {
		cost += r.prices[j]
	}
	return cost
}
