package zinc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
	"calcine/internal/plant"
)

const (
	period  = 60.0 // s
	kelvin  = 273.15
	ambient = 25 + kelvin
)

// process is the state of one kiln, by finite volumes. Temperatures are in K.
type process struct {
	*model
	// state holds the gas, then the solids, then the wall, each from tail to head.
	state, trial, slope []float64
	// entered is the heat, in J, that has come in less all that has left.
	entered float64
}

var errDiverged = fault.New("zinc kiln", "the heat balance has no solution at these inputs and parameters", "check both against their units in zinc-kiln.yaml")

// Steady implements plant.Model. t_zone or t_tail may be given in place of coal.
func (m *model) Steady(given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := m.spec.Pose(given, map[string]string{"t_zone": "coal", "t_tail": "coal"})
	if err != nil {
		return nil, nil, err
	}
	p := &process{model: m, state: slices.Repeat([]float64{1000}, 3*m.Cells), trial: make([]float64, 3*m.Cells), slope: make([]float64, 3*m.Cells)}
	return p, v, m.spec.Meet(v, holds, p.relax)
}

func (p *process) relax(v []float64) error {
	before := slices.Clone(p.state)
	for range 50_000 {
		copy(before, p.state)
		if err := p.Step(v); err != nil || floats.Distance(before, p.state, math.Inf(1)) < 1e-8 {
			return err
		}
	}
	return errDiverged
}

// Step takes as many steps of Heun's method as the fastest exchange of heat needs.
func (p *process) Step(v []float64) error {
	if err := p.spec.Accept(v); err != nil {
		return err
	}
	c, r, hottest := &p.Convection, &p.Radiation, floats.Max(p.state)
	exchange := c.SolidGas + c.WallGas + c.WallSolid + c.WallOutside + 4*(r.SolidGas+r.WallGas+r.WallSolid)*hottest*hottest*hottest
	fastest := exchange/1000/min(p.Capacity.Gas, p.Capacity.Solid, p.Capacity.Wall) + 2*max(p.GasSpeed, v[sSpeed])/60/p.cell
	steps := math.Ceil(period * fastest / 1.5)
	if !(steps < 1e4) {
		return errDiverged
	}
	for h, n := period/steps, 0.0; n < steps; n++ {
		p.entered += h / 2 * p.rates(p.state, v)
		floats.AddScaledTo(p.trial, p.state, h, p.slope)
		floats.AddScaled(p.state, h/2, p.slope)
		p.entered += h / 2 * p.rates(p.trial, v)
		floats.AddScaled(p.state, h/2, p.slope)
	}
	p.report(v)
	return nil
}

// carry adds what a plug flow does to the rates of its cells, and returns the
// temperature at which it leaves. Faces are third-order upwind.
func carry(rates, t []float64, first, direction int, inlet, cellsPerSecond float64) (outlet float64) {
	face, behind := inlet, 2*inlet-t[first]
	for i := first; i >= 0 && i < len(t); i += direction {
		ahead := 2*t[i] - behind
		if next := i + direction; next >= 0 && next < len(t) {
			ahead = t[next]
		}
		outlet = (5*t[i] + 2*ahead - behind) / 6
		rates[i] += cellsPerSecond * (face - outlet)
		face, behind = outlet, t[i]
	}
	return outlet
}

// rates writes the slope of equations 1 to 3, and returns the net heat into the kiln, in W.
func (p *process) rates(x, v []float64) (net float64) {
	n, c, r := p.Cells, &p.Convection, &p.Radiation
	flame := p.FlameShare * v[sCoal] / 3.6 * v[sHeatingValue] * 1e6 / p.cell
	perGas, perSolid, perWall := 1e-3/p.Capacity.Gas, 1e-3/p.Capacity.Solid, 1e-3/p.Capacity.Wall
	for i, share := range p.flame {
		g, s, w := x[i], x[n+i], x[2*n+i]
		g4, s4, w4 := g*g*g*g, s*s*s*s, w*w*w*w
		gasToSolid, gasToWall, solidToWall := c.SolidGas*(g-s)+r.SolidGas*(g4-s4), c.WallGas*(g-w)+r.WallGas*(g4-w4), c.WallSolid*(s-w)+r.WallSolid*(s4-w4)
		lost := c.WallOutside * (w - ambient)
		p.slope[i], p.slope[n+i], p.slope[2*n+i] = perGas*(flame*share-gasToSolid-gasToWall), perSolid*(gasToSolid-solidToWall), perWall*(gasToWall+solidToWall-lost)
		net += p.cell * (flame*share - lost)
	}
	feed := v[sFeedTemperature] + kelvin
	tail := carry(p.slope[:n], x[:n], n-1, -1, ambient, p.GasSpeed/60/p.cell)
	head := carry(p.slope[n:2*n], x[n:2*n], 0, 1, feed, v[sSpeed]/60/p.cell)
	return net + p.GasSpeed/60/perGas*(ambient-tail) + v[sSpeed]/60/perSolid*(feed-head)
}

// at returns a phase's temperature, in °C, some metres from the tail.
func (p *process) at(phase int, metres float64) float64 {
	t, place := p.state[phase*p.Cells:], metres/p.cell-0.5
	i := min(max(int(place), 0), p.Cells-2)
	return t[i] + (t[i+1]-t[i])*(place-float64(i)) - kelvin
}

func (p *process) report(v []float64) {
	v[sTail], v[sZone] = p.at(0, 0), p.at(1, p.Zone)
	// The paper has no recovery. This one leaves a share in the slag that falls as its production cost does.
	v[sRecovery] = max(0, 100-480*math.Exp(-3.5e-3*v[sZone]))
	for i := range len(v) - sField {
		v[sField+i] = p.at(i%3, float64(i/3+1)*probeStep)
	}
}
