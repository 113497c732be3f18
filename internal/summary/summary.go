// Package summary puts results into rows of text, the first of them a header,
// for the terminal and the report alike.
package summary

import (
	"slices"
	"strings"

	"calcine/internal/format/number"
)

// Join lists short phrases on one line.
func Join(phrases []string) string { return strings.Join(phrases, "; ") }

// Source says what kind of data something is.
func Source(simulated bool) string {
	if simulated {
		return "simulated"
	}
	return "supplied"
}

// Number writes x to four digits, or to the units if it has more.
func Number(x float64) string { return number.Short(x) }

// compact drops the columns that are empty below the header.
func compact(rows [][]string) [][]string {
	for column := len(rows[0]) - 1; column >= 0; column-- {
		filled := func(row []string) bool { return row[column] != "" }
		if slices.ContainsFunc(rows[1:], filled) {
			continue
		}
		for i := range rows {
			rows[i] = slices.Delete(rows[i], column, column+1)
		}
	}
	return rows
}
