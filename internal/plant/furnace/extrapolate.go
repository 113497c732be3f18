package furnace

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/lsq"
)

const (
	// snapshotsPerJump can cancel seven modes. More would cancel more, but jump less often.
	snapshotsPerJump = 9
	// longestJump, in the scaled state, cuts a far jump short, since the modes are only a local picture.
	longestJump = 20
)

// shortcut speeds up relax by reduced-rank extrapolation: near rest, the state is a
// sum of a few decaying modes, and the mix of some snapshots that changes least is
// close to where they end. relax goes on from there, so its result is as exact as without.
type shortcut struct {
	state     []*float64
	scales    []float64
	snapshots [][]float64
}

func newShortcut(p *process, v []float64) *shortcut {
	s := &shortcut{}
	add := func(x *float64, scale float64) {
		s.state = append(s.state, x)
		s.scales = append(s.scales, scale)
	}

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

	s.snapshots = append(s.snapshots, snapshot)
	if len(s.snapshots) == snapshotsPerJump {
		s.jump(snapshot, extrapolate(s.snapshots))
		s.snapshots = nil
	}
}

// extrapolate returns the mix of the snapshots that changes least.
func extrapolate(snapshots [][]float64) []float64 {
	var changes [][]float64
	for i, later := range snapshots[1:] {
		changes = append(changes, floats.SubTo(make([]float64, len(later)), later, snapshots[i]))
	}
	last := changes[len(changes)-1]
	others := changes[:len(changes)-1]
	for _, c := range others {
		floats.SubTo(c, last, c)
	}
	weights, _ := lsq.Linear(others, last)

	latest := snapshots[len(snapshots)-1]
	target := slices.Clone(latest)
	for i, w := range weights {
		floats.AddScaled(target, w, snapshots[i+1])
		floats.AddScaled(target, -w, latest)
	}
	return target
}

// jump moves the state towards a target. It takes no entry below zero, where a mass has no meaning.
func (s *shortcut) jump(from, target []float64) {
	share := min(1, longestJump/floats.Distance(target, from, 2))
	for i, x := range s.state {
		moved := s.scales[i] * (from[i] + share*(target[i]-from[i]))
		if moved >= 0 || *x < 0 {
			*x = moved
		}
	}
}
