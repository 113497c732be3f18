package gate

import (
	"slices"

	"calcine/datasets"
	"calcine/internal/kinds"
	"calcine/pipeline/internal/trial"
)

// tryFirstData looks for a break in the held-out rows of each sensor that takes over from none.
// With nothing in service to protect, that is only a warning.
func (j *judge) tryFirstData(pairs []pair) {
	for _, name := range j.Fresh.Names() {
		m := memberOf(j.Fresh.Bundle, name)
		screening := kinds.Of(m.Model).Screening()
		data, trained := j.Data[name]
		succeeds := slices.ContainsFunc(pairs, func(p pair) bool { return p.fresh.name == name })
		if screening == nil || !trained || succeeds {
			continue
		}

		output := m.Describe().Outputs[0].Name
		score, _ := m.score(output)
		e, err := j.newEvidence(pair{output: output, old: m, fresh: m}, data, screening.HalfWidth)
		if err != nil || score.On != datasets.HeldOut {
			continue
		}

		e.record.Learned = max(0, len(e.rows)-score.Rows)
		e.record.Ordinary = screening.HalfWidth / intervalDeviations // the score would include the break
		e.record.Known = e.record.Ordinary
		if f, ok := trial.Examine(e.record); ok && f.IsBreak() && f.Sign != trial.Rewrite {
			j.warnf("%s has learned from data with a break from %s; check %s, and leave the period out "+
				"with align.exclude if it is wrong", name, data.Table.TimeText(e.rows[f.Row]), e.blame(e.rows[f.Row]))
		}
	}
}
