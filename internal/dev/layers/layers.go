// Package layers reads the import rules from the tables of docs/architecture.md, so that
// a test can hold the code to the page.
package layers

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	groundHeading = "### The ground"
	// allBelow allows every row further down.
	allBelow = "all below"
)

var (
	tableRow = regexp.MustCompile("^\\| `([^`]+)` \\|.*\\|(.*)\\|$")
	quoted   = regexp.MustCompile("`([^`]+)`")
)

// Rule is one row of the tables.
type Rule struct {
	Folder string
	// Imports names the folders of other rows.
	Imports          []string
	AllBelow, Ground bool
}

// Rules is all rows, from the top down.
type Rules []Rule

// Parse reads the rows under the page's third-level headings.
func Parse(page string) Rules {
	var rules Rules
	var heading string
	for line := range strings.SplitSeq(page, "\n") {
		if strings.HasPrefix(line, "#") {
			heading = line
		}
		cells := tableRow.FindStringSubmatch(line)
		if cells == nil || !strings.HasPrefix(heading, "### ") {
			continue
		}

		rule := Rule{Folder: cells[1], Ground: heading == groundHeading}
		rule.AllBelow = strings.TrimSpace(cells[2]) == allBelow
		for _, name := range quoted.FindAllStringSubmatch(cells[2], -1) {
			rule.Imports = append(rule.Imports, name[1])
		}
		rules = append(rules, rule)
	}
	return rules
}

// Find returns the index of the row that covers a package's folder most closely, or -1.
func (rules Rules) Find(folder string) int {
	best := -1
	for i, r := range rules {
		covers := strings.HasPrefix(folder+"/", r.Folder+"/")
		if covers && (best < 0 || len(r.Folder) > len(rules[best].Folder)) {
			best = i
		}
	}
	return best
}

// Check tells whether the package in one folder may import that in another.
func (rules Rules) Check(from, to string) error {
	i, j := rules.Find(from), rules.Find(to)
	if i < 0 || j < 0 {
		return fmt.Errorf("%s imports %s, and one of them has no row", from, to)
	}

	importer, imported := rules[i], rules[j]
	isBelow := j > i
	if i == j || imported.Ground || importer.AllBelow && isBelow || slices.Contains(importer.Imports, imported.Folder) {
		return nil
	}
	return fmt.Errorf("%s imports %s, which the row of %s does not allow", from, to, importer.Folder)
}
