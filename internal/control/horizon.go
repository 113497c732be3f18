package control

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/qp"
)

// movingHorizon is the estimator of Stadler, Poland and Gallestey (2011, 4.2 to 4.4).
// Over a window of the last steps it finds the least disturbances that explain the
// readings, within bounds on the adaptive terms. It disturbs those terms, the offsets,
// and the model's states that are listed as corrected; all others are only simulated.
// When a step leaves the window, its disturbance is taken as settled.
type movingHorizon struct {
	*observer
	steps     int
	disturbed []int     // entries of the state
	sizes     []float64 // the deviation of each one's disturbance
	noise     []float64 // and that of each reading
	// effects[n][d] is what disturbance d does to the readings n steps later.
	effects [][][]float64

	arrival          []float64 // the state before the window
	inputs, readings [][]float64
	solver           *qp.Solver // for a full window without a failed reading
}

func (k *observer) movingHorizon(t *Task, linear datasets.StateSpace, drift, noise []float64) (*movingHorizon, error) {
	h := &movingHorizon{observer: k, steps: int(t.Estimator.Horizon / t.Interval), arrival: slices.Clone(k.state)}
	if h.steps < 2 || h.steps > 100 {
		return nil, fault.New(Key("estimator.horizon"), "the horizon must span 2 to 100 intervals", "give a length of time such as 30m")
	}
	for i, variance := range drift {
		if variance > 0 {
			h.disturbed, h.sizes = append(h.disturbed, i), append(h.sizes, math.Sqrt(variance))
		}
	}
	for _, variance := range noise {
		h.noise = append(h.noise, math.Sqrt(variance))
	}
	h.effects = make([][][]float64, h.steps)
	for d, entry := range h.disturbed {
		x := make([]float64, len(k.state))
		x[entry] = h.sizes[d]
		for n := range h.steps {
			var effect, next []float64
			for i, output := range k.measured {
				effect = append(effect, floats.Dot(linear.C[output], x)/h.noise[i])
			}
			for _, row := range linear.A {
				next = append(next, floats.Dot(row, x))
			}
			h.effects[n], x = append(h.effects[n], effect), next
		}
	}
	return h, nil
}

// run returns the state after some steps of the window, and the scaled errors on the way.
func (h *movingHorizon) run(steps int, disturbances []float64) (x, errors []float64) {
	x, y := slices.Clone(h.arrival), make([]float64, len(h.outputs))
	for n := range steps {
		if h.Step(x, h.inputs[n]); disturbances != nil {
			for d, entry := range h.disturbed {
				x[entry] += h.sizes[d] * disturbances[n*len(h.disturbed)+d]
			}
			continue
		}
		h.Output(y, x, h.inputs[n])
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
	h.inputs, h.readings = append(h.inputs, slices.Clone(h.last)), append(h.readings, y)
	disturbances := h.solve()
	if h.state, _ = h.run(len(h.inputs), disturbances); len(h.inputs) == h.steps {
		h.arrival, _ = h.run(1, disturbances)
		h.inputs, h.readings = h.inputs[1:], h.readings[1:]
	}
}

// solve returns the disturbances, step by step and in units of their sizes. After a
// failure they are zero, which leaves the model to run on.
func (h *movingHorizon) solve() []float64 {
	steps, each := len(h.inputs), len(h.disturbed)
	_, errors := h.run(steps, nil)
	usual, solver := steps == h.steps && !floats.HasNaN(errors), h.solver
	var hessian *mat.SymDense
	if solver == nil || !usual {
		hessian = mat.NewSymDense(steps*each, nil)
		for v := range steps * each {
			hessian.SetSym(v, v, 1)
		}
	}
	gradient := make([]float64, steps*each)
	for at, e := range errors {
		if math.IsNaN(e) {
			continue
		}
		row, now := make([]float64, len(gradient)), at/len(h.measured)
		for v := range (now + 1) * each {
			row[v] = h.effects[now-v/each][v%each][at%len(h.measured)]
		}
		if floats.AddScaled(gradient, -e, row); hessian != nil {
			hessian.SymRankOne(hessian, 1, mat.NewVecDense(len(row), row))
		}
	}
	p := h.bounds(steps)
	if hessian != nil {
		var err error
		if solver, err = qp.New(hessian, p.rows); err != nil {
			return make([]float64, len(gradient))
		} else if usual {
			h.solver = solver
		}
	}
	if r, err := solver.Solve(gradient, p.lower, p.upper); err == nil && r.Status == qp.Optimal {
		return r.X
	}
	return make([]float64, len(gradient))
}

// bounds keeps each adaptive term within its limit at every step of the window.
func (h *movingHorizon) bounds(steps int) (p program) {
	x, loads, _ := h.parts(h.arrival)
	for i, limit := range h.limits {
		d, row := slices.Index(h.disturbed, len(x)+i), make([]float64, steps*len(h.disturbed))
		for n := 0; n < steps && limit > 0; n++ {
			row[n*len(h.disturbed)+d] = h.sizes[d]
			p.bound(slices.Clone(row), -limit-loads[i], limit-loads[i])
		}
	}
	return p
}
