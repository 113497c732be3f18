package control

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/numeric/qp"
)

const (
	// maxWindow, in intervals, bounds the time of a step. The program has several variables for each interval.
	maxWindow = 100
	// negligibleVariance is the share of a state's variance that roots leaves unexplained.
	// Going further would add variables that are mostly rounding.
	negligibleVariance = 1e-8
	// minVariance avoids dividing zero by zero for a state that is certain.
	minVariance = 1e-300
)

// movingHorizon is the estimator of Stadler, Poland and Gallestey (2011, 4.2 to 4.4).
// Over a window of the last steps it finds the least disturbances that explain the
// readings, within bounds on the adaptive terms. It disturbs those terms, the offsets,
// and the model's states that are listed as corrected; all others are only simulated.
//
// The window starts from the estimate of that time, with the Kalman filter's uncertainty.
// On a linear model, the two therefore agree until a bound is met.
type movingHorizon struct {
	*observer
	steps int       // of a full window
	noise []float64 // the deviation of each reading
	// disturbances is in order of step, and ends[n] is where those of step n end.
	disturbances []disturbance
	ends         []int

	window []pastStep
	solver *qp.Solver // for a full window without a failed reading
}

// disturbance is one variable of the estimate. Its size of one is a standard deviation.
type disturbance struct {
	step      int
	direction []float64
	// effects holds, from its step on, what it does to the scaled readings.
	effects []float64
}

// pastStep is one step of the window.
type pastStep struct {
	prior    []float64 // the estimate before it
	inputs   []float64
	readings []float64 // after it, for each term
}

func newMovingHorizon(k *observer, steps int, levels noiseLevels) *movingHorizon {
	h := &movingHorizon{observer: k, steps: steps}
	for _, variance := range levels.readings {
		h.noise = append(h.noise, math.Sqrt(variance))
	}
	return h
}

// addDisturbances lists the errors of the first estimate, and then each step's drifts.
func (h *movingHorizon) addDisturbances(
	ctx context.Context, linear datasets.StateSpace, uncertainty *mat.Dense, levels noiseLevels,
) error {
	for _, direction := range roots(uncertainty) {
		h.disturbances = append(h.disturbances, disturbance{direction: advance(linear, direction)})
	}
	for step := range h.steps {
		for i, variance := range levels.drift {
			if variance > 0 {
				direction := make([]float64, len(levels.drift))
				direction[i] = math.Sqrt(variance)
				h.disturbances = append(h.disturbances, disturbance{step: step, direction: direction})
			}
		}
		h.ends = append(h.ends, len(h.disturbances))
	}

	for i, d := range h.disturbances {
		if err := ctx.Err(); err != nil {
			return err
		}
		h.disturbances[i].effects = h.effects(linear, d)
	}
	return nil
}

// effects follows a disturbance to the end of a full window.
func (h *movingHorizon) effects(linear datasets.StateSpace, d disturbance) []float64 {
	var effects []float64
	x := d.direction
	for range h.steps - d.step {
		for i, term := range h.terms {
			effects = append(effects, floats.Dot(linear.C[term.output], x)/h.noise[i])
		}
		x = advance(linear, x)
	}
	return effects
}

// advance returns what a change of the state has become one step later.
func advance(linear datasets.StateSpace, x []float64) []float64 {
	next := make([]float64, len(x))
	for i, row := range linear.A {
		next[i] = floats.Dot(row, x)
	}
	return next
}

// roots returns vectors whose outer products add up to a covariance, by Cholesky's
// method with pivoting. It overwrites the matrix.
func roots(covariance *mat.Dense) [][]float64 {
	n, _ := covariance.Dims()
	whole := make([]float64, n) // each state's variance
	left := make([]float64, n)  // the share of it that the vectors do not explain yet

	var vectors [][]float64
	for {
		for i := range n {
			whole[i] = max(whole[i], covariance.At(i, i), minVariance)
			left[i] = covariance.At(i, i) / whole[i]
		}
		pivot := floats.MaxIdx(left)
		if left[pivot] <= negligibleVariance || math.IsNaN(left[pivot]) {
			return vectors
		}

		root := mat.Col(nil, pivot, covariance)
		floats.Scale(1/math.Sqrt(root[pivot]), root)
		vectors = append(vectors, root)

		column := mat.NewVecDense(n, root)
		covariance.RankOne(covariance, -1, column, column)
	}
}

// update takes the readings after a step under the last inputs.
func (h *movingHorizon) update(readings Values) {
	step := pastStep{prior: h.state, inputs: slices.Clone(h.last)}
	for _, term := range h.terms {
		step.readings = append(step.readings, readings[h.outputs[term.output]])
	}
	h.window = append(h.window, step)

	sizes := h.solve()
	h.state, _ = h.run(sizes)

	if len(h.window) == h.steps {
		h.window = h.window[1:]
	}
}

// run returns the state at the end of the window, and the scaled errors on the way. The error
// of a failed reading is NaN. sizes holds those of the disturbances, or is nil for none.
func (h *movingHorizon) run(sizes []float64) (x, errors []float64) {
	x = slices.Clone(h.window[0].prior)
	y := make([]float64, len(h.outputs))

	next := 0 // among the disturbances
	for n, step := range h.window {
		h.Step(x, step.inputs)
		for next < min(len(sizes), h.ends[n]) {
			floats.AddScaled(x, sizes[next], h.disturbances[next].direction)
			next++
		}

		h.Output(y, x, step.inputs)
		for i, term := range h.terms {
			errors = append(errors, (step.readings[i]-y[term.output])/h.noise[i])
		}
	}
	return x, errors
}

// solve returns the sizes of the disturbances. After a failure it returns nil, which leaves the model to run on.
func (h *movingHorizon) solve() []float64 {
	_, errors := h.run(nil)

	// Every full window without a failed reading has the same matrices, so they share a solver.
	usual := len(h.window) == h.steps && !floats.HasNaN(errors)
	var solver *qp.Solver
	if usual {
		solver = h.solver
	}

	p := h.pose(errors, solver)
	if solver == nil {
		var err error
		solver, err = qp.New(p.hessian, p.rows)
		if err != nil {
			return nil
		}
	}
	if usual {
		h.solver = solver
	}

	sizes, _ := p.solveWith(solver)
	return sizes
}

// pose returns the program that weighs the squared disturbances against the squared errors that they leave.
func (h *movingHorizon) pose(errors []float64, kept *qp.Solver) *program {
	variables := h.ends[len(h.window)-1]
	p := newProgram(variables, kept)
	for v := range variables {
		p.setCurvature(v, 1)
	}

	for reading, e := range errors {
		if math.IsNaN(e) {
			continue
		}
		step := reading / len(h.terms)
		row := make([]float64, variables)
		for v, d := range h.disturbances[:h.ends[step]] {
			row[v] = d.effects[reading-d.step*len(h.terms)]
		}
		p.square(1, -e, row)
	}

	for i, term := range h.terms {
		if term.limit > 0 {
			h.boundLoad(p, i)
		}
	}
	return p
}

// boundLoad keeps the ith term's load within its limit at every step of the window.
func (h *movingHorizon) boundLoad(p *program, i int) {
	x, loads, _ := h.parts(h.window[0].prior)
	limit := h.terms[i].limit

	for step := range h.window {
		row := make([]float64, len(p.gradient))
		for v, d := range h.disturbances[:h.ends[step]] {
			row[v] = d.direction[len(x)+i]
		}
		p.bound(row, -limit-loads[i], limit-loads[i])
	}
}
