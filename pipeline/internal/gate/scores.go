package gate

import (
	"fmt"
	"math"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/numeric/finite"
)

const (
	// fewestCompared is the fewest rows that two models are compared on. More would make the
	// comparison surer, and leave a sensor with few laboratory results without one.
	fewestCompared = 3
	// poorMargin lets the error double between two models that tell nothing, where chance decides.
	poorMargin = 1
	// negligibleShare is the share of an output's range below which an error is not worth a refusal.
	negligibleShare = 0.002
)

// compare scores a model and the promoted one of its name on the rows that neither learned from.
func (j *judge) compare(name string, t *datasets.Table) {
	old := j.old(name)
	entry := j.fresh.Models[name]
	if old == nil || len(entry.Scores) == 0 {
		return
	}
	oldFile := j.promoted.Models[name].File
	if unchanged := j.promoted.Files[oldFile] == j.fresh.Files[entry.File]; unchanged {
		return
	}

	fresh := j.fresh.Loaded[name]
	contests := heldOutContests(fresh, old, t)
	if len(contests) == 0 {
		j.notef("%s was not compared with the promoted model: there are no held-out rows that both can estimate", name)
	}

	for _, c := range contests {
		margin := j.Margin
		if c.bothPoor(fresh.Describe()) {
			margin = max(margin, poorMargin)
		}
		limit := max(c.was.RMSE*(1+margin), negligibleShare*(c.output.Max-c.output.Min))

		title := fmt.Sprintf("%s: RMSE of %s on the last %d rows", name, c.output.Name, c.now.Rows)
		j.atMost(measure{kind: scoreCheck, name: title, value: c.now.RMSE}, limit, j.basis(c.was.RMSE))
	}
}

// contest is the scores of the new and the promoted model for one output, on the same rows.
type contest struct {
	output   datasets.Signal
	now, was datasets.Score
}

// bothPoor tells whether the new model's own score is poor, and the promoted one does worse than a constant.
func (c contest) bothPoor(fresh *datasets.Card) bool {
	return slices.ContainsFunc(fresh.Headline(), func(s datasets.Score) bool {
		return s.Output == c.output.Name && s.Poor() && c.was.RMSE > s.MeanRMSE
	})
}

// heldOutContests returns a contest for each output that both models estimate on enough held-out rows.
func heldOutContests(fresh, old artifacts.Model, t *datasets.Table) []contest {
	t, _ = t.Sorted()
	freshEstimates, err := kinds.Of(fresh).Compared(t)
	if err != nil {
		return nil
	}
	oldEstimates, err := kinds.Of(old).Compared(t)
	if err != nil {
		return nil
	}

	from := firstHeldOut(t, fresh.Describe().Origin, old.Describe().Origin)
	var contests []contest
	for _, output := range fresh.Describe().Outputs {
		if !t.Has(output.Name) || !freshEstimates.Has(output.Name) || !oldEstimates.Has(output.Name) {
			continue
		}
		heldOut := func(table *datasets.Table) []float64 {
			columns, _ := table.Select(output.Name) // each table has it
			return columns[0].Values[from:]
		}

		c := contest{output: output}
		c.now, c.was = scoreAlike(heldOut(t), heldOut(freshEstimates), heldOut(oldEstimates))
		if c.now.Rows >= fewestCompared {
			contests = append(contests, c)
		}
	}
	return contests
}

// firstHeldOut returns the first row of a sorted table that neither model learned from.
func firstHeldOut(t *datasets.Table, fresh, old datasets.Origin) int {
	switch {
	case t.Time == nil:
		return min(t.Rows(), fresh.Rows)
	case t.Clock == datasets.Elapsed:
		// The old model's plain times are of another record, and say nothing about this one.
		return t.RowsUpTo(fresh.To)
	}
	return max(t.RowsUpTo(fresh.To), t.RowsUpTo(old.To))
}

// scoreAlike scores two sets of estimates on the rows where both have one.
func scoreAlike(measured, fresh, old []float64) (now, was datasets.Score) {
	measured = slices.Clone(measured)
	for row := range measured {
		if !finite.Is(fresh[row]) || !finite.Is(old[row]) {
			measured[row] = math.NaN() // which a score leaves out
		}
	}

	now = datasets.Score{}.Measure(measured, fresh, 0)
	was = datasets.Score{}.Measure(measured, old, 0)
	return now, was
}
