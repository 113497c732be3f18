package summary

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/datasets/store"
)

// versionDigits is how much of a hash is shown. It is enough to pick a version for calcine forget.
const versionDigits = 8

// Sources lists the sources of a store.
func Sources(sources []store.SourceRecord) [][]string {
	rows := [][]string{{"file", "version", "rows", "from", "to", "read with"}}
	for _, s := range sources {
		row := []string{cmp.Or(s.Path, s.Name), s.SHA256[:min(len(s.SHA256), versionDigits)]}
		if s.Earlier {
			rows = append(rows, append(row, "", "", "", "an earlier calcine"))
			continue
		}

		var settings []string
		for _, key := range slices.Sorted(maps.Keys(s.Settings)) {
			settings = append(settings, key+"="+s.Settings[key])
		}
		if s.Incomplete {
			settings = append(settings, "(the store has lost a part)")
		}
		rows = append(rows, append(row, fmt.Sprint(s.Rows), s.From, s.To, strings.Join(settings, " ")))
	}
	return rows
}
