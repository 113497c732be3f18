package control

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/qp"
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
	steps int
	// disturbances is in order of step, and ends[n] is where those of step n end.
	disturbances []disturbance
	ends         []int
	noise        []float64 // the deviation of each reading

	// The window: the estimate before each step, its inputs, and the readings after it.
	priors, inputs, readings [][]float64
	solver                   *qp.Solver // for a full window without a failed reading
}

// disturbance is one variable of the estimate. Its size of one is a standard deviation.
type disturbance struct {
	step      int
	direction []float64
	// effects holds, from its step on, what it does to the scaled readings.
	effects []float64
}

func (k *observer) movingHorizon(t *Task, linear datasets.StateSpace, uncertainty *mat.Dense, drift, noise []float64) (*movingHorizon, error) {
	h := &movingHorizon{observer: k, steps: int(t.Estimator.Horizon / t.Interval)}
	if h.steps < 2 || h.steps > 100 {
		return nil, fault.New(Key("estimator.horizon"), "the horizon must span 2 to 100 intervals", "give a length of time such as 30m")
	}
	for _, variance := range noise {
		h.noise = append(h.noise, math.Sqrt(variance))
	}
	advance := func(x []float64) (next []float64) {
		for _, row := range linear.A {
			next = append(next, floats.Dot(row, x))
		}
		return next
	}
	add := func(step int, x []float64) {
		d := disturbance{step: step, direction: x}
		for range h.steps - step {
			for i, output := range k.measured {
				d.effects = append(d.effects, floats.Dot(linear.C[output], x)/h.noise[i])
			}
			x = advance(x)
		}
		h.disturbances = append(h.disturbances, d)
	}
	for _, direction := range roots(uncertainty) {
		add(0, advance(direction))
	}
	for step := range h.steps {
		for i, variance := range drift {
			if x := unit(len(drift), i); variance > 0 {
				x[i] = math.Sqrt(variance)
				add(step, x)
			}
		}
		h.ends = append(h.ends, len(h.disturbances))
	}
	return h, nil
}

// roots returns vectors whose outer products add up to a covariance, by Cholesky's
// method with pivoting. It uses the matrix up.
func roots(p *mat.Dense) (vectors [][]float64) {
	n, _ := p.Dims()
	whole, left := make([]float64, n), make([]float64, n)
	for {
		for i := range n {
			whole[i] = max(whole[i], p.At(i, i), 1e-300)
			left[i] = p.At(i, i) / whole[i]
		}
		pivot := floats.MaxIdx(left)
		if !(left[pivot] > 1e-8) {
			return vectors
		}
		v := mat.Col(nil, pivot, p)
		floats.Scale(1/math.Sqrt(v[pivot]), v)
		p.RankOne(p, -1, mat.NewVecDense(n, v), mat.NewVecDense(n, v))
		vectors = append(vectors, v)
	}
}

// run returns the state at the end of the window, and the scaled errors on the way.
func (h *movingHorizon) run(sizes []float64) (x, errors []float64) {
	x, y, v := slices.Clone(h.priors[0]), make([]float64, len(h.outputs)), 0
	for n, u := range h.inputs {
		for h.Step(x, u); v < min(len(sizes), h.ends[n]); v++ {
			floats.AddScaled(x, sizes[v], h.disturbances[v].direction)
		}
		h.Output(y, x, u)
		for i, output := range h.measured {
			errors = append(errors, (h.readings[n][i]-y[output])/h.noise[i])
		}
	}
	return x, errors
}

// update takes the readings after a step under the last inputs.
func (h *movingHorizon) update(readings Values) {
	var y []float64
	for _, output := range h.measured {
		y = append(y, readings[h.outputs[output]])
	}
	h.priors, h.inputs, h.readings = append(h.priors, h.state), append(h.inputs, slices.Clone(h.last)), append(h.readings, y)
	if h.state, _ = h.run(h.solve()); len(h.inputs) == h.steps {
		h.priors, h.inputs, h.readings = h.priors[1:], h.inputs[1:], h.readings[1:]
	}
}

// solve returns the sizes of the disturbances. After a failure it returns none, which leaves the model to run on.
func (h *movingHorizon) solve() []float64 {
	_, errors := h.run(nil)
	variables := h.disturbances[:h.ends[len(h.inputs)-1]]
	usual, solver := len(h.inputs) == h.steps && !floats.HasNaN(errors), h.solver
	p := &program{gradient: make([]float64, len(variables))}
	if solver == nil || !usual {
		p.hessian = mat.NewSymDense(len(variables), nil)
		for v := range variables {
			p.hessian.SetSym(v, v, 1)
		}
	}
	for at, e := range errors {
		row := make([]float64, len(variables))
		for v, d := range variables[:h.ends[at/len(h.measured)]] {
			row[v] = d.effects[at-d.step*len(h.measured)]
		}
		if !math.IsNaN(e) {
			p.square(1, -e, row)
		}
	}
	if h.bound(p); p.hessian != nil {
		var err error
		if solver, err = qp.New(p.hessian, p.rows); err != nil {
			return nil
		} else if usual {
			h.solver = solver
		}
	}
	if r, err := solver.Solve(p.gradient, p.lower, p.upper); err == nil && r.Status == qp.Optimal {
		return r.X
	}
	return nil
}

// bound keeps each adaptive term within its limit at every step of the window.
func (h *movingHorizon) bound(p *program) {
	x, loads, _ := h.parts(h.priors[0])
	for i, limit := range h.limits {
		for n := 0; n < len(h.inputs) && limit > 0; n++ {
			row := make([]float64, len(p.gradient))
			for v, d := range h.disturbances[:h.ends[n]] {
				row[v] = d.direction[len(x)+i]
			}
			p.bound(row, -limit-loads[i], limit-loads[i])
		}
	}
}
