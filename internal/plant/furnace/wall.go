package furnace

import "math"

// slab is the side wall of one hearth as a row of cells, inside first, stepped
// by backward Euler. Its tridiagonal system is factorised once, from the
// outside in, so that the heat it takes is linear in the surface temperature
// and can join the gas balance.
type slab struct {
	capacity []float64 // kJ/K of each cell
	link     []float64 // kW/K; link[i] is inside cell i, and the last leads to the surroundings
	// After a step, θ[i] = rest[i] + inner[i]·θ[i−1], with
	// rest[i] = own[i]·(θ[i] before) + outer[i]·rest[i+1].
	own, outer, inner []float64
	atRest            []float64 // each cell's θ at rest, as a share of the surface's
	resistance        float64   // K/kW from the surface to the surroundings
	conductance       float64   // kW/K that the surface meets within a sub-step
}

// wallState holds the cells of all hearths side by side, so that one sweep
// serves eight independent chains.
type wallState [][hearths]float64

func newSlab(p wallParams) slab {
	var s slab
	s.divide(p)
	s.findRest()
	s.factorise()
	return s
}

// divide cuts the layers into cells. The parameters are in mm, W and J, hence each 1000.
func (s *slab) divide(p wallParams) {
	before := 0.0 // resistance of the outer half of the cell before
	for _, layer := range p.Layers {
		cells := max(1, math.Round(layer.Thickness/p.Cell))
		width := layer.Thickness / cells / 1000
		half := width / 2 / (layer.Conductivity / 1000 * p.Area)
		capacity := width * p.Area * layer.Density * layer.HeatCapacity / 1000
		for range int(cells) {
			s.link = append(s.link, 1/(before+half))
			s.capacity = append(s.capacity, capacity)
			before = half
		}
	}

	outside := 1 / (p.OuterConvection / 1000 * p.Area)
	s.link = append(s.link, 1/(before+outside))
}

// findRest sets resistance and atRest. At rest, θ falls in proportion to the resistance passed.
func (s *slab) findRest() {
	for _, link := range s.link {
		s.resistance += 1 / link
	}

	passed := 0.0
	for i := range s.capacity {
		passed += 1 / s.link[i]
		s.atRest = append(s.atRest, 1-passed/s.resistance)
	}
}

func (s *slab) factorise() {
	n := len(s.capacity)
	s.own = make([]float64, n)
	s.outer = make([]float64, n)
	s.inner = make([]float64, n+1) // the surroundings follow nothing

	for i := n - 1; i >= 0; i-- {
		pivot := s.capacity[i]/dt + s.link[i] + s.link[i+1]*(1-s.inner[i+1])
		s.own[i] = s.capacity[i] / dt / pivot
		s.outer[i] = s.link[i+1] / pivot
		s.inner[i] = s.link[i] / pivot
	}
	s.conductance = s.link[0] * (1 - s.inner[0])
}

// begin starts a sub-step, and leaves rest in the cells. A hearth's wall then
// takes conductance·(θ − behind[h]) from its surface.
func (s *slab) begin(cells wallState) (behind [hearths]float64) {
	next := &behind // the surroundings, at θ = 0
	for i := len(cells) - 1; i >= 0; i-- {
		blend(&cells[i], s.own[i], next, s.outer[i])
		next = &cells[i]
	}
	for h := range hearths {
		behind[h] = cells[0][h] / (1 - s.inner[0])
	}
	return behind
}

// finish ends the sub-step, and returns the loss through the shell in kW.
func (s *slab) finish(cells wallState, surface *[hearths]float64) (loss float64) {
	before := surface
	for i := range cells {
		blend(&cells[i], 1, before, s.inner[i])
		before = &cells[i]
	}
	for _, theta := range before {
		loss += theta * s.link[len(cells)]
	}
	return loss
}

// blend sets x to a·x + b·y. It is unrolled because each sub-step calls it twice for every cell.
func blend(x *[hearths]float64, a float64, y *[hearths]float64, b float64) {
	x[0] = a*x[0] + b*y[0]
	x[1] = a*x[1] + b*y[1]
	x[2] = a*x[2] + b*y[2]
	x[3] = a*x[3] + b*y[3]
	x[4] = a*x[4] + b*y[4]
	x[5] = a*x[5] + b*y[5]
	x[6] = a*x[6] + b*y[6]
	x[7] = a*x[7] + b*y[7]
}

// steady returns the cells at rest behind the given surface temperatures.
func (s *slab) steady(surface [hearths]float64) wallState {
	cells := make(wallState, len(s.capacity))
	for i := range cells {
		blend(&cells[i], 0, &surface, s.atRest[i])
	}
	return cells
}

// lining returns the mean temperature of the inner quarter of the walls, whose
// store of heat gives every response a tail of hours. Without cells, the walls
// are at rest behind their surface.
func (s *slab) lining(cells wallState, surface *[hearths]float64) (mean float64) {
	depth := (len(s.capacity) + 3) / 4 // rounded up
	for i := range depth {
		for h := range hearths {
			if cells == nil {
				mean += surface[h] * s.atRest[i]
			} else {
				mean += cells[i][h]
			}
		}
	}
	return mean / float64(depth*hearths)
}
