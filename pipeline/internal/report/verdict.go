package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/artifacts"
	"calcine/datasets"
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
	remarks := in.remarks()
	if len(remarks) == 0 {
		return h
	}

	if h.Mood == good {
		h.Mood = mixed
	}
	if in.Verdict == nil && h.Mood != bad {
		h.Text = "The run ended."
	}
	h.Text += " " + strings.Join(remarks, " ")
	return h
}

// remarks are the sentences that follow the outcome in the headline.
func (in *Input) remarks() []string {
	v := in.Verdict
	if v == nil && len(in.Failures) > 0 {
		return nil // the outcome says it all
	}

	var remarks, unfit []string
	if v != nil {
		unfit = gate.Unfit(v.Models)
	}
	if len(unfit) > 0 {
		remarks = append(remarks, "Not fit for use: "+strings.Join(unfit, ", ")+".")
	}
	if len(in.Failures) > 0 {
		remarks = append(remarks, "Part of the run failed.")
	}
	// Each unfit model is one of the warnings.
	if len(in.Warnings) > len(unfit) {
		remarks = append(remarks, "See the warnings below.")
	}
	return remarks
}

// outcome is the headline without its remarks.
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
	if len(v.Breaks) > 0 {
		return headline{Text: bundle + " was refused, for a break in the new data. " + service, Mood: bad}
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
	notes := slices.DeleteFunc(slices.Clone(v.Notes), func(note string) bool { return slices.Contains(warnings, note) })
	b := block{Warnings: slices.Concat(breaks(v, in.Promoted), failures, warnings, notes)}
	if len(v.Models) > 0 {
		b.Tables = []table{{Caption: "Each model's own verdict", Rows: fitnessRows(v.Models)}}
	}
	if len(v.Checks) > 0 {
		b.Text = []string{fmt.Sprintf("%d of %d checks passed.", len(v.Checks)-len(failures), len(v.Checks))}
		b.Folded = []table{{Caption: "All checks", Rows: checkRows(v.Checks)}}
	}

	if v.Against == 0 {
		b.Text = append(b.Text, "There was no other bundle in service to compare with.")
		return []block{b}
	}
	return []block{b, changes(v)}
}

// breaks names each break, and the ways on unless a person has taken one.
func breaks(v *gate.Verdict, promoted int) []string {
	var lines []string
	for _, b := range v.Breaks {
		lines = append(lines, b.String())
	}
	if len(lines) > 0 && v.Bundle != promoted {
		lines = append(lines, gate.WaysOn(v.Bundle, v.Breaks)...)
	}
	return lines
}

var fitnessWords = map[string]string{
	datasets.Fit:      "yes",
	datasets.Unfit:    "NO",
	datasets.Unjudged: "not judged",
}

func fitnessRows(models map[string]datasets.Fitness) [][]string {
	rows := [][]string{{"model", "fit for use", "since"}}
	for _, name := range slices.Sorted(maps.Keys(models)) {
		rows = append(rows, []string{name, fitnessWords[models[name].Verdict], models[name].Reason})
	}
	return rows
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
