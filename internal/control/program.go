package control

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/qp"
)

// program is a quadratic program while it is put together.
type program struct {
	// hessian is nil if a solver is kept from an earlier step. That has the Hessian
	// and the rows already, and needs only the gradient and the bounds.
	hessian      *mat.SymDense
	gradient     []float64
	rows         [][]float64
	lower, upper []float64

	// softLimits names the limit of each group of slacks. The groups start at variable firstSlack.
	softLimits []string
	firstSlack int
}

// newProgram returns a program without cost or bounds, for a solver that is kept or else nil.
func newProgram(variables int, kept *qp.Solver) *program {
	p := &program{gradient: make([]float64, variables)}
	if kept == nil {
		p.hessian = mat.NewSymDense(variables, nil)
	}
	return p
}

// bound keeps row·variables from lower to upper.
func (p *program) bound(row []float64, lower, upper float64) {
	p.rows = append(p.rows, row)
	p.lower = append(p.lower, lower)
	p.upper = append(p.upper, upper)
}

// square adds half of weight times (value + row·variables)² to the cost.
func (p *program) square(weight, value float64, row []float64) {
	floats.AddScaled(p.gradient, weight*value, row)
	if p.hessian != nil {
		p.hessian.SymRankOne(p.hessian, weight, mat.NewVecDense(len(row), row))
	}
}

// setCurvature sets a variable's entry on the diagonal of the Hessian.
func (p *program) setCurvature(variable int, curvature float64) {
	if p.hessian != nil {
		p.hessian.SetSym(variable, variable, curvature)
	}
}

// solveWith returns the optimum, if the solver finds one.
func (p *program) solveWith(solver *qp.Solver) (solution []float64, ok bool) {
	result, err := solver.Solve(p.gradient, p.lower, p.upper)
	if err != nil || result.Status != qp.Optimal {
		return nil, false
	}
	return result.X, true
}
