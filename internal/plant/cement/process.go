package cement

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"calcine/internal/fault"
	"calcine/internal/plant"
)

const (
	period      = 20.0 // s
	ambient     = 25.0 // °C
	oxygenInAir = 20.9 // %
	// Below this temperature the reactions fade, or they would freeze a kiln without fire.
	cold = 300.0
	// The signs of the burning zone are stated about this point.
	usualBZT, usualOxygen = 1450.0, 3.65
)

// process is the state of one kiln. Masses are in kg of meal, heat in MJ, and time in minutes.
type process struct {
	*model
	mass, feed, gas [compartments]float64
	oxygen          float64
}

// Steady implements plant.Model. bzt may be given in place of fuel, and o2 in place of draught.
func (m *model) Steady(given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := m.spec.Pose(given, map[string]string{"bzt": "fuel", "o2": "draught"})
	if err != nil {
		return nil, nil, err
	}
	p := &process{model: m}
	return p, v, m.spec.Meet(v, holds, func(v []float64) (err error) {
		for i := range p.feed {
			p.feed[i] = cold
		}
		for pass := 0; pass < compartments && err == nil; pass++ { // until it is settled which are cold
			err = p.advance(v, 0)
		}
		return err
	})
}

func (p *process) Step(v []float64) error {
	if err := p.spec.Accept(v); err != nil {
		return err
	}
	return p.advance(v, 60/period)
}

// burned returns the heat that the fuel really gives, as far as the air allows.
func (m *model) burned(v []float64) float64 {
	return min(v[sFuel]*(1+v[sShare]/100*(v[sHeatingValue]/m.Nominal.HeatingValue-1)), v[sDraught]/m.AirDemand)
}

// reaction returns the heat that a kg of meal gives off in a compartment. Meal that burns well takes up less.
func (m *model) reaction(i int, v []float64) float64 {
	heat := m.parts[i].Reaction / 1000
	return heat - min(heat, 0)*v[sBurnability]/100
}

// advance takes one backward Euler step of 1/rate minutes, which conserves heat
// exactly. A rate of zero gives the steady state.
func (p *process) advance(v []float64, rate float64) error {
	// The unknowns are the feed temperatures, then the gas temperatures.
	a, b := mat.NewDense(2*compartments, 2*compartments, nil), mat.NewVecDense(2*compartments, nil)
	cf, cg, in, heat := p.FeedCapacity/1000, p.GasCapacity/1000, v[sFeed], p.burned(v)
	for i, c := range p.parts {
		rotary, leaving, transfer := i > preheating && i < cooling, 1/c.Residence, c.Transfer
		if rotary {
			leaving *= v[sSpeed] / p.Nominal.Speed
		}
		before, g := cf*p.mass[i]+c.Lining, compartments+i
		p.mass[i] = (rate*p.mass[i] + in) / (rate + leaving)
		if rotary {
			// The bed's surface grows with about the cube root of the charge, and the lining's is always there.
			transfer *= (1 + math.Cbrt(p.mass[i]/(p.Nominal.Feed*c.Residence))) / 2
		}
		out := leaving * p.mass[i]
		reacting, loss := out*p.reaction(i, v), c.Loss
		if p.feed[i] < cold {
			reacting, loss = 0, loss-min(reacting, 0)/(cold-ambient)
		}
		a.Set(i, i, rate*(cf*p.mass[i]+c.Lining)+cf*out+transfer+loss)
		a.Set(i, g, -transfer)
		b.SetVec(i, rate*before*p.feed[i]+reacting+loss*ambient)
		a.Set(g, g, cg*(rate*c.GasMass+v[sDraught])+transfer)
		a.Set(g, i, -transfer)
		b.SetVec(g, cg*rate*c.GasMass*p.gas[i])
		if i == preheating {
			b.SetVec(i, b.AtVec(i)+cf*in*p.FeedTemperature)
		} else {
			a.Set(i, i-1, -cf*in)
			a.Set(g-1, g, -cg*v[sDraught])
		}
		in = out
	}
	b.SetVec(compartments+cooling, b.AtVec(compartments+cooling)+cg*v[sDraught]*ambient)
	b.SetVec(compartments+sintering, b.AtVec(compartments+sintering)+heat)
	if err := b.SolveVec(a, b); err != nil {
		return fault.New("cement kiln", "the heat balance has no solution at these inputs and parameters", "check both against their units in cement-kiln.yaml")
	}
	copy(p.gas[:], b.RawVector().Data[copy(p.feed[:], b.RawVector().Data):])
	left := oxygenInAir * (1 - p.AirDemand*heat/max(v[sDraught], 1e-9))
	p.oxygen = left + (p.oxygen-left)*math.Exp(-60/rate/p.OxygenLag)
	p.report(v)
	return nil
}

func (p *process) report(v []float64) {
	s, excess := &p.Signs, p.feed[sintering]-usualBZT
	v[sBZT], v[sPyrometer], v[sBET], v[sOxygen] = p.feed[sintering], p.feed[sintering], p.gas[calcining], p.oxygen
	v[sTorque] = max(0, 50+s.Torque*excess+s.TorqueLoad*(p.mass[sintering]/(p.Nominal.Feed*p.parts[sintering].Residence)-1))
	v[sNOx] = 800 * math.Exp(min(excess/s.NOx, 3)) * (1 + s.NOxOxygen*(p.oxygen-usualOxygen))
	v[sFreeLime] = min(65, 1.2*math.Exp(-excess/s.FreeLime-v[sBurnability]/10))
	v[sSpecificEnergy] = 1000 * v[sFuel] / max(p.Yield*v[sFeed], 1)
	for i := range compartments {
		copy(v[sStates+3*i:], []float64{p.mass[i], p.feed[i], p.gas[i]})
	}
}
