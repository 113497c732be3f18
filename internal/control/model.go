package control

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
)

// periodTolerance is the share by which a model's step may differ from the interval.
// The model's times are then wrong by as much, which feedback takes up.
const periodTolerance = 0.05

// model is a dynamic model bound to a task.
type model struct {
	datasets.System
	name            string
	card            *datasets.Card
	inputs, outputs []string
	paths           []datasets.PathReport
}

// model returns the model that a key names, which must cover the loops at the control interval.
func (t *Task) model(key, name string) (*model, error) {
	dynamic, ok := t.Models.Dynamic[name]
	if !ok {
		return nil, fault.Unknown(Key(key), "dynamic model in the bundle named", name, keys(t.Models.Dynamic))
	}

	system, sampling, err := dynamic.NewSystem()
	if err != nil {
		return nil, fault.At(Key(key), err)
	}
	if math.Abs(sampling.Period/t.Interval.Seconds()-1) > periodTolerance {
		cause := fmt.Sprintf("model %s takes steps of %v, and the interval is %v", name, sampling, t.Interval)
		return nil, fault.New(Key("interval"), cause, "make them the same")
	}

	card := dynamic.Describe()
	m := &model{
		System:  system,
		name:    name,
		card:    card,
		inputs:  datasets.SignalNames(card.Inputs),
		outputs: datasets.SignalNames(card.Outputs),
		paths:   pathsOf(dynamic),
	}
	if err := m.checkCovers(key, t.Loops); err != nil {
		return nil, err
	}
	if err := m.checkInputsShown(key, t.Start); err != nil {
		return nil, err
	}
	if err := m.checkIdentified(key, t.closesLoop); err != nil {
		return nil, err
	}
	return m, nil
}

// checkCovers refuses a model that lacks either end of a loop.
func (m *model) checkCovers(key string, loops map[string]string) error {
	for _, output := range keys(loops) {
		if !slices.Contains(m.outputs, output) {
			cause := fmt.Sprintf("model %s does not predict %s, which has a loop", m.name, output)
			return fault.New(Key(key), cause, "add it to the model's outputs")
		}
		if input := loops[output]; !slices.Contains(m.inputs, input) {
			cause := fmt.Sprintf("model %s does not take %s, which the loop of %s moves", m.name, input, output)
			return fault.New(Key(key), cause, "add it to the model's inputs")
		}
	}
	return nil
}

func (m *model) checkInputsShown(key string, shown Values) error {
	for _, input := range m.inputs {
		if _, ok := shown[input]; !ok {
			cause := fmt.Sprintf("model %s needs %s, which the plant does not show", m.name, input)
			return fault.New(Key(key), cause, "leave that input out of the model")
		}
	}
	return nil
}

// has tells whether a signal is an input or an output of the model.
func (m *model) has(signal string) bool {
	return slices.Contains(m.inputs, signal) || slices.Contains(m.outputs, signal)
}

// planned returns a model's inputs as they will be some seconds ahead, if the controller does nothing.
func (t *Task) planned(m *model, o Observation, ahead float64) []float64 {
	u := make([]float64, len(m.inputs))
	for i, name := range m.inputs {
		present, commanded := o.Inputs[name]
		switch {
		case !commanded:
			u[i] = o.Readings[name] // a measured disturbance
		case t.moves(name):
			u[i] = present
		default:
			u[i] = o.Plan(name, ahead)
		}
	}
	return u
}

// span returns the width of the range that a model was made on.
func span(s datasets.Signal) float64 { return s.Max - s.Min }
