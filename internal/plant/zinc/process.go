package zinc

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/plant"
)

const (
	period  = 60.0 // s
	minute  = 60   // s
	kelvin  = 273.15
	ambient = 25 + kelvin
)

// The phases, in their order in the state.
const (
	gas = iota
	solid
	wall
	phases
)

const (
	// startTemperature, in K, is roughly the kiln's mean in service, which spares heating it up.
	startTemperature = 1000
	// restTolerance, in K per step, is tight because Meet takes finite differences of the steady state.
	restTolerance = 1e-8
	// mostRestSteps is five weeks. A kiln that still moves then will not settle.
	mostRestSteps = 50_000

	// stableStep is the length of a sub-step times the fastest rate. Heun's method is stable up to 2.
	stableStep = 1.5
	// mostSubSteps stops a kiln whose temperatures have run away.
	mostSubSteps = 1e4
)

// controls names the input that holds each output.
var controls = map[string]string{"t_zone": "coal", "t_tail": "coal"}

var errDiverged = plant.Diverged("zinc kiln", parameterFile)

// process is the state of one kiln, by finite volumes. Temperatures are in K.
type process struct {
	*model
	// state holds the gas, then the solids, then the wall, each from tail to head.
	// trial and slope are laid out alike, and are the work space of a sub-step.
	state, trial, slope []float64
	// entered is the heat, in J, that has come in less all that has left.
	entered float64
}

// profile returns one phase's part of a state.
func (m *model) profile(x []float64, phase int) []float64 { return x[phase*m.Cells:][:m.Cells] }

// Steady implements plant.Model. t_zone or t_tail may be given in place of coal.
func (m *model) Steady(given map[string]float64) (plant.Process, []float64, error) {
	return m.SteadyContext(context.Background(), given)
}

// SteadyContext implements plant.Cancellable.
func (m *model) SteadyContext(ctx context.Context, given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := m.spec.Pose(given, controls)
	if err != nil {
		return nil, nil, err
	}

	size := phases * m.Cells
	p := &process{
		model: m,
		state: slices.Repeat([]float64{startTemperature}, size),
		trial: make([]float64, size),
		slope: make([]float64, size),
	}
	rest := func(v []float64) error { return p.relax(ctx, v) }
	if err := m.spec.Meet(v, holds, rest); err != nil {
		return nil, nil, err
	}
	return p, v, nil
}

// relax steps the kiln until nothing changes.
func (p *process) relax(ctx context.Context, v []float64) error {
	before := make([]float64, len(p.state))
	for range mostRestSteps {
		if err := ctx.Err(); err != nil {
			return err
		}

		copy(before, p.state)
		if err := p.Step(v); err != nil {
			return err
		}
		if floats.Distance(before, p.state, math.Inf(1)) < restTolerance {
			return nil
		}
	}
	return errDiverged
}

// Step takes as many steps of Heun's method as the fastest exchange of heat needs.
func (p *process) Step(v []float64) error {
	if err := p.spec.Accept(v); err != nil {
		return err
	}
	steps := math.Ceil(period * p.fastestRate(v) / stableStep)
	if steps >= mostSubSteps || math.IsNaN(steps) {
		return errDiverged
	}

	h := period / steps
	for range int(steps) {
		p.entered += h / 2 * p.rates(p.state, v)
		floats.AddScaledTo(p.trial, p.state, h, p.slope)
		floats.AddScaled(p.state, h/2, p.slope)

		p.entered += h / 2 * p.rates(p.trial, v)
		floats.AddScaled(p.state, h/2, p.slope)
	}
	p.report(v)
	return nil
}

// fastestRate estimates, in 1/s, how fast any cell can follow the other phases and its neighbours.
func (p *process) fastestRate(v []float64) float64 {
	c := &p.Convection
	r := &p.Radiation
	hottest := floats.Max(p.state)
	convection := c.SolidGas + c.WallGas + c.WallSolid + c.WallOutside
	radiation := 4 * (r.SolidGas + r.WallGas + r.WallSolid) * hottest * hottest * hottest

	lightest := min(p.Capacity.Gas, p.Capacity.Solid, p.Capacity.Wall)
	exchange := (convection + radiation) / 1000 / lightest // the capacities are in kJ
	flow := 2 * max(p.GasSpeed, v[sSpeed]) / minute / p.cell
	return exchange + flow
}

// rates writes the slope of equations 1 to 3, and returns the net heat into the kiln, in W.
func (p *process) rates(x, v []float64) (net float64) {
	// The coal is in t/h and its heating value in MJ/kg. This is in W per metre of a cell.
	flame := p.FlameShare * v[sCoal] / 3.6 * v[sHeatingValue] * 1e6 / p.cell
	// The warming of a metre of each phase, in K/J.
	perGas := 1e-3 / p.Capacity.Gas
	perSolid := 1e-3 / p.Capacity.Solid
	perWall := 1e-3 / p.Capacity.Wall

	n := p.Cells
	c := &p.Convection
	r := &p.Radiation
	for i, share := range p.flame {
		g := x[gas*n+i]
		s := x[solid*n+i]
		w := x[wall*n+i]
		gasToSolid := c.SolidGas*(g-s) + r.SolidGas*(fourth(g)-fourth(s))
		gasToWall := c.WallGas*(g-w) + r.WallGas*(fourth(g)-fourth(w))
		solidToWall := c.WallSolid*(s-w) + r.WallSolid*(fourth(s)-fourth(w))
		lost := c.WallOutside * (w - ambient)

		p.slope[gas*n+i] = perGas * (flame*share - gasToSolid - gasToWall)
		p.slope[solid*n+i] = perSolid * (gasToSolid - solidToWall)
		p.slope[wall*n+i] = perWall * (gasToWall + solidToWall - lost)
		net += p.cell * (flame*share - lost)
	}

	// The gas flows from the head to the tail, and the solids the other way.
	gasSpeed := p.GasSpeed / minute
	tail := carry(p.profile(p.slope, gas), p.profile(x, gas), n-1, -1, ambient, gasSpeed/p.cell)
	net += gasSpeed / perGas * (ambient - tail)

	solidSpeed := v[sSpeed] / minute
	feed := v[sFeedTemperature] + kelvin
	head := carry(p.profile(p.slope, solid), p.profile(x, solid), 0, 1, feed, solidSpeed/p.cell)
	net += solidSpeed / perSolid * (feed - head)
	return net
}

func fourth(t float64) float64 { return t * t * t * t }

// carry adds what a plug flow does to the rates of its cells, and returns the
// temperature at which it leaves. Faces are third-order upwind. Beyond either end,
// the profile goes on in a straight line.
func carry(rates, t []float64, first, direction int, inlet, cellsPerSecond float64) (outlet float64) {
	face := inlet
	behind := 2*inlet - t[first]
	for i := first; i >= 0 && i < len(t); i += direction {
		ahead := 2*t[i] - behind
		if next := i + direction; next >= 0 && next < len(t) {
			ahead = t[next]
		}
		outlet = (5*t[i] + 2*ahead - behind) / 6
		rates[i] += cellsPerSecond * (face - outlet)

		face = outlet
		behind = t[i]
	}
	return outlet
}
