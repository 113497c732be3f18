package gate

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/internal/numeric/finite"
)

const (
	// fewestCompared is the fewest rows that two models are compared on. More would make the
	// comparison surer, and leave a sensor with few laboratory results without one.
	fewestCompared = 3
	// fewestRecent is how many of the newest rows a model is compared on that has learned them all.
	fewestRecent = 30
	// unfitMargin lets the error double between two models that tell nothing, where chance decides.
	unfitMargin = 1
	// negligibleShare is the share of an output's range below which an error is not worth a refusal.
	negligibleShare = 0.002
)

// compare holds a new model to the promoted one that it takes an output over from.
func (j *judge) compare(ctx context.Context, p pair) {
	inService := artifacts.Name(j.Promoted.Version)
	if p.fresh.Model == nil {
		name := fmt.Sprintf("the number of models that give %s as %s did", p.output, p.old.name)
		j.atLeast(measure{kind: scoreCheck, name: name}, 1, inService+" has it")
		return
	}

	data, trained := j.Data[p.fresh.name]
	if !trained || p.unchanged() {
		return
	}
	j.compareGains(p)

	_, scoredNow := p.fresh.score(p.output)
	if _, scoredBefore := p.old.score(p.output); !scoredNow && !scoredBefore {
		j.noteOncef("%s was not compared with the model in service: nothing measures what it gives", p.fresh.name)
		return
	}

	now, was, chance := contest(ctx, p, data)
	if now.Rows < fewestCompared {
		rows := measure{kind: scoreCheck, value: float64(now.Rows)}
		rows.name = fmt.Sprintf("%s: the number of rows on which it and %s can both estimate %s",
			p.fresh.name, inService, p.output)
		j.atLeast(rows, fewestCompared, "a comparison needs them")
		return
	}

	name := fmt.Sprintf("%s: RMSE of %s on the last %d rows", p.fresh.name, p.output, now.Rows)
	limit := j.allowed(p, was) * (1 + chance)
	j.atMost(measure{kind: scoreCheck, name: name, value: now.RMSE}, limit, j.basis(was))
	j.compareRecipes(p)
}

// allowed is the most error that a new model may have, where the promoted one has was.
func (j *judge) allowed(p pair, was float64) float64 {
	margin := j.Margin
	if p.old.Describe().Fitness().Verdict == datasets.Unfit && p.fresh.Describe().Fitness().Verdict == datasets.Unfit {
		margin = max(margin, unfitMargin)
	}

	output, _ := p.fresh.signal(p.output)
	return max(was*(1+margin), negligibleShare*(output.Max-output.Min))
}

// contest scores the new model and the promoted one on the same rows. Those are the rows that neither
// learned from. Where the new one has learned them all, they are the newest. chance is the share
// by which the new one may lose through the luck of those rows.
func contest(ctx context.Context, p pair, data Data) (now datasets.Score, was, chance float64) {
	t := data.Table
	output, _ := p.fresh.signal(p.output)
	measured := columnOf(t, output)
	fresh := p.estimatesOf(ctx, p.fresh, data, output)
	old := p.estimatesOf(ctx, p.old, data, output)

	var usable []int
	for row := range measured {
		if finite.All([]float64{measured[row], fresh[row], old[row]}) {
			usable = append(usable, row)
		}
	}

	oldLearned := learnedRows(t, p.old.Describe())
	if t.Clock == datasets.Elapsed && !slices.Equal(t.Origin.Files, p.old.Describe().Origin.Files) {
		oldLearned = 0 // plain times of another record say nothing about this one
	}
	from, _ := slices.BinarySearch(usable, max(oldLearned, learnedRows(t, p.fresh.Describe())))
	if len(usable)-from < fewestCompared {
		firstNew, _ := slices.BinarySearch(usable, oldLearned)
		from = max(0, len(usable)-recentRows(p, len(usable)-firstNew))
	}
	rows := usable[from:]

	measured = pick(measured, rows)
	fresh = pick(fresh, rows)
	old = pick(old, rows)
	now = datasets.Score{}.Measure(measured, fresh, 0)
	was = datasets.Score{}.Measure(measured, old, 0).RMSE

	// On rows that it has learned, the promoted model looks better than it is.
	if own, ok := p.old.score(p.output); ok && len(rows) > 0 && rows[0] < oldLearned {
		was = max(was, own.RMSE)
	}
	return now, was, pairedChance(measured, fresh, old)
}

// recentRows is how many of the newest rows a model is compared on that has learned them all.
// One that follows a drift is meant for the present, so only the rows that are new count for it.
func recentRows(p pair, newRows int) int {
	own, _ := p.fresh.score(p.output)
	rows := own.Rows
	if screening := kinds.Of(p.fresh.Model).Screening(); screening != nil && screening.FollowsDrift {
		rows = min(rows, newRows)
	}
	return max(rows, fewestRecent)
}

// chanceOf is the share by which two RMSEs of so many rows may differ by chance. An RMSE of n normal
// errors has a relative deviation of 1/√(2n). This is two of those, for two scores.
func chanceOf(rows int) float64 { return 2 / math.Sqrt(float64(rows)) }

// pairedChance is the same for two models on the same rows. It is small if one loses steadily, row
// after row. It is never above chanceOf, so that a few huge errors do not excuse themselves.
func pairedChance(measured, fresh, old []float64) float64 {
	var losses []float64
	var squares float64
	for row, y := range measured {
		now, was := y-fresh[row], y-old[row]
		losses = append(losses, now*now-was*was)
		squares += now * now
	}

	// Two standard errors of the mean loss, as a share of the mean square, are half that share of its root.
	share := stat.StdDev(losses, nil) * math.Sqrt(float64(len(losses))) / squares
	if !finite.Is(share) {
		return 0
	}
	return min(share, chanceOf(len(losses)))
}

// estimatesOf is all NaN if one of the pair cannot run on the data. Beside a sensor that has
// past results among its inputs, the other gets them too, through its bias.
func (p pair) estimatesOf(ctx context.Context, m member, data Data, output datasets.Signal) []float64 {
	var estimates *datasets.Table
	var err error
	if IsDerived(p.old.Model) || IsDerived(p.fresh.Model) {
		estimates, err = servedEstimates(ctx, m, data)
	} else {
		estimates, err = kinds.Of(m.Model).Compared(data.Table)
	}

	if err != nil {
		estimates = data.Table.With()
	}
	return columnOf(estimates, output)
}

// columnOf is all NaN if a table lacks the signal, or has it in a unit that cannot be converted.
func columnOf(t *datasets.Table, s datasets.Signal) []float64 {
	columns, err := t.Bind([]datasets.Signal{s})
	if err != nil {
		return slices.Repeat([]float64{math.NaN()}, t.Rows())
	}
	return columns[0].Values
}

func pick[T any](values []T, rows []int) []T {
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// compareRecipes holds a sensor with new settings to the promoted one's held-out score. On rows that it
// has learned, a sensor that overfits would look good. The two scores may be of different rows, so the
// limit allows for chance.
func (j *judge) compareRecipes(p pair) {
	now, scoredNow := p.fresh.score(p.output)
	was, scoredBefore := p.old.score(p.output)
	heldOut := scoredNow && scoredBefore && now.On == datasets.HeldOut && was.On == datasets.HeldOut
	isSensor := kinds.Of(p.fresh.Model).SoftSensor() != nil
	if !heldOut || !isSensor || sameJSON(p.fresh.entry.Settings, p.old.entry.Settings) {
		return
	}

	chance := chanceOf(min(now.Rows, was.Rows))
	name := fmt.Sprintf("%s: held-out RMSE of %s under its new settings", p.fresh.name, p.output)
	limit := j.allowed(p, was.RMSE) * (1 + chance)
	j.atMost(measure{kind: scoreCheck, name: name, value: now.RMSE}, limit, j.basis(was.RMSE))
}

func sameJSON(a, b json.RawMessage) bool {
	var first, second bytes.Buffer
	return json.Compact(&first, a) == nil && json.Compact(&second, b) == nil && first.String() == second.String()
}
