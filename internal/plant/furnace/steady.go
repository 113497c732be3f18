package furnace

import (
	"context"
	"math"

	"calcine/internal/fault"
	"calcine/internal/plant"
)

// controls names the burners that hold each temperature.
var controls = map[string]string{"t_h4": "gas_h4", "t_h6": "gas_h6"}

const (
	// holdGain, in mol/min per K and rotation, trades the speed of the search against overshoot.
	holdGain = 0.15
	// restTolerance is the largest change of any signal in a rotation at rest.
	restTolerance = 3e-6
	// mostTurns is over three weeks of rotations. A furnace that still moves then will not settle.
	mostTurns = 100_000

	// The shortcut starts once the first bed has left the furnace. It gives up in the end,
	// in case its own jumps are what keeps the furnace from settling.
	shortcutFrom  = 150
	shortcutUntil = 3000
	// snapshotEvery, in rotations, lets the slow modes move between snapshots.
	snapshotEvery = 12
)

// Steady implements plant.Model. t_h4 may be given in place of gas_h4, and
// t_h6 in place of gas_h6.
func (m *model) Steady(given map[string]float64) (plant.Process, []float64, error) {
	return m.SteadyContext(context.Background(), given)
}

// SteadyContext implements plant.Cancellable.
func (m *model) SteadyContext(ctx context.Context, given map[string]float64) (plant.Process, []float64, error) {
	v, holds, err := m.spec.Pose(given, controls)
	if err != nil {
		return nil, nil, err
	}

	p := m.warmStart(v)
	if err := p.relax(ctx, v, holds); err != nil {
		return nil, nil, err
	}
	p.cells = m.slab.steady(p.meanSurface)
	return p, v, nil
}

// warmStart returns a furnace full of raw ore, with its walls and metal roughly as
// hot as in service. That spares the hours of heating up.
func (m *model) warmStart(v []float64) *process {
	const (
		top        = 150 // θ above hearth 1
		perHearth  = 110 // the rise down to hearth 7, and the fall after it
		metalShare = 0.8 // of the wall's θ, since the metal is cooled
	)
	p := &process{model: m}
	for i := range p.bed {
		p.bed[i] = m.ore(m.Bed.HoldUp, v)
	}

	for h, rises := range [hearths]float64{1, 2, 3, 4, 5, 6, 7, 6} {
		theta := top + perHearth*rises
		p.meanSurface[h] = theta
		p.metal[h] = metalShare * theta
	}
	return p
}

// relax turns the shaft until nothing changes. Given temperatures are met by
// integral control, which also holds the furnace next to the cliff, where
// Newton's method on the gas flows would meet gains of 85 K per mol/min.
func (p *process) relax(ctx context.Context, v []float64, holds []plant.Hold) error {
	before := make([]float64, len(v))
	shortcut := newShortcut(p, v)
	for turn := range mostTurns {
		if err := ctx.Err(); err != nil {
			return err
		}

		copy(before, v)
		if err := p.Step(v); err != nil {
			return err
		}
		p.control(v, holds)
		if largestChange(before, v) < restTolerance {
			return p.spec.Met(v, holds)
		}

		if turn%snapshotEvery == 0 && turn >= shortcutFrom && turn < shortcutUntil {
			shortcut.observe()
			for _, h := range holds {
				v[h.Input] = min(v[h.Input], p.spec.Signals[h.Input].Max) // a jump moves the gas too
			}
		}
	}
	return fault.New("furnace", "no steady state was found at these inputs and parameters",
		"move nearer to the nominal point")
}

// control moves the gas of each hold by one rotation's integral action.
func (p *process) control(v []float64, holds []plant.Hold) {
	for _, h := range holds {
		gas := v[h.Input] + holdGain*(h.Target-v[h.Output])
		v[h.Input] = min(max(gas, 0), p.spec.Signals[h.Input].Max)
	}
}

// largestChange is NaN if any signal is, so such a state is never taken to be at rest.
func largestChange(before, after []float64) float64 {
	change := 0.0
	for i := range after {
		change = max(change, math.Abs(after[i]-before[i]))
	}
	return change
}
