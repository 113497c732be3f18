package summary

import (
	"cmp"
	"slices"

	"calcine/artifacts"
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
			rows = append(rows, slices.Concat(lead, []string{s.Output}, errorCells(s), baselineCells(s)))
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
