package gate

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/evaluate"
)

// old returns the promoted model of a name, or nil.
func (j *judge) old(name string) artifacts.Model {
	if j.promoted.Bundle == nil {
		return nil
	}
	return j.promoted.Loaded[name]
}

func (j *judge) basis(value float64) string {
	return fmt.Sprintf("%s has %.4g", artifacts.Name(j.promoted.Version), value)
}

func (j *judge) scores(name string, t *datasets.Table) {
	entry := j.fresh.Models[name]
	for _, s := range entry.Scores {
		for _, key := range []string{name, name + "/" + s.Output} {
			j.used["floors "+key] = true
			j.floor("score", fmt.Sprintf("%s: %s RMSE of %s", name, s.On, s.Output), s.RMSE, true, j.Floors[key].MaxRMSE)
			j.floor("score", fmt.Sprintf("%s: %s R² of %s", name, s.On, s.Output), s.R2, false, j.Floors[key].MinR2)
		}
	}
	if old := j.old(name); old != nil && len(entry.Scores) > 0 && j.promoted.Files[j.promoted.Models[name].File] != j.fresh.Files[entry.File] {
		j.compare(name, j.fresh.Loaded[name], old, t)
	}
}

// compare scores two models on the rows that neither learned from, and that both have an estimate for.
func (j *judge) compare(name string, fresh, old artifacts.Model, t *datasets.Table) {
	t, _ = t.Sorted()
	from := t.RowsUpTo(fresh.Describe().Origin.To)
	if t.Time == nil {
		from = min(t.Rows(), fresh.Describe().Origin.Rows)
	} else if t.Clock != datasets.Elapsed { // plain times of another record say nothing about this one
		from = max(from, t.RowsUpTo(old.Describe().Origin.To))
	}
	compared := false
	ours, err := fresh.Predict(t, 0)
	theirs, failure := old.Predict(t, 0)
	for _, output := range fresh.Describe().Outputs {
		if err != nil || failure != nil || !theirs.Has(output.Name) || !t.Has(output.Name) {
			continue
		}
		var values [3][]float64
		for i, table := range []*datasets.Table{t, ours, theirs} {
			columns, _ := table.Select(output.Name)
			values[i] = slices.Clone(columns[0].Values[from:])
		}
		for row := range values[0] {
			values[0][row] += 0 * (values[1][row] + values[2][row]) // NaN where either has no estimate
		}
		now, was := datasets.Score{}.Measure(values[0], values[1], 0), datasets.Score{}.Measure(values[0], values[2], 0)
		if now.Rows >= 3 {
			margin := j.Margin
			if slices.ContainsFunc(fresh.Describe().Headline(), func(s datasets.Score) bool { return s.Output == output.Name && was.RMSE > s.MeanRMSE && s.Poor() }) {
				margin = max(margin, 1) // between two models that tell nothing, chance decides
			}
			// Errors that are nothing beside the signal's range are not worth a refusal.
			limit := max(was.RMSE*(1+margin), 0.002*(output.Max-output.Min))
			j.check("score", fmt.Sprintf("%s: RMSE of %s on the last %d rows", name, output.Name, now.Rows), now.RMSE, true, limit, j.basis(was.RMSE))
			compared = true
		}
	}
	if !compared {
		j.notef("%s was not compared with the promoted model: there are no held-out rows that both can estimate", name)
	}
}

// summary is a controller's scores in a scenario, as means over the seeds.
type summary struct{ runs, profit, cost, offSpec, squares, faults float64 }

func summarise(results []*evaluate.Result, like *evaluate.Result) (s summary) {
	results = slices.DeleteFunc(slices.Clone(results), func(r *evaluate.Result) bool { return r.Scenario != like.Scenario || r.Controller != like.Controller })
	s.runs = float64(len(results))
	for _, r := range results {
		s.profit, s.cost, s.offSpec = s.profit+r.Profit/s.runs, s.cost+r.Watched[evaluate.CostName].Mean/s.runs, s.offSpec+r.OffSpecShare/s.runs
		s.faults += float64(r.Violations+r.Failures) / s.runs
		for _, output := range slices.Sorted(maps.Keys(r.SquaredError)) {
			s.squares += r.SquaredError[output] / float64(len(r.SquaredError)) / s.runs
		}
	}
	return s
}

func (j *judge) loops() {
	for _, r := range j.fresh.Results {
		name := r.Scenario + "/" + r.Controller
		if j.used["loop_floors "+name] {
			continue
		}
		now, was := summarise(j.fresh.Results, r), summarise(j.promoted.Results, r)
		for _, key := range []string{r.Scenario, name} {
			j.used["loop_floors "+key] = true
			j.floor("loop", name+": profit", now.profit, false, j.LoopFloors[key].MinProfit)
			j.floor("loop", name+": share of time off specification", now.offSpec, true, j.LoopFloors[key].MaxOffSpec)
			j.floor("loop", name+": RMS error", math.Sqrt(now.squares), true, j.LoopFloors[key].MaxRMSE)
		}
		if was.runs == 0 {
			continue
		}
		j.check("loop", name+": violations and solver failures", now.faults, true, was.faults, j.basis(was.faults))
		if r.Throughput > 0 {
			j.check("loop", name+": profit", now.profit, false, was.profit-j.ProfitMargin*math.Abs(was.profit), j.basis(was.profit))
			j.check("loop", name+": share of time off specification", now.offSpec, true, was.offSpec+j.OffSpecMargin, j.basis(was.offSpec))
		}
		if was.cost != 0 {
			j.check("loop", name+": cost", now.cost, true, was.cost+j.ProfitMargin*math.Abs(was.cost), j.basis(was.cost))
		}
		// A controller that is free to optimise leaves its set points on purpose.
		if was.squares > 0 && !r.Optimising {
			j.check("loop", name+": RMS error", math.Sqrt(now.squares), true, math.Sqrt(was.squares)*(1+j.Margin), j.basis(math.Sqrt(was.squares)))
		}
	}
}
