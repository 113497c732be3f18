package gate

import (
	"maps"
	"math"
	"slices"

	"calcine/artifacts"
	"calcine/internal/evaluate"
)

// loopScores is a controller's scores in a scenario, as means over the seeds.
type loopScores struct {
	runs                                    int
	profit, cost, offSpec, rmsError, faults measure
}

func loopName(r *evaluate.Result) string { return r.Scenario + "/" + r.Controller }

// loops checks each pair of a scenario and a controller once, whatever its number of seeds.
func (j *judge) loops() {
	if j.LoopTrouble != "" {
		j.atLeast(measure{kind: loopCheck, name: "the number of closed-loop runs to compare with"}, 1, j.LoopTrouble)
	}

	done := map[string]bool{}
	for _, r := range j.Fresh.Results {
		if done[loopName(r)] {
			continue
		}
		done[loopName(r)] = true

		now := meanScores(j.Fresh.Results, r)
		j.loopFloors(r, now)
		if was := meanScores(j.Promoted.Results, r); was.runs > 0 {
			j.compareLoops(r, now, was)
		}
		if j.Crossed != nil {
			j.compareCrossed(r)
		}
	}
}

// crossedFactor is how many times the promoted bundle's error a new one may have on the promoted
// stand-in. It is wide, since only the promoted controller has that very plant for its model.
const crossedFactor = 2

// compareCrossed checks that a new controller can also hold the plant that the promoted bundle believes in.
func (j *judge) compareCrossed(r *evaluate.Result) {
	now := meanScores(j.Crossed.Fresh, r)
	was := meanScores(j.Crossed.Promoted, r)
	where := " on the stand-in of " + artifacts.Name(j.Promoted.Version)
	now.faults.name += where
	now.rmsError.name += where

	j.atMost(now.faults, was.faults.value, j.basis(was.faults.value))
	if rmsError := was.rmsError.value; rmsError > 0 && !r.Optimising {
		j.atMost(now.rmsError, crossedFactor*(1+j.Margin)*rmsError, j.basis(rmsError))
	}
}

// meanScores sums up the runs that have the scenario and controller of one.
func meanScores(results []*evaluate.Result, like *evaluate.Result) loopScores {
	other := func(r *evaluate.Result) bool { return r.Scenario != like.Scenario || r.Controller != like.Controller }
	results = slices.DeleteFunc(slices.Clone(results), other)
	runs := float64(len(results))

	var profit, cost, offSpec, squares, faults float64
	for _, r := range results {
		profit += r.Profit / runs
		cost += r.Watched[evaluate.CostName].Mean / runs
		offSpec += r.OffSpecShare / runs
		faults += float64(r.Violations+r.Failures) / runs
		for _, output := range slices.Sorted(maps.Keys(r.SquaredError)) {
			squares += r.SquaredError[output] / float64(len(r.SquaredError)) / runs
		}
	}

	named := func(name string, value float64) measure {
		return measure{kind: loopCheck, name: loopName(like) + ": " + name, value: value}
	}
	return loopScores{
		runs:     len(results),
		profit:   named("profit", profit),
		cost:     named("cost", cost),
		offSpec:  named("share of time off specification", offSpec),
		rmsError: named("RMS error", math.Sqrt(squares)),
		faults:   named("violations and solver failures", faults),
	}
}

// compareLoops holds the new bundle's scores to the promoted one's. r is one of the new runs.
func (j *judge) compareLoops(r *evaluate.Result, now, was loopScores) {
	j.atMost(now.faults, was.faults.value, j.basis(was.faults.value))

	if r.Throughput > 0 {
		profit := was.profit.value
		j.atLeast(now.profit, profit-j.ProfitMargin*math.Abs(profit), j.basis(profit))

		offSpec := was.offSpec.value
		j.atMost(now.offSpec, offSpec+j.OffSpecMargin, j.basis(offSpec))
	}
	if cost := was.cost.value; cost != 0 {
		j.atMost(now.cost, cost+j.ProfitMargin*math.Abs(cost), j.basis(cost))
	}

	// A controller that is free to optimise leaves its set points on purpose.
	if rmsError := was.rmsError.value; rmsError > 0 && !r.Optimising {
		j.atMost(now.rmsError, rmsError*(1+j.Margin), j.basis(rmsError))
	}
}
