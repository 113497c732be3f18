package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// activeSet finds the shortest w with lower ≤ normals·w ≤ upper.
//
// The signed normals of the active constraints are the columns of Q·R. The
// basis holds the columns of Q, and the first len(active) of them span the normals.
type activeSet struct {
	normals             [][]float64
	lower, upper, slack []float64
	w                   []float64
	changes             int

	active  []constraint
	held    []bool // for each row, whether it is active
	basis   [][]float64
	d, dual []float64 // scratch
	age     int       // changes since the basis was exact
}

type constraint struct {
	row        int
	sign       float64 // +1 at the lower bound, −1 at the upper
	multiplier float64
	column     []float64 // of R
}

func newActiveSet(n int, normals [][]float64) activeSet {
	m := len(normals)
	s := activeSet{normals: normals, lower: make([]float64, m), upper: make([]float64, m), slack: make([]float64, m),
		held: make([]bool, m), w: make([]float64, n), d: make([]float64, n), dual: make([]float64, n), basis: make([][]float64, n)}
	for i := range s.basis {
		s.basis[i] = make([]float64, n)
	}
	s.clear()
	return s
}

func (s *activeSet) clear() {
	s.active, s.age = s.active[:0], 0
	clear(s.held)
	for i, b := range s.basis {
		clear(b)
		b[i] = 1
	}
}

// bound is the b of sign·normal·w ≥ b.
func (s *activeSet) bound(c constraint) float64 {
	if c.sign > 0 {
		return s.lower[c.row]
	}
	return -s.upper[c.row]
}

func (s *activeSet) equality(c constraint) bool { return s.lower[c.row] == s.upper[c.row] }

func (s *activeSet) solve() Status {
	if s.age > 10_000 {
		s.clear() // rounding builds up in the rotations
	}
	s.resume()
	for range 100 + 20*(len(s.w)+len(s.normals)) {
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

// resume solves for the last active set under the new bounds, and lets go of
// constraints until those that remain all push the right way.
func (s *activeSet) resume() {
	for j := len(s.active) - 1; j >= 0; j-- {
		if math.IsInf(s.bound(s.active[j]), 0) {
			s.drop(j)
		}
	}
	for {
		clear(s.w)
		for j, c := range s.active {
			s.d[j] = (s.bound(c) - floats.Dot(c.column[:j], s.d[:j])) / c.column[j]
			floats.AddScaled(s.w, s.d[j], s.basis[j])
		}
		s.solveR()
		wrong, least := -1, 0.0
		for j := range s.active {
			if s.active[j].multiplier = s.dual[j]; s.dual[j] < least && !s.equality(s.active[j]) {
				wrong, least = j, s.dual[j]
			}
		}
		if wrong < 0 {
			return
		}
		s.drop(wrong)
	}
}

// solveR sets dual to R⁻¹d.
func (s *activeSet) solveR() {
	copy(s.dual, s.d[:len(s.active)])
	for j, c := range slices.Backward(s.active) {
		s.dual[j] /= c.column[j]
		floats.AddScaled(s.dual[:j], -s.dual[j], c.column[:j])
	}
}

func (s *activeSet) worst() (c constraint, violated bool) {
	most, rounding := 0.0, 1e-14*floats.Norm(s.w, 2)
	for i, normal := range s.normals {
		if s.held[i] {
			continue
		}
		value := floats.Dot(normal, s.w)
		by, sign := s.lower[i]-value, 1.0
		if value > s.upper[i] {
			by, sign = value-s.upper[i], -1
		}
		if by > most && by > s.slack[i]+rounding {
			most, c = by, constraint{row: i, sign: sign}
		}
	}
	return c, most > 0
}

// enforce moves w until c is met, dropping constraints whose multipliers reach
// zero on the way. It reports false if c contradicts those that remain.
func (s *activeSet) enforce(c constraint) bool {
	normal := s.normals[c.row]
	for {
		k := len(s.active)
		for j, b := range s.basis {
			s.d[j] = c.sign * floats.Dot(b, normal)
		}
		s.solveR()
		blocking, partial := -1, math.Inf(1)
		for j, a := range s.active {
			if s.dual[j] > 1e-12 && !s.equality(a) && a.multiplier/s.dual[j] < partial {
				blocking, partial = j, a.multiplier/s.dual[j]
			}
		}
		full := math.Inf(1)
		free := floats.Dot(s.d[k:], s.d[k:]) // what the active normals cannot express
		if free > 1e-22 {
			full = (s.bound(c) - c.sign*floats.Dot(normal, s.w)) / free
		}
		t := min(partial, full)
		if math.IsInf(t, 1) {
			return false
		}
		for j := k; j < len(s.basis) && !math.IsInf(full, 1); j++ {
			floats.AddScaled(s.w, t*s.d[j], s.basis[j])
		}
		for j := range s.active {
			s.active[j].multiplier -= t * s.dual[j]
		}
		c.multiplier += t
		if full <= partial {
			s.add(c)
			return true
		}
		s.drop(blocking)
	}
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
	s.active, s.held[c.row] = append(s.active, c), true
	s.changes++
	s.age++
}

func (s *activeSet) drop(j int) {
	s.held[s.active[j].row] = false
	s.active = slices.Delete(s.active, j, j+1)
	for ; j < len(s.active); j++ {
		cos, sin := s.rotate(j, s.active[j].column)
		for _, later := range s.active[j+1:] {
			r := later.column
			r[j], r[j+1] = cos*r[j]+sin*r[j+1], cos*r[j+1]-sin*r[j]
		}
	}
	s.changes++
	s.age++
}

// rotate turns basis vectors j and j+1 so that x[j+1] becomes zero.
func (s *activeSet) rotate(j int, x []float64) (cos, sin float64) {
	length := math.Hypot(x[j], x[j+1])
	cos, sin = x[j]/length, x[j+1]/length
	x[j], x[j+1] = length, 0
	a, b := s.basis[j], s.basis[j+1]
	for i := range a {
		a[i], b[i] = cos*a[i]+sin*b[i], cos*b[i]-sin*a[i]
	}
	return cos, sin
}
