// Package qp solves dense convex quadratic programs:
//
//	minimise ½ xᵀPx + qᵀx subject to lower ≤ Ax ≤ upper.
//
// The method is the dual active-set method of Goldfarb and Idnani (1983). A
// singular P is met with proximal-point iterations, each strictly convex. A
// Solver keeps its factors and its active set, so a controller that changes only
// q and the bounds pays little for each further solve.
package qp

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Status says why a solve ended.
type Status int

// The zero Status means that nothing was solved.
const (
	Unsolved Status = iota
	Optimal
	Infeasible
	Unbounded
	IterationLimit
)

func (s Status) String() string {
	return [...]string{"unsolved", "optimal", "infeasible", "unbounded", "iteration limit"}[s]
}

// Result is the outcome of a solve. X and Objective hold only when it is Optimal.
type Result struct {
	Status     Status
	X          []float64
	Objective  float64
	Iterations int     // changes of the active set
	Residual   float64 // worst violation of a constraint whose row has length 1
}

const (
	feasible = 1e-9 // violation that passes for rounding, relative to 1+|bound|
	proximal = 1e-6 // weight of the proximal term, where P has a unit diagonal
)

// Solver solves problems that share P and A. It is not for concurrent use.
//
// With x = Dz scaled so that DPD has a unit diagonal, and DPD = UᵀU, it works in
// w = Uz + U⁻ᵀDq, where the task is to find the shortest feasible w.
type Solver struct {
	p        *mat.SymDense
	a        [][]float64
	scale    []float64 // D
	factor   blas64.Triangular
	singular bool
	rowNorm  []float64 // of A
	rowScale []float64 // of A·D·U⁻¹, which set.normals holds with unit rows
	set      activeSet
	z        []float64 // the last solution, where proximal iterations start
}

// New prepares a solver. The rows of a are the constraints; there may be none.
func New(p *mat.SymDense, a [][]float64) (*Solver, error) {
	n := p.SymmetricDim()
	s := &Solver{p: p, a: a, scale: make([]float64, n), z: make([]float64, n),
		rowNorm: make([]float64, len(a)), rowScale: make([]float64, len(a))}
	if err := s.factorise(); err != nil {
		return nil, err
	}
	normals := make([][]float64, len(a))
	for i, row := range a {
		if len(row) != n || !finite(row) {
			return nil, fmt.Errorf("qp: row %d of A must hold %d finite numbers", i, n)
		}
		normals[i] = floats.MulTo(make([]float64, n), row, s.scale)
		s.backSubstitute(blas.Trans, normals[i])
		s.rowNorm[i], s.rowScale[i] = floats.Norm(row, 2), floats.Norm(normals[i], 2)
		if s.rowNorm[i] == 0 {
			s.rowNorm[i], s.rowScale[i] = 1, 1
		}
		floats.Scale(1/s.rowScale[i], normals[i])
	}
	s.set = newActiveSet(n, normals)
	return s, nil
}

func (s *Solver) factorise() error {
	n := len(s.scale)
	for i := range n {
		if s.scale[i] = 1; s.p.At(i, i) > 0 {
			s.scale[i] = 1 / math.Sqrt(s.p.At(i, i))
		}
	}
	h := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			h.SetSym(i, j, s.p.At(i, j)*s.scale[i]*s.scale[j])
		}
	}
	if !finite(h.RawSymmetric().Data) {
		return errors.New("qp: P must hold finite numbers")
	}
	var c mat.Cholesky
	if s.singular = !c.Factorize(h) || c.Cond() > 1e11; s.singular {
		for i := range n {
			h.SetSym(i, i, h.At(i, i)+proximal)
		}
		if !c.Factorize(h) {
			return errors.New("qp: P is not positive semidefinite")
		}
	}
	var u mat.TriDense
	c.UTo(&u)
	s.factor = u.RawTriangular()
	return nil
}

func (s *Solver) backSubstitute(t blas.Transpose, x []float64) {
	blas64.Trsv(t, s.factor, blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// Solve minimises for the given q and bounds, which may be infinite. It starts
// from the last active set, or from none if the last solve failed.
func (s *Solver) Solve(q, lower, upper []float64) (Result, error) {
	if len(q) != len(s.z) || len(lower) != len(s.a) || len(upper) != len(s.a) {
		return Result{}, fmt.Errorf("qp: q needs %d entries and each bound %d", len(s.z), len(s.a))
	}
	if !finite(q) || floats.HasNaN(lower) || floats.HasNaN(upper) {
		return Result{}, errors.New("qp: q must be finite, and no bound may be NaN")
	}
	s.set.changes = 0
	r := Result{Status: s.iterate(q, lower, upper)}
	r.Iterations = s.set.changes
	if r.Status != Optimal {
		s.set.clear()
		clear(s.z)
		return r, nil
	}
	r.X = floats.MulTo(make([]float64, len(q)), s.z, s.scale)
	x := mat.NewVecDense(len(q), r.X)
	r.Objective = 0.5*mat.Inner(x, s.p, x) + floats.Dot(q, r.X)
	for i, row := range s.a {
		ax := floats.Dot(row, r.X)
		r.Residual = max(r.Residual, (lower[i]-ax)/s.rowNorm[i], (ax-upper[i])/s.rowNorm[i])
	}
	return r, nil
}

func (s *Solver) iterate(q, lower, upper []float64) Status {
	for i := range lower {
		bound := min(math.Abs(lower[i]), math.Abs(upper[i]))
		s.set.slack[i] = feasible * (s.rowNorm[i] + bound) / s.rowScale[i]
		if lower[i]-upper[i] > s.set.slack[i]*s.rowScale[i] || math.IsInf(lower[i], 1) || math.IsInf(upper[i], -1) {
			return Infeasible
		}
	}
	shift, step := make([]float64, len(q)), make([]float64, len(q))
	for range 2000 {
		floats.MulTo(shift, q, s.scale)
		if s.singular {
			floats.AddScaled(shift, -proximal, s.z)
		}
		s.backSubstitute(blas.Trans, shift)
		for i, normal := range s.set.normals {
			offset := floats.Dot(normal, shift)
			s.set.lower[i], s.set.upper[i] = lower[i]/s.rowScale[i]+offset, upper[i]/s.rowScale[i]+offset
		}
		if status := s.set.solve(); status != Optimal {
			return status
		}
		copy(step, s.z)
		floats.SubTo(s.z, s.set.w, shift)
		s.backSubstitute(blas.NoTrans, s.z)
		floats.SubTo(step, s.z, step)
		// proximal·step is what keeps the gradient from vanishing.
		if !s.singular || floats.Norm(step, 2) <= 1e-6*(1+floats.Norm(s.z, 2)) {
			return Optimal
		}
		if s.ray(step, q, lower, upper) {
			return Unbounded
		}
	}
	return IterationLimit
}

// ray tells whether the objective falls without end along a scaled step.
func (s *Solver) ray(step, q, lower, upper []float64) bool {
	d := floats.MulTo(make([]float64, len(q)), step, s.scale)
	length, v := floats.Norm(d, 2), mat.NewVecDense(len(d), d)
	const tolerance = 1e-9
	if mat.Inner(v, s.p, v) > 1e-14*floats.Dot(step, step) || floats.Dot(q, d) >= -1e-6*length*floats.Norm(q, 2) {
		return false
	}
	for i, row := range s.a {
		along := floats.Dot(row, d) / (s.rowNorm[i] * length)
		if along > tolerance && !math.IsInf(upper[i], 1) || along < -tolerance && !math.IsInf(lower[i], -1) {
			return false
		}
	}
	return true
}

func finite(x []float64) bool {
	for _, v := range x {
		if v-v != 0 {
			return false
		}
	}
	return true
}
