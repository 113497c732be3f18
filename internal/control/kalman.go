package control

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/dynamic"
)

// kalman estimates a model's state, with a gain fixed at the starting point.
//
// The model is extended by a drifting load on the input of each loop and a fading
// offset on each measured output. The loads take up any lasting error, which makes a
// controller offset-free; the offsets take up what comes faster than a load can.
type kalman struct {
	*model
	loaded, measured []int // among the model's inputs and outputs
	// state is the model's, then the loads, then the offsets.
	state []float64
	gain  [][]float64 // for each measured output
	last  []float64   // the inputs since the last step
}

// fading is the share of an offset that is left after one interval.
const fading = 0.95

func (t *Task) kalman(m *model) *kalman {
	k := &kalman{model: m, last: vector(m.inputs, t.Start)}
	for _, output := range keys(t.Loops) {
		k.loaded, k.measured = append(k.loaded, slices.Index(m.inputs, t.Loops[output])), append(k.measured, slices.Index(m.outputs, output))
	}
	k.state = append(m.Rest(k.last), make([]float64, 2*len(k.loaded))...)
	k.design()
	k.settle(t.Start)
	return k
}

func (k *kalman) parts(state []float64) (x, loads, offsets []float64) {
	n := len(state) - 2*len(k.loaded)
	return state[:n], state[n : n+len(k.loaded)], state[n+len(k.loaded):]
}

func (k *kalman) withLoads(u, loads []float64) []float64 {
	u = slices.Clone(u)
	for i, input := range k.loaded {
		u[input] += loads[i]
	}
	return u
}

// Rest, Output and Step make the extended model a datasets.System.
func (k *kalman) Rest(u []float64) []float64 {
	_, loads, offsets := k.parts(k.state)
	return slices.Concat(k.model.Rest(k.withLoads(u, loads)), loads, offsets)
}

func (k *kalman) Output(y, state, u []float64) {
	x, loads, offsets := k.parts(state)
	k.model.Output(y, x, k.withLoads(u, loads))
	for i, output := range k.measured {
		y[output] += offsets[i]
	}
}

func (k *kalman) Step(state, u []float64) {
	x, loads, offsets := k.parts(state)
	k.model.Step(x, k.withLoads(u, loads))
	floats.Scale(fading, offsets)
}

// design iterates the Riccati equation. The noise levels are relative: in one
// interval a load drifts by what moves its output a fifth of the instrument's noise
// within ten intervals, and an offset by half of that noise.
func (k *kalman) design() {
	linear := dynamic.Linearise(k, len(k.outputs), k.state, k.last)
	n, loops := len(k.state), len(k.loaded)
	a, drift := mat.NewDense(n, n, slices.Concat(linear.A...)), make([]float64, n)
	_, loads, offsets := k.parts(drift)
	noise := make([]float64, loops)
	for i, input := range k.loaded {
		size := (k.card.Inputs[input].Max - k.card.Inputs[input].Min) / 1000
		response := dynamic.StepResponse(k.model, len(k.outputs), k.last, input, size, 200)[k.measured[i]]
		early := max(math.Abs(response[10]), floats.Norm(response, math.Inf(1))/10, 1e-12) / size
		noise[i] = math.Pow((k.card.Outputs[k.measured[i]].Max-k.card.Outputs[k.measured[i]].Min)/200, 2)
		loads[i], offsets[i] = noise[i]*math.Pow(0.2/early, 2), noise[i]*0.5*0.5
	}
	p := mat.NewDense(n, n, nil)
	var spread mat.Dense
	k.gain = make([][]float64, loops)
	for range 120 {
		spread.Mul(a, p)
		p.Mul(&spread, a.T())
		for i, q := range drift {
			p.Set(i, i, p.At(i, i)+q)
		}
		// One reading at a time, so that a failed one can simply be left out.
		for i, output := range k.measured {
			c, gain := mat.NewVecDense(n, linear.C[output]), mat.NewVecDense(n, nil)
			gain.MulVec(p, c)
			variance := mat.Dot(c, gain) + noise[i]
			p.RankOne(p, -1/variance, gain, gain)
			gain.ScaleVec(1/variance, gain)
			k.gain[i] = gain.RawVector().Data
		}
	}
}

// settle starts at the rest that agrees with the first readings, as if the filter had long been running.
func (k *kalman) settle(start Values) {
	for range 300 {
		k.Step(k.state, k.last)
		k.correct(start)
	}
}

func (k *kalman) correct(readings Values) {
	y := make([]float64, len(k.outputs))
	for i, output := range k.measured {
		k.Output(y, k.state, k.last)
		if e := readings[k.outputs[output]] - y[output]; !math.IsNaN(e) {
			floats.AddScaled(k.state, e, k.gain[i])
		}
	}
}

// update brings the estimate up to an observation. A model that has diverged is started again from rest.
func (k *kalman) update(o Observation) {
	for i, name := range k.inputs {
		if x, commanded := o.Inputs[name]; commanded {
			k.last[i] = x
		} else if x := o.Readings[name]; !math.IsNaN(x) {
			k.last[i] = x
		}
	}
	k.Step(k.state, k.last)
	if k.correct(o.Readings); math.IsNaN(0 * floats.Sum(k.state)) {
		clear(k.state)
		k.state = k.Rest(k.last)
	}
}
