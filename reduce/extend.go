package reduce

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/parallel"
)

// Equations are first found among polynomials. Each is then sought again in a library with functions,
// and replaced only by a clear winner. In this file the only errors are the context's and tooFewRows.

const (
	// An equation with functions must leave at most clearGain of the squared error or, if it
	// has fewer terms, at most equalFit.
	clearGain = 0.5
	equalFit  = 1.02
	// functionDegree is what a function counts for in the price of its term.
	functionDegree = 3
)

// extension is the search among functions.
type extension struct {
	// terms holds the polynomials, then the decoys, and from firstFunction the terms with functions.
	// The decoys are higher powers. A function must beat them too, or it only stands in for a polynomial.
	terms                     []term
	firstDecoy, firstFunction int
	// regressions returns a task for each equation.
	regressions func([]term) ([]*regression, error)
}

// newExtension multiplies functions that were asked for by the variables, and Arrhenius factors
// by pairs of them too, as in a reaction of second order.
func (m *Model) newExtension(polynomials []term, functions []*Function, degree int, o Options) (*extension, error) {
	e := &extension{terms: slices.Clone(polynomials), firstDecoy: len(polynomials)}
	plain := len(o.States) + len(m.Inputs)
	for v := range plain {
		for power := degree + 1; power <= maxDegree; power++ {
			decoy := make(monomial, len(m.Variables))
			decoy[v] = power
			e.terms = append(e.terms, term{powers: decoy})
		}
	}

	e.firstFunction = len(e.terms)
	for _, f := range functions {
		factors := 0
		switch {
		case f.Name == Arrhenius:
			factors = 2
		case len(o.Functions) > 0:
			factors = 1
		}

		for _, powers := range productsUpTo(plain, len(m.Variables), factors) {
			// x times 1/x is a polynomial, and T times a rate only mimics another activation.
			if powers[f.Variable] == 0 || (f.Name != Reciprocal && f.Name != Arrhenius) {
				e.terms = append(e.terms, term{powers: powers, function: f})
			}
		}
	}

	if len(e.terms) > maxTerms && len(o.Functions) > 0 {
		return nil, fault.New(option.Functions, "the library would have too many terms",
			"name the signal of each function, as in sqrt:level")
	}
	return e, nil
}

// improve replaces those of the equations that functions explain clearly better.
func (e *extension) improve(ctx context.Context, equations [][]chosenColumn, o Options) error {
	tasks, err := e.regressions(e.terms)
	if err != nil {
		return err
	}

	return parallel.Do(len(tasks), func(i int) error {
		task := tasks[i]
		chosen, err := e.sparse(ctx, task, o.Threshold, rand.New(rand.NewPCG(o.Seed, uint64(i))))
		set := indices(chosen)
		if err != nil || !slices.ContainsFunc(set, e.hasFunction) || slices.ContainsFunc(set, e.isDecoy) {
			return err
		}

		withDecoys := *task
		withDecoys.prices = task.prices[:e.firstFunction]
		rival, err := withDecoys.choose(ctx)
		if err == nil && task.beats(set, indices(equations[i])) && task.beats(set, rival) {
			equations[i] = chosen
		}
		return err
	})
}

func (r *regression) beats(set, rival []int) bool {
	_, own := r.solve(set)
	_, other := r.solve(rival)
	share := (own + r.floor) / (other + r.floor)
	return share < clearGain || (len(set) < len(rival) && share < equalFit)
}

// sparse is that of a regression, with the choice of cheapest.
func (e *extension) sparse(
	ctx context.Context, task *regression, threshold float64, rng *rand.Rand,
) ([]chosenColumn, error) {
	if threshold > 0 {
		return task.sparse(ctx, threshold, rng)
	}
	set, err := e.cheapest(ctx, task)
	if err != nil {
		return nil, err
	}
	return task.stable(ctx, set, true, rng)
}

// functionStarts is how many terms with a function a search starts from.
const functionStarts = 3

// cheapest also starts from the linear terms with each of the likeliest functions. Functions are so
// nearly collinear with powers that a search from the whole library ends in a blend of many.
func (e *extension) cheapest(ctx context.Context, task *regression) ([]int, error) {
	best, err := task.choose(ctx)
	if err != nil {
		return nil, err
	}

	var linear []int
	for j, t := range e.terms[:e.firstDecoy] {
		if t.degree() <= 1 {
			linear = append(linear, j)
		}
	}
	costs := make([]float64, len(e.terms)-e.firstFunction)
	with := func(k int) []int { return append(slices.Clone(linear), e.firstFunction+k) }
	for k := range costs {
		costs[k] = task.cost(with(k))
	}
	order := make([]int, len(costs))
	floats.ArgsortStable(costs, order)

	for _, k := range order[:min(len(order), functionStarts)] {
		set, err := task.improve(ctx, with(k))
		if err != nil {
			return nil, err
		}
		if task.cost(set) < task.cost(best) {
			best = set
		}
	}
	return best, nil
}

func (e *extension) hasFunction(j int) bool { return j >= e.firstFunction }
func (e *extension) isDecoy(j int) bool     { return j >= e.firstDecoy && j < e.firstFunction }

func indices(chosen []chosenColumn) (set []int) {
	for _, c := range chosen {
		set = append(set, c.index)
	}
	return set
}

// extend tries the functions on equations that were found among some polynomials. It returns
// the library that the equations then refer to.
func (m *Model) extend(
	ctx context.Context, polynomials []term, equations [][]chosenColumn,
	regressions func([]term) ([]*regression, error), degree int, o Options,
) ([]term, error) {
	functions, err := m.functions(o)
	if len(functions) == 0 {
		return polynomials, err
	}
	e, err := m.newExtension(polynomials, functions, degree, o)
	if err != nil {
		return nil, err
	}
	e.regressions = regressions

	if err := m.fitActivations(ctx, e, functions, len(o.States)); err != nil {
		return nil, err
	}
	err = e.improve(ctx, equations, o)
	if err != nil && ctx.Err() == nil && len(o.Functions) == 0 {
		return polynomials, nil // too few rows for functions that nobody asked for
	}
	return e.terms, err
}
