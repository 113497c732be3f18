package control

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/statespace"
)

// observer estimates a model's state, by a Kalman filter whose gain is fixed at the
// starting point, or over a moving horizon.
//
// For each measured output, the model is extended by an adaptive term, which is a
// drifting load on an input, and by a fading offset. The loads take up any lasting error,
// which makes a controller offset-free; the offsets take up what comes faster than a load can.
type observer struct {
	*model
	loaded, measured []int     // among the model's inputs and outputs
	limits           []float64 // of the loads; zero is none
	// state is the model's, then the loads, then the offsets.
	state   []float64
	gain    [][]float64 // for each measured output
	last    []float64   // the inputs since the last step
	horizon *movingHorizon
	scratch []float64
}

// fading is the share of an offset that is left after one interval.
const fading = 0.95

const movingHorizonMethod = "moving-horizon"

func (t *Task) observer(m *model) (k *observer, err error) {
	k = &observer{model: m, last: vector(m.inputs, t.Start)}
	terms := map[string]Adaptive{}
	for output, input := range t.Loops {
		terms[output] = Adaptive{Input: input}
	}
	maps.Copy(terms, t.Estimator.Adaptive)
	var agility []float64
	for _, output := range keys(terms) {
		term := terms[output]
		u, y := slices.Index(m.inputs, term.Input), slices.Index(m.outputs, output)
		if u < 0 || y < 0 || slices.Contains(k.loaded, u) {
			return nil, fault.New(Key("estimator.adaptive."+output), "the model does not lead from "+term.Input+" to "+output+", or that input has a term already", "give each output of the model its own input")
		}
		k.loaded, k.measured, k.limits, agility = append(k.loaded, u), append(k.measured, y), append(k.limits, term.Limit), append(agility, cmp.Or(term.Agility, 1))
	}
	k.state = append(m.Rest(k.last), make([]float64, 2*len(k.loaded))...)
	drift, noise := k.levels(agility)
	for _, name := range keys(t.Estimator.Corrected) {
		// Only a reduced model has states with names, which are its first outputs.
		i := slices.Index(m.outputs, name)
		if _, named := m.System.(statespace.Observer); !named || i < 0 || i >= len(k.state)-2*len(k.loaded) {
			return nil, fault.New(Key("estimator.corrected"), "the model has no state named "+name, "name states of a reduced model")
		}
		drift[i] = math.Pow(t.Estimator.Corrected[name], 2)
	}
	linear := statespace.Linearise(k, len(k.outputs), k.state, k.last)
	uncertainty := k.design(linear, drift, noise)
	if k.settle(t.Start); t.Estimator.Method == movingHorizonMethod {
		k.horizon, err = k.movingHorizon(t, linear, uncertainty, drift, noise)
	}
	return k, err
}

func (k *observer) parts(state []float64) (x, loads, offsets []float64) {
	n := len(state) - 2*len(k.loaded)
	return state[:n], state[n : n+len(k.loaded)], state[n+len(k.loaded):]
}

func (k *observer) withLoads(u, loads []float64) []float64 {
	k.scratch = append(k.scratch[:0], u...)
	for i, input := range k.loaded {
		k.scratch[input] += loads[i]
	}
	return k.scratch
}

// Rest, Output and Step make the extended model a datasets.System.
func (k *observer) Rest(u []float64) []float64 {
	_, loads, offsets := k.parts(k.state)
	return slices.Concat(k.model.Rest(k.withLoads(u, loads)), loads, offsets)
}

func (k *observer) Output(y, state, u []float64) {
	x, loads, offsets := k.parts(state)
	k.model.Output(y, x, k.withLoads(u, loads))
	for i, output := range k.measured {
		y[output] += offsets[i]
	}
}

func (k *observer) Step(state, u []float64) {
	x, loads, offsets := k.parts(state)
	k.model.Step(x, k.withLoads(u, loads))
	floats.Scale(fading, offsets)
}

// levels returns the variances of what disturbs each entry of the state, and each
// reading. They are relative: in one interval a load drifts by what moves its output a
// fifth of the instrument's noise within ten intervals, and an offset by half of that noise.
func (k *observer) levels(agility []float64) (drift, noise []float64) {
	drift, noise = make([]float64, len(k.state)), make([]float64, len(k.loaded))
	_, loads, offsets := k.parts(drift)
	for i, input := range k.loaded {
		size := (k.card.Inputs[input].Max - k.card.Inputs[input].Min) / 1000
		response := statespace.StepResponse(k.model, len(k.outputs), k.last, input, size, 200)[k.measured[i]]
		early := max(math.Abs(response[10]), floats.Norm(response, math.Inf(1))/10, 1e-12) / size
		noise[i] = math.Pow((k.card.Outputs[k.measured[i]].Max-k.card.Outputs[k.measured[i]].Min)/200, 2)
		loads[i], offsets[i] = noise[i]*math.Pow(0.2*agility[i]/early, 2), noise[i]*0.5*0.5
	}
	return drift, noise
}

// design iterates the Riccati equation, and returns the covariance of an estimate.
func (k *observer) design(linear datasets.StateSpace, drift, noise []float64) *mat.Dense {
	n := len(k.state)
	a, p := mat.NewDense(n, n, slices.Concat(linear.A...)), mat.NewDense(n, n, nil)
	var spread mat.Dense
	k.gain = make([][]float64, len(noise))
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
	return p
}

// settle starts at the rest that agrees with the first readings, as if the filter had long been running.
func (k *observer) settle(start Values) {
	for range 300 {
		k.Step(k.state, k.last)
		k.correct(start)
	}
}

func (k *observer) correct(readings Values) {
	y := make([]float64, len(k.outputs))
	for i, output := range k.measured {
		k.Output(y, k.state, k.last)
		if e := readings[k.outputs[output]] - y[output]; !math.IsNaN(e) {
			floats.AddScaled(k.state, e, k.gain[i])
		}
	}
	_, loads, _ := k.parts(k.state)
	for i, limit := range k.limits {
		if limit > 0 {
			loads[i] = min(max(loads[i], -limit), limit)
		}
	}
}

// update brings the estimate up to an observation. A model that has diverged is started again from rest.
func (k *observer) update(o Observation) {
	for i, name := range k.inputs {
		if x, commanded := o.Inputs[name]; commanded {
			k.last[i] = x
		} else if x := o.Readings[name]; !math.IsNaN(x) {
			k.last[i] = x
		}
	}
	if k.horizon != nil {
		k.horizon.update(o.Readings)
	} else {
		k.Step(k.state, k.last)
		k.correct(o.Readings)
	}
	if math.IsNaN(0 * floats.Sum(k.state)) {
		clear(k.state)
		if k.state = k.Rest(k.last); k.horizon != nil {
			k.horizon.priors, k.horizon.inputs, k.horizon.readings = nil, nil, nil
		}
	}
}
