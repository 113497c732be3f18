package cement

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"calcine/internal/plant"
)

const (
	period      = 20.0 // s
	minute      = 60   // s
	kJPerMJ     = 1000
	ambient     = 25.0 // °C
	oxygenInAir = 20.9 // %
	// Below this temperature the reactions fade, or they would freeze a kiln without fire.
	cold = 300.0
	// leastDraught stands in for none, so that the oxygen of a kiln without air is a number.
	leastDraught = 1e-9
)

// controls names the input that holds each output.
var controls = map[string]string{"bzt": "fuel", "o2": "draught"}

var errDiverged = plant.Diverged("cement kiln", parameterFile)

// process is the state of one kiln. Masses are in kg of meal, heat in MJ, and time in minutes.
type process struct {
	*model
	// feed and gas are temperatures in °C.
	mass, feed, gas [compartments]float64
	oxygen          float64
}

// Steady implements plant.Model. bzt may be given in place of fuel, and o2 in place of draught.
func (m *model) Steady(given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := m.spec.Pose(given, controls)
	if err != nil {
		return nil, nil, err
	}

	p := &process{model: m}
	if err := m.spec.Meet(v, holds, p.rest); err != nil {
		return nil, nil, err
	}
	return p, v, nil
}

// rest solves the steady state. The equations depend on which compartments are cold,
// so it starts with none, and makes a pass for each that might turn out to be.
func (p *process) rest(v []float64) error {
	for i := range p.feed {
		p.feed[i] = cold
	}
	for range compartments {
		if err := p.advance(v, 0); err != nil {
			return err
		}
	}
	return nil
}

// Step implements plant.Process.
func (p *process) Step(v []float64) error {
	if err := p.spec.Accept(v); err != nil {
		return err
	}
	return p.advance(v, minute/period)
}

// burned returns the heat that the fuel really gives, as far as the air allows.
func (m *model) burned(v []float64) float64 {
	aboveBook := v[sShare] / 100 * (v[sHeatingValue]/m.Nominal.HeatingValue - 1)
	return min(v[sFuel]*(1+aboveBook), v[sDraught]/m.AirDemand)
}

// reaction returns the heat that a kg of meal gives off in a compartment. Meal that burns well takes up less.
func (m *model) reaction(i int, v []float64) float64 {
	heat := m.parts[i].Reaction / kJPerMJ
	return heat - min(heat, 0)*v[sBurnability]/100
}

// rotary tells whether a compartment is in the kiln itself, between preheater and cooler.
func rotary(i int) bool { return i > preheating && i < cooling }

// leaving returns the share of a compartment's mass that leaves it per minute.
func (m *model) leaving(i int, v []float64) float64 {
	share := 1 / m.parts[i].Residence
	if rotary(i) {
		share *= v[sSpeed] / m.Nominal.Speed
	}
	return share
}

// charge returns a compartment's mass as a multiple of the nominal one.
func (p *process) charge(i int) float64 { return p.mass[i] / (p.Nominal.Feed * p.parts[i].Residence) }

// transfer returns the conductance between a compartment's gas and its feed.
func (p *process) transfer(i int) float64 {
	transfer := p.parts[i].Transfer
	if rotary(i) {
		// The bed's surface grows with about the cube root of the charge, and the lining's is always there.
		transfer *= (1 + math.Cbrt(p.charge(i))) / 2
	}
	return transfer
}

// equations is the heat balances of one step, as a·x = b. The unknowns are the
// feed temperatures, and then the gas temperatures.
type equations struct {
	a *mat.Dense
	b []float64
	// rate is one over the length of the step.
	rate float64
	// The heat capacities, in MJ/K per kg.
	feedCapacity, gasCapacity float64
}

// gasOf returns the unknown for a compartment's gas. That for its feed is i itself.
func gasOf(i int) int { return compartments + i }

// advance takes one backward Euler step of 1/rate minutes, which conserves heat
// exactly. A rate of zero gives the steady state.
func (p *process) advance(v []float64, rate float64) error {
	const unknowns = 2 * compartments
	e := equations{
		a:            mat.NewDense(unknowns, unknowns, nil),
		b:            make([]float64, unknowns),
		rate:         rate,
		feedCapacity: p.FeedCapacity / kJPerMJ,
		gasCapacity:  p.GasCapacity / kJPerMJ,
	}
	flow := v[sFeed]
	for i := range compartments {
		flow = p.balanceFeed(&e, i, v, flow)
		p.balanceGas(&e, i, v)
	}
	heat := p.burned(v)
	e.b[gasOf(sintering)] += heat

	x := mat.NewVecDense(unknowns, e.b)
	if err := x.SolveVec(e.a, x); err != nil {
		return errDiverged
	}
	for i := range compartments {
		p.feed[i] = x.AtVec(i)
		p.gas[i] = x.AtVec(gasOf(i))
	}

	// The analyser lags behind the oxygen that the flame leaves.
	left := oxygenInAir * (1 - p.AirDemand*heat/max(v[sDraught], leastDraught))
	p.oxygen = left + (p.oxygen-left)*math.Exp(-minute/rate/p.OxygenLag)
	p.report(v)
	return nil
}

// balanceFeed steps a compartment's mass, and writes the heat balance of its feed.
// in and out are the flows of meal.
func (p *process) balanceFeed(e *equations, i int, v []float64, in float64) (out float64) {
	c := &p.parts[i]
	capacityBefore := e.feedCapacity*p.mass[i] + c.Lining
	leaving := p.leaving(i, v)
	p.mass[i] = (e.rate*p.mass[i] + in) / (e.rate + leaving)
	capacity := e.feedCapacity*p.mass[i] + c.Lining
	out = leaving * p.mass[i]

	reacting := out * p.reaction(i, v)
	loss := c.Loss
	if p.feed[i] < cold {
		// The heat taken up then falls with the temperature, as a loss does.
		loss -= min(reacting, 0) / (cold - ambient)
		reacting = 0
	}

	transfer := p.transfer(i)
	e.a.Set(i, i, e.rate*capacity+e.feedCapacity*out+transfer+loss)
	e.a.Set(i, gasOf(i), -transfer)
	e.b[i] = e.rate*capacityBefore*p.feed[i] + reacting + loss*ambient
	if i == preheating {
		e.b[i] += e.feedCapacity * in * p.FeedTemperature
	} else {
		e.a.Set(i, i-1, -e.feedCapacity*in)
	}
	return out
}

// balanceGas writes the heat balance of a compartment's gas, which flows against the feed.
// It needs the compartment's new mass.
func (p *process) balanceGas(e *equations, i int, v []float64) {
	g := gasOf(i)
	mass := p.parts[i].GasMass
	transfer := p.transfer(i)

	e.a.Set(g, g, e.gasCapacity*(e.rate*mass+v[sDraught])+transfer)
	e.a.Set(g, i, -transfer)
	e.b[g] = e.gasCapacity * e.rate * mass * p.gas[i]
	if i == cooling {
		e.b[g] += e.gasCapacity * v[sDraught] * ambient
	} else {
		e.a.Set(g, g+1, -e.gasCapacity*v[sDraught])
	}
}
