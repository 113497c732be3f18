package report

import (
	"fmt"
	"slices"

	"calcine/artifacts"
	"calcine/datasets/store"
	"calcine/internal/summary"
)

// Morning is how a run stands, apart from its verdict.
type Morning struct {
	// Promoted is the bundle in service.
	Promoted           int
	Failures, Warnings []string
}

// headline is the report in a sentence. Mood is good, mixed or bad.
type headline struct{ Text, Mood string }

func (in *Input) headline() headline {
	service := " No bundle is in service."
	if in.Promoted > 0 {
		service = " " + artifacts.Name(in.Promoted) + " stays in service."
	}
	h, v := headline{"The data is up to date.", "good"}, in.Verdict
	switch {
	case v == nil && in.Failures != nil:
		return headline{"The run failed." + service, "bad"}
	case v == nil:
	case v.Bundle == in.Promoted && v.Passed:
		h.Text = artifacts.Name(v.Bundle) + " passed the gate, and is in service."
	case v.Bundle == in.Promoted:
		h = headline{artifacts.Name(v.Bundle) + " was refused, and has been promoted by hand.", "mixed"}
	case v.Passed:
		h = headline{artifacts.Name(v.Bundle) + " passed the gate, and is not promoted." + service, "mixed"}
	default:
		return headline{artifacts.Name(v.Bundle) + " was refused." + service, "bad"}
	}
	if len(in.Failures)+len(in.Warnings) > 0 {
		if h.Mood = "mixed"; v == nil {
			h.Text = "The run ended."
		}
		h.Text += " Some data is missing or stale."
	}
	return h
}

func verdict(in Input) (blocks []block) {
	b := block{Warnings: slices.Concat(in.Failures, in.Warnings)}
	if a := in.Alignment; a != nil && len(a.Masked) > 0 {
		// Only the latest is news; the section on data quality has the rest.
		for _, p := range slices.Backward(a.Masked) {
			if p.Reason == store.Frozen {
				b.Warnings = append(b.Warnings, fmt.Sprintf("%s was last frozen from %s to %s UTC, and is left out there", p.Tag, p.From.UTC().Format("2006-01-02 15:04"), p.To.UTC().Format("2006-01-02 15:04")))
				break
			}
		}
	}
	v := in.Verdict
	if v == nil {
		if b.Warnings == nil {
			return nil
		}
		return []block{b}
	}
	b.Warnings = slices.Concat(v.Failures(), b.Warnings, v.Notes)
	b.Text = []string{fmt.Sprintf("%d of %d checks passed.", len(v.Checks)-len(v.Failures()), len(v.Checks))}
	if len(v.Checks) > 0 {
		rows := [][]string{{"check", "value", "must be", "since", ""}}
		for _, c := range v.Checks {
			rows = append(rows, []string{c.Name, summary.Number(c.Value), c.Bound(), c.Basis, map[bool]string{true: "passed", false: "FAILED"}[c.Passed]})
		}
		b.Folded = []table{{"All checks", rows}}
	}
	if v.Against == 0 {
		b.Text = append(b.Text, "There was no other bundle in service to compare with.")
		return []block{b}
	}
	changed := block{Title: "What changed since " + artifacts.Name(v.Against)}
	minor := func(c artifacts.Change) bool {
		return c.Aspect == "data" && c.Item != "to" || c.Aspect == "model" && c.Old != "" && c.New != ""
	}
	changed.Tables = []table{{"", summary.Changes(slices.DeleteFunc(slices.Clone(v.Changes), minor))}}
	changed.Folded = []table{{"All changes", summary.Changes(v.Changes)}}
	return []block{b, changed}
}
