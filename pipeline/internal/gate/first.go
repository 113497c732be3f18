package gate

import (
	"context"
	"slices"

	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/pipeline/internal/trial"
)

// tryFirstData looks for a break in the held-out rows of each sensor that takes over from none.
// With nothing in service to protect, that is only a warning.
func (j *judge) tryFirstData(ctx context.Context, pairs []pair) {
	for _, name := range j.Fresh.Names() {
		m := memberOf(j.Fresh.Bundle, name)
		screening := kinds.Of(m.Model).Screening()
		data, trained := j.Data[name]
		succeeds := slices.ContainsFunc(pairs, func(p pair) bool { return p.fresh.name == name })
		if screening == nil || !trained || succeeds {
			continue
		}

		output := m.Describe().Outputs[0].Name
		e, err := j.evidenceFor(ctx, pair{output: output, old: m, fresh: m}, data, screening.HalfWidth)
		if err != nil {
			continue
		}
		score, _ := e.old.score(output)
		if score.On != datasets.HeldOut {
			continue
		}

		e.record.Learned = max(0, len(e.rows)-score.Rows)
		e.record.Ordinary = e.validated // the score would include the break
		e.record.Known = e.record.Ordinary
		e.record.PastChecked = true // a sensor that has followed a step no longer fits the rows before it
		if f, ok := trial.Examine(e.record); ok && f.IsBreak() {
			j.warnf("%s has learned from data with a break from %s; check %s, and leave the period out "+
				"with align.exclude if it is wrong", name, e.data.Table.TimeText(e.rows[f.Row]), e.blame(e.rows[f.Row]))
		}
	}
}
