package furnace

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
)

// shortcut hastens relax by reduced-rank extrapolation: near rest, the state is a
// sum of a few decaying modes, and the mix of some snapshots that changes least is
// close to where they end. relax goes on from there, so its result is as exact as without.
type shortcut struct {
	state     []*float64
	scales    []float64
	snapshots [][]float64
}

func newShortcut(p *process, v []float64) *shortcut {
	s := &shortcut{}
	add := func(x *float64, scale float64) { s.state, s.scales = append(s.state, x), append(s.scales, scale) }
	for i := range p.bed {
		for c := range phases {
			add(&p.bed[i][c], 1)
		}
		add(&p.bed[i][enthalpy], p.Bed.HoldUp) // about a kelvin
	}
	for h := range hearths {
		add(&p.metal[h], 1)
		add(&p.meanSurface[h], 1)
	}
	add(&v[sGasH4], 1)
	add(&v[sGasH6], 1)
	return s
}

// observe takes a snapshot, and jumps when it has enough.
func (s *shortcut) observe() {
	snapshot := make([]float64, len(s.state))
	for i, x := range s.state {
		snapshot[i] = *x / s.scales[i]
	}
	if s.snapshots = append(s.snapshots, snapshot); len(s.snapshots) < 9 {
		return
	}
	var changes [][]float64
	for i, later := range s.snapshots[1:] {
		changes = append(changes, floats.SubTo(make([]float64, len(later)), later, s.snapshots[i]))
	}
	last, others := changes[len(changes)-1], changes[:len(changes)-1]
	for _, c := range others {
		floats.SubTo(c, last, c)
	}
	weights, _ := lsq.Linear(others, last)
	target := slices.Clone(snapshot)
	for i, w := range weights {
		floats.AddScaled(target, w, s.snapshots[i+1])
		floats.AddScaled(target, -w, snapshot)
	}
	s.snapshots = nil
	// The modes are a local picture, so a far jump is cut short.
	share := min(1, 20/floats.Distance(target, snapshot, 2))
	for i, x := range s.state {
		if moved := s.scales[i] * (snapshot[i] + share*(target[i]-snapshot[i])); moved >= 0 || *x < 0 {
			*x = moved
		}
	}
}
