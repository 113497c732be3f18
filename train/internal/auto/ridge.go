package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// setting is one way to fit a design.
type setting struct {
	// penalties has one for each group, in rows: a coefficient is shrunk as if by so many on which it is zero.
	// An infinite one leaves the group out.
	penalties [groups]float64
	// halfLife is the age at which a row counts half, as a share of the rows that the plan was validated on.
	halfLife float64
}

var never = math.Inf(1)

// The choices. Each list starts with the simplest, and goes by about tenfold steps in what a term may explain.
var (
	groupPenalties = [groups][]float64{
		pickGroup:   {0},
		shapeGroup:  {never, 100, 5},
		levelGroup:  {never, 1000, 30},
		windowGroup: {never, 200, 10},
		extraGroup:  {never, 1000, 100, 10},
	}
	halfLives = []float64{never, 0.25, 0.08}
)

// leastPenalty keeps the equations solvable, and moves no estimate.
const leastPenalty = 1e-6

// allSettings lists every combination. Those with the same half-life stand together.
func allSettings() []setting {
	var all []setting
	for _, halfLife := range halfLives {
		all = append(all, setting{halfLife: halfLife})
	}

	for g, choices := range groupPenalties {
		var more []setting
		for _, how := range all {
			for _, penalty := range choices {
				how.penalties[g] = penalty
				more = append(more, how)
			}
		}
		all = more
	}
	return all
}

// sums is the weighted products of some rows: XᵀX and Xᵀy.
type sums struct {
	gram  *mat.SymDense
	cross []float64
}

// oldWeight is what the oldest rows still count, so that an effect which has not shown lately is not forgotten.
const oldWeight = 0.05

// sums takes the first rows. halfLife counts rows.
func (d *design) sums(rows int, halfLife float64) sums {
	width := len(d.terms) + 1
	s := sums{gram: mat.NewSymDense(width, nil), cross: make([]float64, width)}
	for i, row := range d.x[:rows] {
		weight := d.weights[i] * (oldWeight + (1-oldWeight)*math.Exp2(-float64(rows-1-i)/halfLife))
		s.gram.SymRankOne(s.gram, weight, mat.NewVecDense(width, row))
		floats.AddScaled(s.cross, weight*d.y[i], row)
	}
	return s
}

// fit returns the coefficients of each of some settings on the first rows. A half-life is a share of span rows.
func (d *design) fit(settings []setting, rows, span int) [][]float64 {
	models := make([][]float64, len(settings))
	var s sums
	for i, how := range settings {
		if i == 0 || how.halfLife != settings[i-1].halfLife {
			s = d.sums(rows, how.halfLife*float64(span))
		}
		models[i] = d.solve(s, d.penalties(s, how))
	}
	return models
}

// penalties returns one for each term, and then for the constant.
func (d *design) penalties(s sums, how setting) []float64 {
	var penalties []float64
	for j, t := range d.terms {
		penalty := leastPenalty + how.penalties[t.group] + t.doubt*s.gram.At(j, j)
		if t.barred {
			penalty = never
		}
		penalties = append(penalties, penalty)
	}
	return append(penalties, how.penalties[shapeGroup])
}

// solve returns the coefficients of ridge regression. It leaves out, one by one, those that come with the wrong sign.
func (d *design) solve(s sums, penalties []float64) []float64 {
	for {
		model := s.ridge(penalties)

		worst := -1
		for j, t := range d.terms {
			if t.sign*model[j] < 0 && (worst < 0 || math.Abs(model[j]) > math.Abs(model[worst])) {
				worst = j
			}
		}
		if worst < 0 {
			return model
		}
		penalties[worst] = never
	}
}

func (s sums) ridge(penalties []float64) []float64 {
	var free []int
	for j, penalty := range penalties {
		if penalty != never {
			free = append(free, j)
		}
	}
	model := make([]float64, len(penalties))
	if len(free) == 0 {
		return model
	}

	var gram mat.SymDense
	gram.SubsetSym(s.gram, free)
	solution := mat.NewVecDense(len(free), nil)
	for i, j := range free {
		gram.SetSym(i, i, gram.At(i, i)+penalties[j])
		solution.SetVec(i, s.cross[j])
	}

	var factor mat.Cholesky
	if !factor.Factorize(&gram) {
		return model // the penalties rule this out, short of an overflow
	}
	_ = factor.SolveVecTo(solution, solution) // a poor condition still gives the solution

	for i, j := range free {
		model[j] = solution.AtVec(i)
	}
	return model
}

// errors returns those of a model on the rows from one to before another.
func (d *design) errors(model []float64, from, to int) []float64 {
	errors := slices.Clone(d.y[from:to])
	for i := range errors {
		errors[i] -= floats.Dot(model, d.x[from+i])
	}
	return errors
}
