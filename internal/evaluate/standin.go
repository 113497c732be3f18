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

const (
	// rangeOverNoise is an output's range over the deviation of its readings. A model
	// does not know its instruments, so they are taken to be good ones.
	rangeOverNoise = 500

	// steadyIterations bounds the search for a steady state that may not exist.
	steadyIterations = 50
	// steadyStep is that of the finite differences, as a share of an input's range. It is
	// coarser than usual, since a model's rest may itself come from an iteration.
	steadyStep = 1e-4
	// steadySquares accepts outputs that are together within a tenth of their noise.
	steadySquares = 0.01

	// diverged is a size that no real signal has, and whose square is still finite.
	diverged = 1e100
)

// standIn lets an identified model be the plant. It has no disturbances. Its signals
// are the model's inputs, and then its outputs.
type standIn struct {
	model datasets.Dynamic
	spec  plant.Spec
}

// StandIn returns a plant that behaves as a model does.
func StandIn(m datasets.Dynamic) (plant.Model, error) {
	_, sampling, err := m.NewSystem()
	if err != nil {
		return nil, err
	}

	spec := plant.Spec{Period: sampling.Period}
	for _, s := range m.Describe().Inputs {
		spec.Signals = append(spec.Signals, plant.Signal{
			Name:    s.Name,
			Unit:    s.Unit,
			Role:    plant.Input,
			Nominal: (s.Min + s.Max) / 2,
			Min:     math.Inf(-1),
			Max:     math.Inf(1),
		})
	}
	for _, s := range m.Describe().Outputs {
		spec.Signals = append(spec.Signals, plant.Signal{
			Name:  s.Name,
			Unit:  s.Unit,
			Role:  plant.Instrument,
			Noise: (s.Max - s.Min) / rangeOverNoise,
		})
	}
	return &standIn{model: m, spec: spec}, nil
}

func (p *standIn) Spec() *plant.Spec { return &p.spec }

// Steady moves the inputs that are not given until the outputs that are given are met.
func (p *standIn) Steady(given map[string]float64) (plant.Process, []float64, error) {
	system, _, err := p.model.NewSystem()
	if err != nil {
		return nil, nil, err
	}
	held, err := p.givenOutputs(given)
	if err != nil {
		return nil, nil, err
	}

	process := &standInProcess{system: system, inputs: len(p.model.Describe().Inputs)}
	signals := make([]float64, len(p.spec.Signals))
	residuals := func(r, shifts []float64) {
		p.settle(process, signals, given, shifts)
		for k, i := range held {
			output := p.spec.Signals[i]
			r[k] = (signals[i] - given[output.Name]) / output.Noise
		}
	}

	problem := lsq.Problem{Size: len(held), Iterations: steadyIterations, Step: steadyStep, Residuals: residuals}
	shifts := make([]float64, process.inputs)
	if problem.Minimise(shifts).Squares >= steadySquares {
		return nil, nil, fault.New("", fmt.Sprintf("the model has no steady state at %v", given),
			"give values that it can reach, and leave an input free for each output given")
	}

	// The last point that the search tried need not be its best.
	p.settle(process, signals, given, shifts)
	return process, signals, nil
}

// settle puts a process at rest under some shifts of the inputs, and writes all signals. An output that
// integrates starts where it is given, and the free inputs hold it still if they can.
func (p *standIn) settle(process *standInProcess, signals []float64, given map[string]float64, shifts []float64) {
	card := p.model.Describe()
	free := func(i int) bool {
		_, fixed := given[card.Inputs[i].Name]
		return !fixed
	}
	u, _ := statespace.Balance(process.system, card, p.inputs(given, shifts), free)
	copy(signals, u)
	process.settle(signals)

	y := signals[process.inputs:]
	for i, output := range card.Outputs {
		if level, held := given[output.Name]; held && statespace.Integrates(process.system, i) {
			process.system.(statespace.Integrator).Raise(process.state, i, level-y[i])
			y[i] = level
		}
	}
}

// givenOutputs returns the places of the outputs among some given signals.
func (p *standIn) givenOutputs(given map[string]float64) ([]int, error) {
	var outputs []int
	for _, name := range keys(given) {
		i := p.spec.Index(name)
		if i < 0 {
			return nil, fault.Unknown("", "signal of the model named", name, p.spec.Names(plant.Signal.Online))
		}
		if p.spec.Signals[i].Role == plant.Instrument {
			outputs = append(outputs, i)
		}
	}
	return outputs, nil
}

// inputs returns those given, and the others shifted from the middle by shares of their ranges.
func (p *standIn) inputs(given map[string]float64, shifts []float64) []float64 {
	inputs := p.model.Describe().Inputs
	u := statespace.Middle(inputs)
	for i, s := range inputs {
		if x, fixed := given[s.Name]; fixed {
			u[i] = x
		} else {
			u[i] += shifts[i] * (s.Max - s.Min)
		}
	}
	return u
}

type standInProcess struct {
	system datasets.System
	state  []float64
	inputs int // the number of signals that are inputs
}

// settle puts the model at rest under the inputs among the signals, and writes the outputs.
func (p *standInProcess) settle(signals []float64) {
	u := signals[:p.inputs]
	p.state = p.system.Rest(u)
	p.system.Output(signals[p.inputs:], p.state, u)
}

func (p *standInProcess) Step(signals []float64) error {
	u := signals[:p.inputs]
	p.system.Step(p.state, u)
	p.system.Output(signals[p.inputs:], p.state, u)

	if slices.ContainsFunc(signals, hasDiverged) {
		return fault.New("", "the model that stands in for the plant diverges",
			"keep the inputs within the ranges that it was made from")
	}
	return nil
}

func hasDiverged(x float64) bool { return math.IsNaN(x) || math.Abs(x) >= diverged }
