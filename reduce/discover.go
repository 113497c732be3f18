package reduce

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/numeric/parallel"
	"calcine/internal/numeric/statespace"
)

// A thrift is how much of the squared error a term must remove. Where the states are only
// part of a larger process, much stays unexplained whatever the terms, and the ones that
// matter in a free run each remove little.
const (
	strict  = 0.1
	lenient = 0.01
)

const (
	// chanceFactor times log(n)/n is the least price among n independent rows. It is three times
	// that of the Bayesian information criterion, since a term is picked from many.
	chanceFactor = 3
	// degreeSurcharge is added to the price for each degree above the first, so that of two
	// terms that do the same the simpler stays.
	degreeSurcharge = 0.3
)

// prices returns what each term must earn: the thrift or, with few independent rows, what chance could give.
func prices(terms []term, independent, thrift float64) []float64 {
	chance := chanceFactor * math.Log(independent+1) / independent
	price := max(thrift, chance)

	list := make([]float64, len(terms))
	for j, t := range terms {
		list[j] = price * (1 + degreeSurcharge*float64(max(0, t.degree()-1)))
	}
	return list
}

// discover fills in the equations of a model from a library of a degree.
// readings holds the measured values of the outputs that are not states.
func (m *Model) discover(
	ctx context.Context, f *field, readings []datasets.Column, degree int, thrift float64, o Options,
) error {
	terms := withoutFunctions(m.library(degree, o))
	if len(terms) > maxTerms {
		cause := fmt.Sprintf("the library would have more than %d terms", maxTerms)
		return fault.New(option.Degree, cause, "give a lower degree, or fewer states and inputs")
	}

	form, tasks, err := f.rateRegressions(ctx, terms, len(o.States), thrift)
	if err != nil {
		return err
	}
	tasks, err = f.withReadings(ctx, tasks, terms, readings)
	if err != nil {
		return err
	}

	found := make([][]chosenColumn, len(tasks))
	err = parallel.Do(len(tasks), func(i int) (err error) {
		rng := rand.New(rand.NewPCG(o.Seed, uint64(i)))
		found[i], err = tasks[i].sparse(ctx, o.Threshold, rng)
		return err
	})
	if err != nil {
		return err
	}

	again := func(terms []term) ([]*regression, error) {
		return form.allRegressions(ctx, terms, len(o.States), readings, thrift)
	}
	terms, err = m.extend(ctx, terms, found, again, degree, o)
	if err != nil {
		return err
	}
	m.setEquations(found, terms, len(o.States))
	return nil
}

// allRegressions returns a task for each state and each reading.
func (k *weakForm) allRegressions(
	ctx context.Context, terms []term, states int, readings []datasets.Column, thrift float64,
) ([]*regression, error) {
	tasks, err := k.regressions(ctx, terms, states, prices(terms, k.independent(), thrift))
	if err != nil {
		return nil, err
	}
	if tasks == nil {
		return nil, tooFewRows(len(terms))
	}
	return k.withReadings(ctx, tasks, terms, readings)
}

// withReadings adds a task for each reading.
func (f *field) withReadings(
	ctx context.Context, tasks []*regression, terms []term, readings []datasets.Column,
) ([]*regression, error) {
	for _, c := range readings {
		task, err := f.readingRegression(ctx, terms, c.Values)
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, task)
	}
	return tasks, nil
}

func (m *Model) setEquations(found [][]chosenColumn, terms []term, states int) {
	m.Equations = map[string][]Term{}
	m.Readings = map[string][]Term{}
	for i, output := range m.Outputs {
		if i < states {
			m.Equations[output.Name] = m.nameTerms(found[i], terms)
		} else {
			m.Readings[output.Name] = m.nameTerms(found[i], terms)
		}
	}
}

// nameTerms never returns nil, so that an equation without terms is stored as an empty list.
func (m *Model) nameTerms(chosen []chosenColumn, library []term) []Term {
	terms := make([]Term, len(chosen))
	for i, c := range chosen {
		terms[i] = Term{
			Term:        library[c.index].name(m.Variables),
			Coefficient: c.coefficient,
			Powers:      library[c.index].powers,
			Function:    library[c.index].function,
			Stability:   c.stability,
		}
	}
	return terms
}

func tooFewRows(terms int) error {
	return fault.New("", fmt.Sprintf("there are too few rows in unbroken runs to choose among %d terms", terms),
		fault.Textf("give more data, a smaller %v or a lower %v", option.Holdout, option.Degree))
}

const (
	// Windows double in length up to maxHalfWindow rows to each side. Each further one costs a regression.
	maxHalfWindow = 128
	// In space, each is also tried wideWindow times as wide, since grids are often finer in space than in time.
	wideWindow = 3
	// windowsPerTerm is how many independent windows each term needs. Only the narrowest window may do with one.
	windowsPerTerm = 5
	// widthPrice, times the logarithm of a window's length, makes the narrower win a near tie.
	// A wide window hides fast dynamics along with the noise.
	widthPrice = 0.1
	// exactWindowShare is the relative squared error below which all windows count as equally good.
	exactWindowShare = exactShare / 10
)

func (f *field) windows() (windows []window) {
	for half := 1; half <= maxHalfWindow; half *= 2 {
		windows = append(windows, window{time: half, space: half})
		if f.points > 1 {
			windows = append(windows, window{time: half, space: wideWindow * half})
		}
	}
	return windows
}

// rateRegressions returns a task for each state, with the window that leaves the
// least unexplained: a wide one averages noise, and a narrow one leaves more rows.
func (f *field) rateRegressions(
	ctx context.Context, terms []term, states int, thrift float64,
) (*weakForm, []*regression, error) {
	windows := f.windows()
	tasks := make([][]*regression, len(windows))
	costs := make([]float64, len(windows))
	err := parallel.Do(len(windows), func(w int) (err error) {
		form := newWeakForm(f, windows[w])
		independent := form.independent()
		tooWide := w > 0 && independent < windowsPerTerm*float64(len(terms))
		if tooWide || independent <= float64(len(terms)) {
			return nil
		}

		tasks[w], err = form.regressions(ctx, terms, states, prices(terms, independent, thrift))
		costs[w] = form.cost(tasks[w], len(terms))
		return err
	})
	if err != nil {
		return nil, nil, err
	}

	best := -1
	least := math.Inf(1)
	for w := range windows {
		if tasks[w] != nil && costs[w] < least {
			best = w
			least = costs[w]
		}
	}
	if best < 0 {
		return nil, nil, tooFewRows(len(terms))
	}
	return newWeakForm(f, windows[best]), tasks[best], nil
}

// regressions returns a task for each state, or nil if too few rows are complete.
func (k *weakForm) regressions(
	ctx context.Context, terms []term, states int, prices []float64,
) ([]*regression, error) {
	columns := make([][]float64, len(terms))
	for j, t := range terms {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		columns[j] = k.term(t)
	}

	var tasks []*regression
	for state := range states {
		task, err := newRegression(ctx, columns, k.rate(state), prices)
		if task == nil {
			return nil, err
		}
		tasks = append(tasks, task)
	}
	return tasks, nil
}

// cost judges a window by what the whole library leaves unexplained under it. As in
// generalised cross-validation, that is raised where there are few windows for the terms.
func (k *weakForm) cost(tasks []*regression, terms int) (cost float64) {
	freedom := 1 - float64(terms)/k.independent()
	for _, task := range tasks {
		_, squares := task.solve(task.everything())
		unexplained := squares/math.Pow(freedom, 2) + exactWindowShare
		cost += math.Log(unexplained) + widthPrice*math.Log(float64(k.time))
	}
	return cost
}

// readingRegression returns the task of explaining a reading by the terms of its own row.
func (f *field) readingRegression(ctx context.Context, terms []term, reading []float64) (*regression, error) {
	products := make(polynomial, len(terms))
	for j, t := range terms {
		products[j] = t.times(1)
	}

	var target []float64
	columns := make([][]float64, len(terms))
	variables := make([]float64, len(f.values))
	for _, run := range f.runs {
		for row := run.From; row < run.To; row++ {
			if row%statespace.RowsPerPoll == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}

			f.read(variables, row)
			for j := range products {
				columns[j] = append(columns[j], products[j:j+1].at(variables))
			}
			target = append(target, reading[row])
		}
	}

	task, err := newRegression(ctx, columns, target, prices(terms, float64(len(target)), strict))
	if err != nil {
		return nil, err
	}
	if task == nil {
		return nil, tooFewRows(len(terms))
	}

	// Errors count against how much the reading varies, not against its level. The first term is the constant.
	_, variance := task.solve([]int{0})
	task.floor = exactShare * variance
	return task, nil
}
