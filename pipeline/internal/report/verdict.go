package report

import (
	"fmt"
	"slices"

	"calcine/artifacts"
	"calcine/datasets/store"
	"calcine/internal/summary"
	"calcine/pipeline/internal/gate"
)

// Morning is how a run stands, apart from its verdict.
type Morning struct {
	// Promoted is the bundle in service.
	Promoted           int
	Failures, Warnings []string
}

// headline is the report in a sentence.
type headline struct {
	Text string
	Mood mood
}

// mood is a class of the page's style, which sets the headline's colour.
type mood string

const (
	good  mood = "good"
	mixed mood = "mixed"
	bad   mood = "bad"
)

func (in *Input) headline() headline {
	h := in.outcome()
	if h.Mood == bad || len(in.Failures)+len(in.Warnings) == 0 {
		return h
	}

	if in.Verdict == nil {
		h.Text = "The run ended."
	}
	return headline{Text: h.Text + " Some data is missing or stale.", Mood: mixed}
}

// outcome is the headline but for any trouble with the data.
func (in *Input) outcome() headline {
	service := "No bundle is in service."
	if in.Promoted > 0 {
		service = artifacts.Name(in.Promoted) + " stays in service."
	}

	v := in.Verdict
	if v == nil && in.Failures != nil {
		return headline{Text: "The run failed. " + service, Mood: bad}
	}
	if v == nil {
		return headline{Text: "The data is up to date.", Mood: good}
	}

	bundle := artifacts.Name(v.Bundle)
	inService := v.Bundle == in.Promoted
	switch {
	case inService && v.Passed:
		return headline{Text: bundle + " passed the gate, and is in service.", Mood: good}
	case inService:
		return headline{Text: bundle + " was refused, and has been promoted by hand.", Mood: mixed}
	case v.Passed:
		return headline{Text: bundle + " passed the gate, and is not promoted. " + service, Mood: mixed}
	}
	return headline{Text: bundle + " was refused. " + service, Mood: bad}
}

func verdict(in Input) []block {
	warnings := slices.Concat(in.Failures, in.Warnings, lastFrozen(in.Alignment))
	v := in.Verdict
	if v == nil && len(warnings) == 0 {
		return nil
	}
	if v == nil {
		return []block{{Warnings: warnings}}
	}

	failures := v.Failures()
	b := block{
		Text:     []string{fmt.Sprintf("%d of %d checks passed.", len(v.Checks)-len(failures), len(v.Checks))},
		Warnings: slices.Concat(failures, warnings, v.Notes),
	}
	if len(v.Checks) > 0 {
		b.Folded = []table{{Caption: "All checks", Rows: checkRows(v.Checks)}}
	}

	if v.Against == 0 {
		b.Text = append(b.Text, "There was no other bundle in service to compare with.")
		return []block{b}
	}
	return []block{b, changes(v)}
}

// lastFrozen warns of the latest period in which a tag was frozen, if there was one. Only that
// is news; the section on data quality has the rest.
func lastFrozen(a *store.Alignment) []string {
	if a == nil {
		return nil
	}

	for _, p := range slices.Backward(a.Masked) {
		if p.Reason == store.Frozen {
			const format = "%s was last frozen from %s to %s UTC, and is left out there"
			return []string{fmt.Sprintf(format, p.Tag, summary.Minute(p.From), summary.Minute(p.To))}
		}
	}
	return nil
}

func checkRows(checks []gate.Check) [][]string {
	rows := [][]string{{"check", "value", "must be", "since", ""}}
	for _, c := range checks {
		outcome := "FAILED"
		if c.Passed {
			outcome = "passed"
		}
		rows = append(rows, []string{c.Name, summary.Number(c.Value), c.Bound(), c.Basis, outcome})
	}
	return rows
}

// changes shows how the new bundle differs from the one that was in service.
func changes(v *gate.Verdict) block {
	notable := slices.DeleteFunc(slices.Clone(v.Changes), routine)
	return block{
		Title:  "What changed since " + artifacts.Name(v.Against),
		Tables: []table{{Rows: summary.Changes(notable)}},
		Folded: []table{{Caption: "All changes", Rows: summary.Changes(v.Changes)}},
	}
}

// routine tells whether a change comes with every retraining, and so says little.
func routine(c artifacts.Change) bool {
	switch c.Aspect {
	case "data":
		return c.Item != "to" // how far the data now reaches is worth knowing
	case "model":
		return c.Old != "" && c.New != "" // a new hash, and not a new or a dropped model
	}
	return false
}
