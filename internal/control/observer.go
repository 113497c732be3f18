package control

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/statespace"
)

// EstimatorSettings is how predictive controllers follow the plant's state.
type EstimatorSettings struct {
	// Method is "kalman" (the default) or "moving-horizon".
	Method string `json:"method,omitempty"`
	// Horizon is how far the moving horizon looks back.
	Horizon duration.Duration `json:"horizon,omitempty"`
	// Adaptive gives the term for a measured output. A loop's output has one on its own input by default.
	Adaptive map[string]Adaptive `json:"adaptive,omitempty"`
	// Corrected gives how far a state of a reduced model may stray in an interval. Any other is only simulated.
	Corrected Values `json:"corrected,omitempty" check:"positive"`
}

// Adaptive is a slowly changing amount that is added to a model's input.
type Adaptive struct {
	Input string `json:"input"`
	// Limit bounds it on both sides. Zero means no bound.
	Limit float64 `json:"limit,omitempty" check:"nonnegative"`
	// Agility scales how fast it changes. Zero means 1.
	Agility float64 `json:"agility,omitempty" check:"positive"`
}

// The values of EstimatorSettings.Method.
const (
	kalmanMethod        = "kalman"
	movingHorizonMethod = "moving-horizon"
)

func checkEstimator(s *Settings, plant Signals) error {
	methods := []string{kalmanMethod, movingHorizonMethod}
	return checkNames([]naming{
		{key: "estimator.method", what: "method", names: optional(s.Estimator.Method), among: methods},
		{key: "estimator.adaptive", what: "instrument", names: keys(s.Estimator.Adaptive), among: s.readable(plant)},
	})
}

// fading is the share of an offset that is left after one interval. It lasts about twenty
// intervals, which gives a load the time to take over a lasting error.
const fading = 0.95

// observer estimates a model's state, by a Kalman filter whose gain is fixed at the
// starting point, or over a moving horizon.
//
// For each measured output, the model is extended by an adaptive term, which is a
// drifting load on an input, and by a fading offset. The loads take up any lasting error,
// which makes a controller offset-free; the offsets take up what comes faster than a load can.
//
// Rest, Output and Step make the extended model a datasets.System.
type observer struct {
	*model
	terms []term
	// state is the model's, then the loads, then the offsets.
	state   []float64
	last    []float64      // the inputs since the last step
	gain    [][]float64    // the Kalman filter's, for each term
	horizon *movingHorizon // nil for the Kalman filter
	scratch []float64
}

// term is a measured output, and the input whose load explains its error.
type term struct {
	input, output int     // in the model
	limit         float64 // of the load; zero is none
	agility       float64
}

func (t *Task) observer(ctx context.Context, m *model) (*observer, error) {
	terms, err := t.adaptiveTerms(m)
	if err != nil {
		return nil, err
	}
	k := &observer{model: m, terms: terms, last: vector(m.inputs, t.Start)}
	k.state = slices.Concat(m.Rest(k.last), make([]float64, 2*len(terms)))

	levels := k.noiseLevels()
	if err := k.allowCorrections(levels, t.Estimator.Corrected); err != nil {
		return nil, err
	}

	linear := statespace.Linearise(k, len(k.outputs), k.state, k.last)
	uncertainty, err := k.design(ctx, linear, levels)
	if err != nil {
		return nil, err
	}
	k.startLevels(t.Start)
	k.settle(t.Start)
	if t.Estimator.Method != movingHorizonMethod {
		return k, nil
	}

	steps, err := t.horizonSteps("estimator.horizon", t.Estimator.Horizon, maxWindow)
	if err != nil {
		return nil, err
	}
	k.horizon = newMovingHorizon(k, steps, levels)
	if err := k.horizon.addDisturbances(ctx, linear, uncertainty, levels); err != nil {
		return nil, err
	}
	return k, nil
}

// startLevels puts each output that integrates at its first reading, with the loads that hold it still there.
func (k *observer) startLevels(readings Values) {
	integrator, ok := k.System.(statespace.Integrator)
	if !ok {
		return
	}

	balanced, _ := statespace.Balance(k.System, k.card, k.last, func(input int) bool {
		return slices.ContainsFunc(k.terms, func(t term) bool { return t.input == input })
	})
	x, loads, _ := k.parts(k.state)
	copy(x, k.model.Rest(balanced))
	for i, term := range k.terms {
		loads[i] = balanced[term.input] - k.last[term.input]
	}

	y := make([]float64, len(k.outputs))
	k.Output(y, k.state, k.last)
	for i, name := range k.outputs {
		if reading, read := readings[name]; read && integrator.Integrates(i) && !math.IsNaN(reading) {
			integrator.Raise(x, i, reading-y[i])
		}
	}
}

// adaptiveTerms returns a term for each loop and each entry of the settings, in the order of their outputs' names.
func (t *Task) adaptiveTerms(m *model) ([]term, error) {
	wanted := map[string]Adaptive{}
	for output, input := range t.Loops {
		wanted[output] = Adaptive{Input: input}
	}
	maps.Copy(wanted, t.Estimator.Adaptive)

	var terms []term
	loadedFor := map[string]string{} // the output that an input's load explains
	for _, output := range keys(wanted) {
		a := wanted[output]
		place := Key("estimator.adaptive." + output)
		next := term{
			input:   slices.Index(m.inputs, a.Input),
			output:  slices.Index(m.outputs, output),
			limit:   a.Limit,
			agility: cmp.Or(a.Agility, 1),
		}

		switch {
		case next.output < 0:
			return nil, fault.Unknown(place, "output of model "+m.name+" named", output, m.outputs)
		case next.input < 0:
			return nil, fault.Unknown(place, "input of model "+m.name+" named", a.Input, m.inputs)
		case loadedFor[a.Input] != "":
			cause := fmt.Sprintf("%s has the adaptive term of %s already", a.Input, loadedFor[a.Input])
			return nil, fault.New(place, cause, "give each output of the model its own input")
		}
		loadedFor[a.Input] = output
		terms = append(terms, next)
	}
	return terms, nil
}

// allowCorrections lets the named states drift, so that the readings correct them.
func (k *observer) allowCorrections(levels noiseLevels, deviations Values) error {
	if len(deviations) == 0 {
		return nil
	}

	// Only a reduced model has states with names, which are its first outputs.
	place := Key("estimator.corrected")
	if _, reduced := k.System.(statespace.Observer); !reduced {
		return fault.New(place, "the states of model "+k.name+" have no names",
			"use a reduced model, or remove this key")
	}
	x, _, _ := k.parts(k.state)
	states := k.outputs[:min(len(x), len(k.outputs))]

	for _, name := range keys(deviations) {
		i := slices.Index(states, name)
		if i < 0 {
			return fault.Unknown(place, "state of model "+k.name+" named", name, states)
		}
		levels.drift[i] = math.Pow(deviations[name], 2)
	}
	return nil
}

// parts splits an extended state. The parts share its memory.
func (k *observer) parts(state []float64) (x, loads, offsets []float64) {
	firstOffset := len(state) - len(k.terms)
	firstLoad := firstOffset - len(k.terms)
	return state[:firstLoad], state[firstLoad:firstOffset], state[firstOffset:]
}

// withLoads returns the inputs with the loads added, in a slice that the next call overwrites.
func (k *observer) withLoads(u, loads []float64) []float64 {
	k.scratch = append(k.scratch[:0], u...)
	for i, term := range k.terms {
		k.scratch[term.input] += loads[i]
	}
	return k.scratch
}

// Rest keeps the loads and offsets as they are estimated now.
func (k *observer) Rest(u []float64) []float64 {
	_, loads, offsets := k.parts(k.state)
	x := k.model.Rest(k.withLoads(u, loads))
	return slices.Concat(x, loads, offsets)
}

func (k *observer) Output(y, state, u []float64) {
	x, loads, offsets := k.parts(state)
	k.model.Output(y, x, k.withLoads(u, loads))
	for i, term := range k.terms {
		y[term.output] += offsets[i]
	}
}

func (k *observer) Step(state, u []float64) {
	x, loads, offsets := k.parts(state)
	k.model.Step(x, k.withLoads(u, loads))
	floats.Scale(fading, offsets)
}

// update brings the estimate up to an observation.
func (k *observer) update(o Observation) {
	for i, name := range k.inputs {
		if x, commanded := o.Inputs[name]; commanded {
			k.last[i] = x
		} else if reading := o.Readings[name]; !math.IsNaN(reading) {
			k.last[i] = reading
		}
	}

	if k.horizon != nil {
		k.horizon.update(o.Readings)
	} else {
		k.filter(o.Readings)
	}

	if diverged := !finite.Is(floats.Sum(k.state)); diverged {
		k.restart()
	}
}

// restart forgets all that was estimated, and puts the model at rest.
func (k *observer) restart() {
	clear(k.state)
	k.state = k.Rest(k.last)
	if k.horizon != nil {
		k.horizon.window = nil
	}
}
