package reduce

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/parallel"
)

// How much of the squared error a term must remove. Where the states are only part
// of a larger process, much stays unexplained whatever the terms, and the ones that
// matter in a free run each remove little.
const (
	strict  = 0.1
	lenient = 0.01
)

// prices returns what each term must earn: its thrift or, with
// few independent rows, what chance could give. Higher degrees cost more, so that
// of two terms that do the same the simpler stays.
func prices(terms []monomial, independent, thrift float64) []float64 {
	list := make([]float64, len(terms))
	for j, t := range terms {
		list[j] = max(thrift, 3*math.Log(independent+1)/independent) * (1 + 0.3*float64(max(0, t.degree()-1)))
	}
	return list
}

// regressions returns a task for each state, under the window that leaves the
// least unexplained: a wide one averages noise, and a narrow one leaves more rows.
func (f *field) regressions(terms []monomial, states int, thrift float64) []*regression {
	var windows []window
	for half := 1; half <= 128; half *= 2 {
		if windows = append(windows, window{half, half}); f.points > 1 {
			windows = append(windows, window{half, 3 * half})
		}
	}
	tasks, costs := make([][]*regression, len(windows)), slices.Repeat([]float64{math.Inf(1)}, len(windows))
	parallel.Each(len(windows), func(w int) {
		k := newWeakForm(f, windows[w])
		independent := k.independent()
		if w > 0 && independent < 5*float64(len(terms)) || independent <= float64(len(terms)) {
			return
		}
		columns := make([][]float64, len(terms))
		for j, t := range terms {
			columns[j] = k.term(t)
		}
		cost := 0.0
		for state := range states {
			r := newRegression(columns, k.rate(state), prices(terms, independent, thrift))
			if r == nil {
				return
			}
			_, squares := r.solve(r.everything())
			cost += math.Log(squares/math.Pow(1-float64(len(terms))/independent, 2)+floor/10) + 0.1*math.Log(float64(windows[w].time))
			tasks[w] = append(tasks[w], r)
		}
		costs[w] = cost
	})
	if best := slices.Index(costs, slices.Min(costs)); !math.IsInf(costs[best], 1) {
		return tasks[best]
	}
	return nil
}

// discover fills in the equations of a model from a library of a degree.
// readings holds the measured values of the outputs that are no states.
func (m *Model) discover(f *field, readings []datasets.Column, degree int, thrift float64, o Options) error {
	states := len(o.States)
	terms := library(states+len(m.Inputs), len(m.Variables), degree)
	if len(terms) > maxTerms {
		return fault.New(option.Degree, fmt.Sprintf("the library would have more than %d terms", maxTerms), "give a lower degree, or fewer states and inputs")
	}
	tooFew := fault.New("", fmt.Sprintf("there are too few rows in unbroken runs to choose among %d terms", len(terms)), fault.Textf("give more data, a smaller %v or a lower %v", option.Holdout, option.Degree))
	tasks := f.regressions(terms, states, thrift)
	if tasks == nil {
		return tooFew
	}
	for _, c := range readings {
		r := f.static(terms, c.Values)
		if tasks = append(tasks, r); r == nil {
			return tooFew
		}
	}
	found := make([][]Term, len(tasks))
	parallel.Each(len(tasks), func(i int) {
		set, coefficients, stability := tasks[i].sparse(o.Threshold, rand.New(rand.NewPCG(o.Seed, uint64(i))))
		found[i] = []Term{}
		for n, j := range set {
			found[i] = append(found[i], Term{terms[j].name(m.Variables), coefficients[n], terms[j], stability[n]})
		}
	})
	m.Equations, m.Readings = map[string][]Term{}, map[string][]Term{}
	for i, terms := range found {
		if name := m.Outputs[i].Name; i < states {
			m.Equations[name] = terms
		} else {
			m.Readings[name] = terms
		}
	}
	return nil
}

// static returns the task of explaining a reading by the terms of its own row.
func (f *field) static(terms []monomial, reading []float64) *regression {
	columns, target := make([][]float64, len(terms)), []float64{}
	variables := make([]float64, len(f.values))
	var products []polynomial
	for _, t := range terms {
		products = append(products, compile([]Term{{Coefficient: 1, Powers: t}}))
	}
	for _, run := range f.runs {
		for row := run.From; row < run.To; row++ {
			for v := range variables {
				variables[v] = f.values[v][row]
			}
			for j, p := range products {
				columns[j] = append(columns[j], p.at(variables))
			}
			target = append(target, reading[row])
		}
	}
	r := newRegression(columns, target, prices(terms, float64(len(target)), strict))
	if r != nil {
		// Errors count against how much the reading varies, not against its level.
		_, variance := r.solve([]int{0})
		r.floor = floor * variance
	}
	return r
}
