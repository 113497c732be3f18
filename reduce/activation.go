package reduce

import (
	"context"
	"math"
	"slices"
)

// usualActivation, times the mean temperature, is where an activation stands until its own turn comes.
const usualActivation = 20

func (m *Model) fitActivations(ctx context.Context, e *extension, functions []*Function, states int) error {
	signals := slices.Concat(m.Outputs[:states], m.Inputs)
	temperature := func(f *Function) float64 { return (signals[f.Variable].Min+signals[f.Variable].Max)/2 + f.Offset }

	rates := slices.DeleteFunc(slices.Clone(functions), func(f *Function) bool { return f.Name != Arrhenius })
	for _, f := range rates {
		f.Activation = usualActivation * temperature(f)
	}
	for _, f := range rates {
		if err := e.fitActivation(ctx, f, temperature(f)); err != nil {
			return err
		}
	}
	return nil
}

const (
	// An activation is sought from leastActivation to mostActivation times the mean temperature, in steps
	// of activationGrowth. Below, a rate is nearly a polynomial; above, it is a switch.
	leastActivation  = 3
	mostActivation   = 70
	activationGrowth = 1.4
	// The best is then refined so many times, with the terms chosen anew, by so many halvings of the step.
	activationRounds   = 2
	activationHalvings = 10
)

// fitActivation gives an Arrhenius factor the activation with which the equations cost least.
func (e *extension) fitActivation(ctx context.Context, f *Function, temperature float64) error {
	best, least := 0.0, math.Inf(1)
	for ratio := float64(leastActivation); ratio <= mostActivation; ratio *= activationGrowth {
		f.Activation = ratio * temperature
		_, cost, err := e.choose(ctx)
		if err != nil {
			return err
		}
		if cost < least {
			best = f.Activation
			least = cost
		}
	}

	f.Activation = best
	for range activationRounds {
		sets, _, err := e.choose(ctx)
		if err != nil {
			return err
		}
		if err := e.refineActivation(f, sets); err != nil {
			return err
		}
	}
	return nil
}

// choose returns the cheapest terms of each equation, and the sum of their costs.
func (e *extension) choose(ctx context.Context) (sets [][]int, cost float64, err error) {
	tasks, err := e.regressions(e.terms)
	if err != nil {
		return nil, 0, err
	}

	for _, task := range tasks {
		set, err := e.cheapest(ctx, task)
		if err != nil {
			return nil, 0, err
		}
		sets = append(sets, set)
		cost += task.cost(set)
	}
	return sets, cost, nil
}

// refineActivation moves the activation by ever smaller steps, with the terms fixed.
func (e *extension) refineActivation(f *Function, sets [][]int) error {
	least, err := e.misfit(sets)
	if err != nil {
		return err
	}

	growth := activationGrowth
	for range activationHalvings {
		growth = math.Sqrt(growth)
		start, best := f.Activation, f.Activation
		for _, f.Activation = range []float64{start * growth, start / growth} {
			misfit, err := e.misfit(sets)
			if err != nil {
				return err
			}
			if misfit < least {
				best = f.Activation
				least = misfit
			}
		}
		f.Activation = best
	}
	return nil
}

// misfit sums the logarithms of the squared errors of some sets of terms, one for each equation.
func (e *extension) misfit(sets [][]int) (sum float64, err error) {
	// Only the terms in use are worked out again. The first is always there, for the readings.
	used := slices.Compact(slices.Sorted(slices.Values(append(slices.Concat(sets...), 0))))
	var terms []term
	for _, j := range used {
		terms = append(terms, e.terms[j])
	}
	tasks, err := e.regressions(terms)
	if err != nil {
		return 0, err
	}

	for i, set := range sets {
		var places []int
		for _, j := range set {
			places = append(places, slices.Index(used, j))
		}
		_, squares := tasks[i].solve(places)
		sum += math.Log(squares + tiny)
	}
	return sum, nil
}
