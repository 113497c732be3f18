package reduce

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/statespace"
)

const (
	// Each iteration runs the whole record once for every coefficient, so the search is short and coarse.
	refineIterations = 12
	refineTolerance  = 0.02
	// refineStride is how far apart the compared rows are. Neighbouring errors say nearly the same.
	refineStride = 4
	// maxError, in ranges, keeps a run that diverges from drowning all other errors.
	maxError = 10
	// exactRun is the mean squared error, a thousandth of the range, below which nothing is refined.
	exactRun = 1e-6
	// periodsPerRange sizes a unit change of an equation: it moves the state across its
	// range in so many periods. That gives lsq parameters of about unit size.
	periodsPerRange = 100
)

// refinement is the task of fitting a model's coefficients to its free run.
type refinement struct {
	*Model
	data *statespace.Record
	// directions holds, for each output and term, how the coefficient follows that output's parameters.
	directions [][][]float64
	// rows is how many are compared for each output.
	rows int
}

// refine adjusts the coefficients of a driven system to its free run, and returns the mean
// squared error. Equations that match every rate of change well can still drift when they
// are left to themselves. The result is kept only if it halves the squared error, so that
// exact equations stay as the regression found them. The only error is the context's.
func (m *Model) refine(ctx context.Context, data *statespace.Record) (float64, error) {
	if len(m.Inputs) == 0 {
		return 0, nil
	}

	task := refinement{Model: m, data: data, rows: (data.Split + refineStride - 1) / refineStride}
	var p []float64
	for output, side := range m.compile() {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		task.directions = append(task.directions, m.directions(data, output, side))
		p = append(p, make([]float64, len(side))...)
	}

	problem := lsq.Problem{
		Residuals:  func(r, p []float64) { task.errors(ctx, r, p) },
		Size:       task.rows * len(m.Outputs),
		Iterations: refineIterations,
		Tolerance:  refineTolerance,
		Concurrent: true,
	}

	r := make([]float64, problem.Size)
	task.errors(ctx, r, p)
	before := floats.Dot(r, r) / float64(len(r))
	if before < exactRun {
		return before, nil
	}

	after := problem.MinimiseContext(ctx, p).Squares / float64(len(r))
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if after > before/2 {
		return before, nil
	}

	m.setCoefficients(task.systemAt(p).sides)
	return after, nil
}

func (m *Model) setCoefficients(sides []polynomial) {
	for i, side := range sides {
		terms, _ := m.terms(i)
		for j := range terms {
			terms[j].Coefficient = side[j].coefficient
		}
	}
}

// systemAt returns the model with its coefficients moved by p.
func (f *refinement) systemAt(p []float64) *system {
	s := f.system()
	for i, side := range s.sides {
		for j := range side {
			side[j].coefficient += floats.Dot(f.directions[i][j], p[:len(side)])
		}
		p = p[len(side):]
	}
	return s
}

// errors writes those of a free run, output by output, in ranges. They are zero where there is
// nothing to compare. Once ctx ends they are NaN, which lsq rejects.
func (f *refinement) errors(ctx context.Context, r, p []float64) {
	out := datasets.Blank(f.Outputs, f.data.Split)
	if err := f.systemAt(p).follow(ctx, f.data, f.data.Training, never, out); err != nil {
		r[0] = math.NaN()
		return
	}

	for i, signal := range f.Outputs {
		measured := f.data.Outputs[i].Values
		for k := range f.rows {
			row := k * refineStride
			e := (out[i].Values[row] - measured[row]) / (signal.Max - signal.Min)
			if math.IsNaN(e) {
				e = 0
			}
			r[i*f.rows+k] = min(max(e, -maxError), maxError)
		}
	}
}

// directions returns changes of one equation's coefficients whose effects on the data
// are unrelated and alike in size. The terms themselves are nearly collinear where
// signals vary little about a high level.
func (m *Model) directions(data *statespace.Record, output int, side polynomial) [][]float64 {
	if len(side) == 0 {
		return nil
	}
	columns := m.termColumns(data, side)

	signal := m.Outputs[output]
	size := (signal.Max - signal.Min) * math.Sqrt(float64(len(columns[0])))
	if output < len(m.Equations) {
		size /= periodsPerRange * m.Sampling.Period
	}

	factor := mat.NewTriDense(len(side), mat.Upper, nil)
	for j, column := range triangulate(columns) {
		for k, x := range column[:min(j+1, len(column))] {
			factor.SetTri(k, j, x/size)
		}
	}

	var inverse mat.TriDense
	_ = inverse.InverseTri(factor) // the regression kept no term that the others imply

	changes := make([][]float64, len(side))
	for j := range changes {
		changes[j] = mat.Row(nil, j, &inverse)
	}
	return changes
}

// termColumns returns each term, without its coefficient, on the complete training rows.
func (m *Model) termColumns(data *statespace.Record, side polynomial) [][]float64 {
	variables := slices.Concat(data.Outputs[:len(m.Equations)], data.Inputs)

	var values []float64
	columns := make([][]float64, len(side))
	for _, run := range datasets.Complete(data.Training, variables) {
		for row := run.From; row < run.To; row++ {
			values = statespace.Row(values, variables, row)
			for j := range side {
				columns[j] = append(columns[j], side[j:j+1].at(values)/side[j].coefficient)
			}
		}
	}
	return columns
}
