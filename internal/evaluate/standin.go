package evaluate

import (
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/numeric/lsq"
	"calcine/internal/numeric/statespace"
	"calcine/internal/plant"
)

// standIn lets an identified model be the plant. It has no disturbances, and its
// instruments are off by a five-hundredth of their range.
type standIn struct {
	model datasets.Dynamic
	spec  plant.Spec
}

// StandIn returns a plant that behaves as a model does.
func StandIn(m datasets.Dynamic) (plant.Model, error) {
	_, sampling, err := m.NewSystem()
	p := &standIn{m, plant.Spec{Period: sampling.Period}}
	for _, s := range m.Describe().Inputs {
		p.spec.Signals = append(p.spec.Signals, plant.Signal{Name: s.Name, Unit: s.Unit, Role: plant.Input, Nominal: (s.Min + s.Max) / 2, Min: math.Inf(-1), Max: math.Inf(1)})
	}
	for _, s := range m.Describe().Outputs {
		p.spec.Signals = append(p.spec.Signals, plant.Signal{Name: s.Name, Unit: s.Unit, Role: plant.Instrument, Noise: (s.Max - s.Min) / 500})
	}
	return p, err
}

func (p *standIn) Spec() *plant.Spec { return &p.spec }

// Steady moves the inputs that are not given until the outputs that are given are met.
func (p *standIn) Steady(given map[string]float64) (plant.Process, []float64, error) {
	system, _, err := p.model.NewSystem()
	if err != nil {
		return nil, nil, err
	}
	card := p.model.Describe()
	n := len(card.Inputs)
	v := append(statespace.Middle(card.Inputs), make([]float64, len(card.Outputs))...)
	var held []int
	for _, name := range keys(given) {
		switch i := p.spec.Index(name); {
		case i < 0:
			return nil, nil, fault.Unknown("", "signal of the model named", name, p.spec.Names(plant.Signal.Online))
		case i < n:
			v[i] = given[name]
		default:
			held = append(held, i)
		}
	}
	start, process := slices.Clone(v), &standInProcess{System: system, inputs: n}
	problem := lsq.Problem{Size: len(held), Iterations: 50, Step: 1e-4, Residuals: func(r, shifts []float64) {
		for i, s := range card.Inputs {
			if _, fixed := given[s.Name]; !fixed {
				v[i] = start[i] + shifts[i]*(s.Max-s.Min)
			}
		}
		process.x = system.Rest(v[:n])
		system.Output(v[n:], process.x, v[:n])
		for k, i := range held {
			r[k] = (v[i] - given[p.spec.Signals[i].Name]) / p.spec.Signals[i].Noise
		}
	}}
	shifts := make([]float64, n)
	if squares := problem.Minimise(shifts).Squares; !(squares < 0.01) {
		return nil, nil, fault.New("", fmt.Sprintf("the model has no steady state at %v", given), "give values that it can reach, and leave an input free for each output given")
	}
	problem.Residuals(make([]float64, len(held)), shifts)
	return process, v, nil
}

type standInProcess struct {
	datasets.System
	x      []float64
	inputs int
}

func (p *standInProcess) Step(v []float64) error {
	p.System.Step(p.x, v[:p.inputs])
	p.Output(v[p.inputs:], p.x, v[:p.inputs])
	if slices.ContainsFunc(v, func(x float64) bool { return !(math.Abs(x) < 1e100) }) {
		return fault.New("", "the model that stands in for the plant diverges", "keep the inputs within the ranges that it was made from")
	}
	return nil
}
