package reduce

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/statespace"
)

// refine adjusts the coefficients of a driven system to its free run. Equations
// that match every rate of change well can still drift when they are left to
// themselves. The result is kept only if it halves the squared error, so that exact
// equations stay as the regression found them.
func (m *Model) refine(data *statespace.Record) (meanSquare float64) {
	if len(m.Inputs) == 0 {
		return 0
	}
	directions := m.directions(data)
	start := m.compile()
	at := func(p []float64) *system {
		s := m.system()
		for i, side := range s.sides {
			for j := range side {
				side[j].coefficient = start[i][j].coefficient + floats.Dot(directions[i][j], p[:len(side)])
			}
			p = p[len(side):]
		}
		return s
	}
	const stride = 4 // neighbouring errors say nearly the same
	rows, count := (data.Split+stride-1)/stride, 0
	for _, side := range start {
		count += len(side)
	}
	problem := lsq.Problem{Size: rows * len(m.Outputs), Iterations: 12, Tolerance: 0.02, Concurrent: true, Residuals: func(r, p []float64) {
		for i, c := range at(p).follow(data, data.Training, math.MaxInt, datasets.Blank(m.Outputs, data.Split)) {
			for k := range rows {
				e := (c.Values[k*stride] - data.Outputs[i].Values[k*stride]) / (m.Outputs[i].Max - m.Outputs[i].Min)
				if r[i*rows+k] = min(max(e, -10), 10); math.IsNaN(e) {
					r[i*rows+k] = 0
				}
			}
		}
	}}
	p, r := make([]float64, count), make([]float64, problem.Size)
	problem.Residuals(r, p)
	before := floats.Dot(r, r) / float64(len(r))
	if before < 1e-6 {
		return before
	}
	if meanSquare = problem.Minimise(p).Squares / float64(len(r)); meanSquare > before/2 {
		return before
	}
	for i, side := range at(p).sides {
		terms, _ := m.terms(i)
		for j := range terms {
			terms[j].Coefficient = side[j].coefficient
		}
	}
	return meanSquare
}

// directions returns, for each equation, changes of its coefficients whose
// effects on the data are unrelated and alike in size. The terms themselves are
// nearly collinear where signals vary little about a high level.
func (m *Model) directions(data *statespace.Record) [][][]float64 {
	n := len(m.Equations)
	variables := slices.Concat(data.Outputs[:n], data.Inputs)
	var all [][][]float64
	for i, side := range m.compile() {
		columns, rows := make([][]float64, len(side)), 0.0
		for _, run := range datasets.Complete(data.Training, variables) {
			for row := run.From; row < run.To; row, rows = row+1, rows+1 {
				values := statespace.Row(nil, variables, row)
				for j := range side {
					columns[j] = append(columns[j], side[j:j+1].at(values)/side[j].coefficient)
				}
			}
		}
		size := (m.Outputs[i].Max - m.Outputs[i].Min) * math.Sqrt(rows)
		if i < n {
			size /= 100 * m.Sampling.Period
		}
		var changes [][]float64
		if len(side) > 0 {
			var inverse mat.TriDense
			factor := mat.NewTriDense(len(side), mat.Upper, nil)
			for j, c := range triangulate(columns) {
				for k, x := range c[:min(j+1, len(c))] {
					factor.SetTri(k, j, x/size)
				}
			}
			_ = inverse.InverseTri(factor) // the regression kept no term that the others imply
			for j := range side {
				changes = append(changes, mat.Row(nil, j, &inverse))
			}
		}
		all = append(all, changes)
	}
	return all
}
