// Package qp solves dense convex quadratic programs:
//
//	minimise ½ xᵀPx + qᵀx subject to lower ≤ Ax ≤ upper.
//
// The method is the dual active-set method of Goldfarb and Idnani (1983). A
// singular P is solved by proximal-point iterations, each strictly convex. A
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

	"calcine/internal/numeric/finite"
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
	// feasibleTolerance is the violation that counts as rounding, relative to a row's length plus its bound.
	feasibleTolerance = 1e-9
	// maxCondition is that above which P is treated as singular. A solve would keep only about five digits.
	maxCondition = 1e11

	// proximalWeight is added to the unit diagonal of a singular P. A larger one
	// gives a better condition, and needs more iterations.
	proximalWeight = 1e-6
	// proximalTolerance is the relative step that ends the iterations. What is then
	// left of the gradient is proximalWeight times that step.
	proximalTolerance = 1e-6
	// maxProximalIterations ends a solve that neither settles nor shows a ray.
	maxProximalIterations = 2000
)

// A step is a ray if P is flat along it, q falls along it, and it meets no bound.
// Each test is relative, and allows for rounding in the step.
const (
	rayMaxCurvature = 1e-14
	rayMinDescent   = 1e-6
	rayMaxApproach  = 1e-9
)

// Solver solves problems that share P and A. It is not for concurrent use.
//
// With x = Dz scaled so that DPD has a unit diagonal, and DPD = UᵀU, it works in
// w = Uz + U⁻ᵀDq, where the task is to find the shortest feasible w.
type Solver struct {
	p        *mat.SymDense
	a        [][]float64
	scale    []float64         // D
	factor   blas64.Triangular // U
	singular bool
	rowNorm  []float64 // of A
	rowScale []float64 // of A·D·U⁻¹, which set.normals holds with unit rows
	set      activeSet
	z        []float64 // the last solution, where proximal iterations start
}

// New prepares a solver. The rows of a are the constraints; there may be none.
func New(p *mat.SymDense, a [][]float64) (*Solver, error) {
	n := p.SymmetricDim()
	s := &Solver{
		p:        p,
		a:        a,
		scale:    unitScale(p),
		z:        make([]float64, n),
		rowNorm:  make([]float64, len(a)),
		rowScale: make([]float64, len(a)),
	}
	if err := s.factorise(); err != nil {
		return nil, err
	}

	normals := make([][]float64, len(a))
	for i, row := range a {
		if len(row) != n {
			return nil, fmt.Errorf("qp: row %d of A has %d entries, and needs %d", i, len(row), n)
		}
		if !finite.All(row) {
			return nil, fmt.Errorf("qp: row %d of A must hold finite numbers", i)
		}
		normals[i] = s.normalise(i)
	}
	s.set = newActiveSet(n, normals)
	return s, nil
}

// unitScale returns the diagonal D that gives DPD a unit diagonal, wherever that of P is positive.
func unitScale(p *mat.SymDense) []float64 {
	scale := make([]float64, p.SymmetricDim())
	for i := range scale {
		scale[i] = 1
		if diagonal := p.At(i, i); diagonal > 0 {
			scale[i] = 1 / math.Sqrt(diagonal)
		}
	}
	return scale
}

// factorise finds U, with the proximal term added if P is singular.
func (s *Solver) factorise() error {
	n := len(s.scale)
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			scaled.SetSym(i, j, s.p.At(i, j)*s.scale[i]*s.scale[j])
		}
	}
	if !finite.All(scaled.RawSymmetric().Data) {
		return errors.New("qp: P must hold finite numbers")
	}

	var cholesky mat.Cholesky
	definite := cholesky.Factorize(scaled)
	s.singular = !definite || cholesky.Cond() > maxCondition
	if s.singular {
		for i := range n {
			scaled.SetSym(i, i, scaled.At(i, i)+proximalWeight)
		}
		if !cholesky.Factorize(scaled) {
			return errors.New("qp: P is not positive semidefinite")
		}
	}

	var u mat.TriDense
	cholesky.UTo(&u)
	s.factor = u.RawTriangular()
	return nil
}

// normalise returns a row of A as a unit normal in w, and keeps its lengths.
func (s *Solver) normalise(i int) []float64 {
	normal := floats.MulTo(make([]float64, len(s.scale)), s.a[i], s.scale)
	s.backSubstitute(blas.Trans, normal)

	s.rowNorm[i] = floats.Norm(s.a[i], 2)
	s.rowScale[i] = floats.Norm(normal, 2)
	if s.rowNorm[i] == 0 {
		// A row of zeros stays as it is. Its bounds alone decide whether it is met.
		s.rowNorm[i] = 1
		s.rowScale[i] = 1
	}

	floats.Scale(1/s.rowScale[i], normal)
	return normal
}

// backSubstitute replaces x with U⁻¹x, or with U⁻ᵀx.
func (s *Solver) backSubstitute(t blas.Transpose, x []float64) {
	blas64.Trsv(t, s.factor, blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// Solve minimises for the given q and bounds, which may be infinite. It starts
// from the last active set, or from none if the last solve failed.
func (s *Solver) Solve(q, lower, upper []float64) (Result, error) {
	if err := s.check(q, lower, upper); err != nil {
		return Result{}, err
	}

	s.set.changes = 0
	status := s.iterate(q, lower, upper)
	r := Result{Status: status, Iterations: s.set.changes}
	if status != Optimal {
		s.set.clear()
		clear(s.z)
		return r, nil
	}

	r.X = floats.MulTo(make([]float64, len(q)), s.z, s.scale)
	x := mat.NewVecDense(len(q), r.X)
	r.Objective = 0.5*mat.Inner(x, s.p, x) + floats.Dot(q, r.X)
	for i, row := range s.a {
		value := floats.Dot(row, r.X)
		r.Residual = max(r.Residual, (lower[i]-value)/s.rowNorm[i], (value-upper[i])/s.rowNorm[i])
	}
	return r, nil
}

func (s *Solver) check(q, lower, upper []float64) error {
	switch {
	case len(q) != len(s.z):
		return fmt.Errorf("qp: q has %d entries, and needs %d", len(q), len(s.z))
	case len(lower) != len(s.a) || len(upper) != len(s.a):
		return fmt.Errorf("qp: each bound needs %d entries", len(s.a))
	case !finite.All(q):
		return errors.New("qp: q must hold finite numbers")
	case floats.HasNaN(lower) || floats.HasNaN(upper):
		return errors.New("qp: no bound may be NaN")
	}
	return nil
}

// iterate leaves the solution in z. A P that is not singular takes one pass.
func (s *Solver) iterate(q, lower, upper []float64) Status {
	s.setTolerances(lower, upper)
	if s.boundsCross(lower, upper) {
		return Infeasible
	}

	shift := make([]float64, len(q))
	step := make([]float64, len(q))
	for range maxProximalIterations {
		s.pose(shift, q, lower, upper)
		if status := s.set.solve(); status != Optimal {
			return status
		}

		copy(step, s.z)
		floats.SubTo(s.z, s.set.w, shift)
		s.backSubstitute(blas.NoTrans, s.z)
		if !s.singular {
			return Optimal
		}

		floats.SubTo(step, s.z, step)
		if floats.Norm(step, 2) <= proximalTolerance*(1+floats.Norm(s.z, 2)) {
			return Optimal
		}
		if s.isRay(step, q, lower, upper) {
			return Unbounded
		}
	}
	return IterationLimit
}

// setTolerances tells the active set what violation of each row counts as rounding.
func (s *Solver) setTolerances(lower, upper []float64) {
	for i := range lower {
		bound := min(math.Abs(lower[i]), math.Abs(upper[i]))
		s.set.tolerance[i] = feasibleTolerance * (s.rowNorm[i] + bound) / s.rowScale[i]
	}
}

// boundsCross tells whether some row has bounds that no number meets.
func (s *Solver) boundsCross(lower, upper []float64) bool {
	for i := range lower {
		crossed := lower[i]-upper[i] > s.set.tolerance[i]*s.rowScale[i]
		if crossed || math.IsInf(lower[i], 1) || math.IsInf(upper[i], -1) {
			return true
		}
	}
	return false
}

// pose gives the active set its bounds in w, and writes the shift: w less Uz.
func (s *Solver) pose(shift, q, lower, upper []float64) {
	floats.MulTo(shift, q, s.scale)
	if s.singular {
		floats.AddScaled(shift, -proximalWeight, s.z)
	}
	s.backSubstitute(blas.Trans, shift)

	for i, normal := range s.set.normals {
		offset := floats.Dot(normal, shift)
		s.set.lower[i] = lower[i]/s.rowScale[i] + offset
		s.set.upper[i] = upper[i]/s.rowScale[i] + offset
	}
}

// isRay tells whether the objective falls without end along a step in z.
func (s *Solver) isRay(step, q, lower, upper []float64) bool {
	direction := floats.MulTo(make([]float64, len(q)), step, s.scale)
	length := floats.Norm(direction, 2)

	v := mat.NewVecDense(len(direction), direction)
	if curved := mat.Inner(v, s.p, v) > rayMaxCurvature*floats.Dot(step, step); curved {
		return false
	}
	if level := floats.Dot(q, direction) >= -rayMinDescent*length*floats.Norm(q, 2); level {
		return false
	}

	for i, row := range s.a {
		approach := floats.Dot(row, direction) / (s.rowNorm[i] * length)
		meetsUpper := approach > rayMaxApproach && !math.IsInf(upper[i], 1)
		meetsLower := approach < -rayMaxApproach && !math.IsInf(lower[i], -1)
		if meetsUpper || meetsLower {
			return false
		}
	}
	return true
}
