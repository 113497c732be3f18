package fault

import (
	"fmt"
	"strings"
)

// Unknown reports a name that is not among the choices, and suggests the
// nearest one. what is the kind of thing named, such as "column".
func Unknown[P Where](place P, what, name string, choices []string) error {
	cause := fmt.Sprintf("there is no %s %q", what, name)
	if len(choices) == 0 {
		return New(place, cause, "there is none to choose from, so add one first")
	}
	if best := nearest(name, choices); best != "" {
		cause += fmt.Sprintf(" (nearest: %q)", best)
	}
	return New(place, cause, "choose from "+List(choices))
}

// lettersPerSlip is how many letters of a name allow one typing slip. A choice that is
// further away is more likely another word.
const lettersPerSlip = 3

// nearest returns the choice that a name is likely a slip for, or "".
func nearest(name string, choices []string) string {
	best := ""
	distance := 1 + len(name)/lettersPerSlip
	for _, choice := range choices {
		if d := edits(strings.ToLower(name), strings.ToLower(choice)); d < distance {
			best = choice
			distance = d
		}
	}
	return best
}

// List joins names for a message, and cuts a long list short.
func List(names []string) string {
	const most = 30
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Quote shows a value from a file in a message, cut short if it is long.
func Quote(value string) string {
	const most = 60
	if runes := []rune(value); len(runes) > most {
		value = string(runes[:most]) + "…"
	}
	return fmt.Sprintf("%q", value)
}

// edits is the Levenshtein distance.
func edits(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			replaced := diagonal
			if a[i] != b[j] {
				replaced++
			}
			diagonal = row[j+1]
			row[j+1] = min(replaced, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
