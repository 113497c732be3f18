package furnace

import (
	"math"

	"calcine/internal/fault"
	"calcine/internal/plant"
)

// Steady implements plant.Model. t_h4 may be given in place of gas_h4, and
// t_h6 in place of gas_h6.
func (m *model) Steady(given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := m.spec.Pose(given, map[string]string{"t_h4": "gas_h4", "t_h6": "gas_h6"})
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

// relax turns the shaft until nothing changes. Given temperatures are met by
// integral control, which also holds the furnace next to the cliff, where
// Newton's method on the gas flows would meet gains of 85 K per mol/min.
func (p *process) relax(v []float64, holds []plant.Hold) error {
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
			v[h.Input] = min(max(v[h.Input]+gain*(h.Target-v[h.Output]), 0), p.spec.Signals[h.Input].Max)
		}
		change := 0.0
		for i := range v {
			change = max(change, math.Abs(v[i]-before[i]))
		}
		if change < tolerance {
			return p.spec.Met(v, holds)
		}
		if turn%12 == 0 && turn >= 150 && turn < 3000 {
			shortcut.observe()
			for _, h := range holds {
				v[h.Input] = min(v[h.Input], p.spec.Signals[h.Input].Max)
			}
		}
	}
	return fault.New("furnace", "no steady state was found at these inputs and parameters", "move nearer to the nominal point")
}
