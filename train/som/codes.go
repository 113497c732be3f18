package som

import (
	"slices"

	"calcine/datasets"
	"calcine/train/internal/screen"
)

// withoutCodes returns a table in which codes such as −9999 are missing, and the columns that had some.
// A table of set points would otherwise take such a row for the cheapest, or for one within a limit.
func withoutCodes(t *datasets.Table) (clean *datasets.Table, names []string) {
	clean = new(*t)
	clean.Columns = slices.Clone(t.Columns)
	for i, c := range t.Columns {
		if rows := screen.Codes(c.Values); rows != nil && !c.IsText() {
			clean.Columns[i].Values = screen.Without(c.Values, rows)
			names = append(names, c.Name)
		}
	}
	return clean, names
}
