package recency

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// clearJump is how many times the usual change from one stretch to the next a step
	// must be. For independent errors, that is about 3.6 of their deviations.
	clearJump = 5
	// lateWindows is how many stretches before a step show what was usual then.
	lateWindows = 10
	// sampledRows is how many rows are matched with earlier ones. Each costs a pass over the table.
	sampledRows = 60
	// nearEnough is how many times the usual distance to the nearest row two rows may lie apart, and be alike.
	nearEnough = 1.5
	// alwaysNear is a distance, in deviations, within which rows are alike however dense they lie.
	alwaysNear = 0.25
	// confirmed is the share of a step that rows with like inputs must show.
	confirmed = 0.5
)

// doubtful returns a step that the rows do not bear out, the least abrupt first, or -1.
// A drift is not abrupt, and a move to where the fit is poor does not show at like inputs.
func (s search) doubtful(a account) int {
	overall := s.usualChange(a.errors)

	weakest := -1
	least := float64(clearJump)
	for i, step := range a.steps {
		// Errors may have grown of late, and a step must stand out from those too.
		from := max(0, step.Row-lateWindows*s.window())
		usual := max(overall, s.usualChange(a.errors[from:step.Row]))

		// An upset may yet pass. Until it has lasted a whole stretch, it counts by the share that it has.
		lasted := min(1, float64(len(a.errors)-step.Row)/float64(s.window()))

		if times := lasted * s.jump(a, i) / usual; times < least {
			weakest = i
			least = times
		}
	}
	if weakest >= 0 {
		return weakest
	}

	for i := range a.steps {
		if !s.showsAtLikeInputs(a, i) {
			return i
		}
	}
	return -1
}

// window is how many rows on each side of a step show how abrupt it is.
func (s search) window() int { return max(s.Stretch, minRun) }

// usualChange returns how far errors usually lie from those of the stretch before.
func (s search) usualChange(errors []float64) float64 {
	if len(errors) <= s.window() {
		return 0
	}

	var changes []float64
	for from := s.window(); from < len(errors); from += s.window() {
		before := median(errors[from-s.window() : from])
		for _, e := range errors[from:min(from+s.window(), len(errors))] {
			changes = append(changes, math.Abs(e-before))
		}
	}
	return median(changes)
}

// effect returns how far step i has moved the result of a later row, at the level after the last step.
func (a account) effect(i, row int) float64 {
	now := a.estimates[row]
	before := a.steps.Then(a.steps[i].Row-1, now)
	return now - a.steps.Now(a.steps[i].Row, before)
}

// jump returns how much of step i came at once.
func (s search) jump(a account, i int) float64 {
	first := a.steps[i].Row
	from, to := a.steps.around(i, len(a.errors))
	before := median(a.errors[max(from, first-s.window()):first])

	var jumps []float64
	for row := first; row < min(to, first+s.window()); row++ {
		effect := a.effect(i, row)
		beyond := math.Copysign(1, effect) * (a.errors[row] - before)
		jumps = append(jumps, math.Abs(effect)+min(beyond, 0))
	}
	return median(jumps)
}

// showsAtLikeInputs tells whether results after step i differ from earlier ones with nearly the same inputs.
func (s search) showsAtLikeInputs(a account, i int) bool {
	first := a.steps[i].Row
	_, to := a.steps.around(i, len(a.errors))

	var usual []float64
	for _, row := range sample(0, len(a.errors)) {
		_, distance := s.nearest(row, len(a.errors), s.window())
		usual = append(usual, distance)
	}
	reach := max(nearEnough*median(usual), alwaysNear)

	var shares []float64
	for _, row := range sample(first, to) {
		if like, distance := s.nearest(row, first, 0); distance <= reach {
			shares = append(shares, 1+(a.errors[row]-a.errors[like])/a.effect(i, row))
		}
	}
	return len(shares) >= min(minRun, to-first-1) && median(shares) > confirmed
}

// nearest returns the row before end whose inputs are most like those of row. It passes over
// those within apart rows of it.
func (s search) nearest(row, end, apart int) (like int, distance float64) {
	distance = math.Inf(1)
	for other := range end {
		if other >= row-apart && other <= row+apart {
			continue
		}
		if d := floats.Distance(s.X.Row(row), s.X.Row(other), 2); d <= distance {
			like = other
			distance = d
		}
	}
	return like, distance
}

// sample returns up to sampledRows evenly spread rows.
func sample(from, to int) []int {
	rows := make([]int, min(to-from, sampledRows))
	for i := range rows {
		rows[i] = from + i*(to-from)/len(rows)
	}
	return rows
}
