package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// maxBasisAge is how many changes the basis goes through before it is made anew,
	// since rounding builds up in the rotations. That costs one cold start.
	maxBasisAge = 10_000

	// A solve may enforce so many constraints: a base, and more for each variable and
	// row. The method ends by itself, so this only stops a cycle that rounding causes.
	baseRounds    = 100
	roundsPerSize = 20

	// dotRounding is the error allowed for in a unit normal times w, relative to the length of w.
	dotRounding = 1e-14
	// minDual is the least rate at which a multiplier counts as falling, and not as rounding.
	minDual = 1e-12
	// minIndependent is the squared length of a unit normal outside the active ones
	// below which it counts as their combination.
	minIndependent = 1e-22
)

// activeSet finds the shortest w with lower ≤ normals·w ≤ upper.
//
// The signed normals of the active constraints are the columns of Q·R. The
// basis holds the columns of Q, and the first len(active) of them span the normals.
type activeSet struct {
	normals      [][]float64
	lower, upper []float64
	tolerance    []float64 // for each row, the violation that counts as rounding
	w            []float64
	changes      int

	active []constraint
	held   []bool // for each row, whether it is active
	basis  [][]float64
	age    int // changes since the basis was exact

	d    []float64 // scratch: a vector in the coordinates of the basis
	dual []float64 // scratch: R⁻¹d
}

// constraint is one side of a row.
type constraint struct {
	row        int
	sign       float64 // +1 at the lower bound, −1 at the upper
	multiplier float64
	column     []float64 // of R
}

func newActiveSet(n int, normals [][]float64) activeSet {
	rows := len(normals)
	s := activeSet{
		normals:   normals,
		lower:     make([]float64, rows),
		upper:     make([]float64, rows),
		tolerance: make([]float64, rows),
		held:      make([]bool, rows),
		w:         make([]float64, n),
		basis:     make([][]float64, n),
		d:         make([]float64, n),
		dual:      make([]float64, n),
	}
	for i := range s.basis {
		s.basis[i] = make([]float64, n)
	}

	s.clear()
	return s
}

// clear drops every constraint, and makes the basis the identity.
func (s *activeSet) clear() {
	s.active = s.active[:0]
	clear(s.held)

	for i, b := range s.basis {
		clear(b)
		b[i] = 1
	}
	s.age = 0
}

// bound is the b of sign·normal·w ≥ b.
func (s *activeSet) bound(c constraint) float64 {
	if c.sign > 0 {
		return s.lower[c.row]
	}
	return -s.upper[c.row]
}

// equality tells whether a constraint may have a multiplier of either sign.
func (s *activeSet) equality(c constraint) bool { return s.lower[c.row] == s.upper[c.row] }

func (s *activeSet) solve() Status {
	if s.age > maxBasisAge {
		s.clear()
	}
	s.resume()

	for range baseRounds + roundsPerSize*(len(s.w)+len(s.normals)) {
		c, violated := s.worst()
		if !violated {
			return Optimal
		}
		if !s.enforce(c) {
			return Infeasible
		}
	}
	return IterationLimit
}

// resume solves for the last active set under the new bounds, and drops
// constraints until those that remain all push the right way.
func (s *activeSet) resume() {
	for j := len(s.active) - 1; j >= 0; j-- {
		if math.IsInf(s.bound(s.active[j]), 0) {
			s.drop(j)
		}
	}

	for {
		s.meetActive()
		wrong := s.mostNegative()
		if wrong < 0 {
			return
		}
		s.drop(wrong)
	}
}

// meetActive finds the shortest w that lies on every active bound, and the multipliers there.
func (s *activeSet) meetActive() {
	clear(s.w)
	for j, c := range s.active {
		s.d[j] = (s.bound(c) - floats.Dot(c.column[:j], s.d[:j])) / c.column[j]
		floats.AddScaled(s.w, s.d[j], s.basis[j])
	}

	s.solveR()
	for j := range s.active {
		s.active[j].multiplier = s.dual[j]
	}
}

// mostNegative returns the active inequality whose multiplier is furthest below zero, or -1.
func (s *activeSet) mostNegative() int {
	found := -1
	least := 0.0
	for j, c := range s.active {
		if c.multiplier < least && !s.equality(c) {
			found = j
			least = c.multiplier
		}
	}
	return found
}

// solveR sets dual to R⁻¹d.
func (s *activeSet) solveR() {
	copy(s.dual, s.d[:len(s.active)])
	for j, c := range slices.Backward(s.active) {
		s.dual[j] /= c.column[j]
		floats.AddScaled(s.dual[:j], -s.dual[j], c.column[:j])
	}
}

// worst returns the constraint that w violates most.
func (s *activeSet) worst() (c constraint, violated bool) {
	rounding := dotRounding * floats.Norm(s.w, 2)
	most := 0.0
	for i, normal := range s.normals {
		if s.held[i] {
			continue
		}

		value := floats.Dot(normal, s.w)
		violation := s.lower[i] - value
		sign := 1.0
		if value > s.upper[i] {
			violation = value - s.upper[i]
			sign = -1
		}

		if violation > most && violation > s.tolerance[i]+rounding {
			most = violation
			c = constraint{row: i, sign: sign}
		}
	}
	return c, most > 0
}

// enforce moves w until c is met, dropping constraints whose multipliers reach
// zero on the way. It reports false if c contradicts those that remain.
func (s *activeSet) enforce(c constraint) bool {
	for {
		for j, b := range s.basis {
			s.d[j] = c.sign * floats.Dot(b, s.normals[c.row])
		}
		s.solveR()

		blocking, partial := s.partialStep()
		full := s.fullStep(c)
		step := min(partial, full)
		if math.IsInf(step, 1) {
			return false
		}

		// If the active constraints leave w no way towards c, only the multipliers move.
		if !math.IsInf(full, 1) {
			for j := len(s.active); j < len(s.basis); j++ {
				floats.AddScaled(s.w, step*s.d[j], s.basis[j])
			}
		}
		for j := range s.active {
			s.active[j].multiplier -= step * s.dual[j]
		}
		c.multiplier += step

		if full <= partial {
			s.add(c)
			return true
		}
		s.drop(blocking)
	}
}

// partialStep returns the active inequality whose multiplier reaches zero first, and the
// step at which it does. The step is infinite if no multiplier falls.
func (s *activeSet) partialStep() (blocking int, step float64) {
	blocking = -1
	step = math.Inf(1)
	for j, c := range s.active {
		falling := s.dual[j] > minDual && !s.equality(c)
		if falling && c.multiplier/s.dual[j] < step {
			blocking = j
			step = c.multiplier / s.dual[j]
		}
	}
	return blocking, step
}

// fullStep returns the step that meets c, whose normal is d in the basis. It is
// infinite if that normal is a combination of the active ones.
func (s *activeSet) fullStep(c constraint) float64 {
	outside := s.d[len(s.active):]
	independent := floats.Dot(outside, outside)
	if independent > minIndependent {
		return (s.bound(c) - c.sign*floats.Dot(s.normals[c.row], s.w)) / independent
	}
	return math.Inf(1)
}

// add appends c, whose normal is d in the basis.
func (s *activeSet) add(c constraint) {
	k := len(s.active)
	for j := len(s.d) - 1; j > k; j-- {
		if s.d[j] != 0 {
			s.rotate(j-1, s.d)
		}
	}

	c.column = slices.Clone(s.d[:k+1])
	s.active = append(s.active, c)
	s.held[c.row] = true
	s.changes++
	s.age++
}

// drop removes an active constraint, and rotates R back into a triangle.
func (s *activeSet) drop(dropped int) {
	s.held[s.active[dropped].row] = false
	s.active = slices.Delete(s.active, dropped, dropped+1)

	for j := dropped; j < len(s.active); j++ {
		cos, sin := s.rotate(j, s.active[j].column)
		for _, later := range s.active[j+1:] {
			r := later.column
			r[j], r[j+1] = turn(cos, sin, r[j], r[j+1])
		}
	}
	s.changes++
	s.age++
}

// rotate turns basis vectors j and j+1 so that x[j+1] becomes zero.
func (s *activeSet) rotate(j int, x []float64) (cos, sin float64) {
	length := math.Hypot(x[j], x[j+1])
	cos = x[j] / length
	sin = x[j+1] / length
	x[j] = length
	x[j+1] = 0

	a := s.basis[j]
	b := s.basis[j+1]
	for i := range a {
		a[i], b[i] = turn(cos, sin, a[i], b[i])
	}
	return cos, sin
}

// turn applies a Givens rotation to a pair of numbers.
func turn(cos, sin, a, b float64) (float64, float64) { return cos*a + sin*b, cos*b - sin*a }
