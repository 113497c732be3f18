package gate

import (
	"fmt"
	"math"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/pipeline/internal/trial"
)

// weighShifts checks that no hours of the day stand apart from the others.
func (j *judge) weighShifts(e *evidence) []symptom {
	t := e.data.Table
	if t.Time == nil || t.Clock == datasets.Elapsed {
		return nil
	}
	f, found := trial.FindShift(e.record)
	if !found {
		return nil
	}

	row := e.rows[f.Row]
	name := fmt.Sprintf("%s: the step at the same hours of two days from %s", e.fresh.name, t.TimeText(row))
	j.atMost(measure{kind: dataCheck, name: name, value: math.Abs(f.Size)}, f.Limit, "the earlier errors")

	const format = "for some hours from this time of day, and again a day later, the results move by %+.3g " +
		"against the estimates of %s, where up to %.3g is usual"
	return []symptom{{row: row, text: fmt.Sprintf(format, f.Size, artifacts.Name(j.Promoted.Version), f.Limit)}}
}

// stillInput is an instrument that has stopped moving.
type stillInput struct {
	name string
	trial.Finding
}

// warnOfStillInputs holds nothing by itself, since a valve may really be shut for days.
func (j *judge) warnOfStillInputs(e *evidence) (still []stillInput) {
	for _, c := range e.inputs {
		readings := pick(c.Values, e.rows)
		f, found := trial.FindStill(e.record, readings)
		if !found || c.IsText() {
			continue
		}
		still = append(still, stillInput{name: c.Name, Finding: f})

		const format = "the instrument %s may be stuck: it used to move, and has read exactly %.6g from %s; " +
			"if that is wrong, leave the period out with align.exclude, or set align.frozen"
		warning := fmt.Sprintf(format, c.Name, readings[f.Row], e.data.Table.TimeText(e.rows[f.Row]))
		if !slices.Contains(j.Warnings, warning) {
			j.Warn(warning)
		}
	}
	return still
}

// tracedBack gives a break to the instrument that stands still, from its first row, if that explains it.
func (e *evidence) tracedBack(s symptom, still []stillInput) symptom {
	row, _ := slices.BinarySearch(e.rows, s.row)
	for _, input := range still {
		if s.signal == "" && e.record.Explains(input.Finding, row) {
			s.row = e.rows[input.Row]
			s.signal = input.name
			s.text = input.name + " stands still, and " + s.text
		}
	}
	return s
}
