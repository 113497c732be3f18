package furnace

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/internal/fault"
	"calcine/internal/plant"
)

// hold is a gas temperature to be met by the burners of its hearth.
type hold struct {
	gas, temperature int
	target           float64
}

// Steady implements plant.Model. t_h4 may be given in place of gas_h4, and
// t_h6 in place of gas_h6.
func (m *model) Steady(given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := m.pose(given)
	if err != nil {
		return nil, nil, err
	}
	p := &process{model: m}
	for i := range p.bed {
		p.bed[i] = m.ore(m.Bed.HoldUp, v)
	}
	// Starting warm spares the hours of heating up.
	for h := range hearths {
		theta := 150 + 110*float64(min(h+1, 13-h))
		p.metal[h], p.meanSurface[h] = 0.8*theta, theta
	}
	if err := p.relax(v, holds); err != nil {
		return nil, nil, err
	}
	p.cells = m.slab.steady(p.meanSurface)
	return p, v, nil
}

func (m *model) pose(given map[string]float64) (v []float64, holds []hold, err error) {
	v = make([]float64, signalCount)
	for i, s := range m.spec.Signals {
		v[i] = s.Nominal
	}
	burner := map[string]int{"t_h4": sGasH4, "t_h6": sGasH6}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := m.spec.Index(name)
		if gas, ok := burner[name]; ok {
			fuel := m.spec.Signals[gas].Name
			if _, both := given[fuel]; both {
				return nil, nil, fault.New(name, fuel+" is given too, and one follows from the other", "give only one of them")
			}
			holds = append(holds, hold{gas, i, given[name]})
		} else if i >= 0 && m.spec.Signals[i].Settable() {
			v[i] = given[name]
		} else {
			return nil, nil, fault.Unknown("", "settable signal", name, append(m.spec.Names(plant.Signal.Settable), "t_h4", "t_h6"))
		}
	}
	return v, holds, m.accept(v)
}

// relax turns the shaft until nothing changes. Given temperatures are met by
// integral control, which also holds the furnace next to the cliff, where
// Newton's method on the gas flows would meet gains of 85 K per mol/min.
func (p *process) relax(v []float64, holds []hold) error {
	const (
		gain      = 0.15 // mol/min per K and rotation
		tolerance = 3e-6 // largest change of any signal in a rotation
	)
	before := make([]float64, len(v))
	shortcut := newShortcut(p, v)
	for turn := range 100_000 {
		copy(before, v)
		if err := p.Step(v); err != nil {
			return err
		}
		for _, h := range holds {
			v[h.gas] = min(max(v[h.gas]+gain*(h.target-v[h.temperature]), 0), p.spec.Signals[h.gas].Max)
		}
		change := 0.0
		for i := range v {
			change = max(change, math.Abs(v[i]-before[i]))
		}
		if change < tolerance {
			return p.reached(v, holds)
		}
		if turn%12 == 0 && turn >= 150 && turn < 3000 {
			shortcut.observe()
			for _, h := range holds {
				v[h.gas] = min(v[h.gas], p.spec.Signals[h.gas].Max)
			}
		}
	}
	return fault.New("furnace", "no steady state was found at these inputs and parameters", "move nearer to the nominal point")
}

func (p *process) reached(v []float64, holds []hold) error {
	for _, h := range holds {
		if !(math.Abs(v[h.temperature]-h.target) < 0.01) {
			gas := p.spec.Signals[h.gas]
			return fault.New(p.spec.Signals[h.temperature].Name,
				fmt.Sprintf("%g °C is out of reach: %s at its limit of %.4g %s gives %.0f °C", h.target, gas.Name, v[h.gas], gas.Unit, v[h.temperature]),
				"choose another temperature or feed")
		}
	}
	return nil
}
