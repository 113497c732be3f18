package summary

import (
	"cmp"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
)

// Bundle lists each model with its verdict and its headline scores.
func Bundle(m *artifacts.Manifest) [][]string {
	header := slices.Concat([]string{"model", "kind", "data", "fit for use", "output"}, errorHeader, baselineHeader)
	rows := [][]string{header}

	for _, name := range m.Names() {
		entry := m.Models[name]
		lead := []string{name, string(entry.Kind), Source(entry.Origin.Simulated), fitnessCell(entry.Fitness)}
		if len(entry.Scores) == 0 {
			noScore := make([]string, len(header)-len(lead))
			rows = append(rows, slices.Concat(lead, noScore))
		}

		for _, s := range entry.Scores {
			// A manifest lacks the scores over a horizon, for which a dynamic model may have been forgiven.
			forgiven := s.Horizon != "static" && entry.Fitness != nil && entry.Fitness.Verdict == datasets.Fit
			baseline := baselineCells(s, s.Poor() && !forgiven)
			rows = append(rows, slices.Concat(lead, []string{s.Output}, errorCells(s), baseline))
			clear(lead) // only a model's first row names it
		}
	}
	return compact(rows)
}

// Changes lists the differences between two bundles.
func Changes(changes []artifacts.Change) [][]string {
	rows := [][]string{{"model", "what", "", "old", "new"}}
	for _, c := range changes {
		owner := cmp.Or(c.Model, "the plant")
		rows = append(rows, []string{owner, c.Aspect, c.Item, cmp.Or(c.Old, "-"), cmp.Or(c.New, "-")})
	}
	return rows
}
