package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const fence = "```"

// blockPattern matches a comment and the fenced figures below it.
var blockPattern = regexp.MustCompile(`(?s)(<!-- (\S+) (\w+) ?([^\n]*?) -->\n` + fence + `\n).*?` + fence)

// block is the place of one test's figures on the page.
type block struct {
	// head is the comment and the opening fence.
	head              string
	pkg, name, filter string
}

func parseBlock(text string) block {
	groups := blockPattern.FindStringSubmatch(text)
	return block{head: groups[1], pkg: groups[2], name: groups[3], filter: groups[4]}
}

// figures holds the lines that each test or benchmark of a package gave.
type figures map[string][]string

// measurer runs some tests and benchmarks of a package.
type measurer func(pkg string, names []string) (figures, error)

// refresh returns the page with new figures, for all packages or only for some.
// A block for which there are none stays as it was, and is among the errors.
func refresh(page string, only []string, measure measurer) (string, error) {
	var packages []string
	names := map[string][]string{}
	for _, text := range blockPattern.FindAllString(page, -1) {
		b := parseBlock(text)
		chosen := len(only) == 0 || slices.Contains(only, b.pkg)
		if chosen && !slices.Contains(packages, b.pkg) {
			packages = append(packages, b.pkg)
		}
		names[b.pkg] = append(names[b.pkg], b.name)
	}

	var failures []error
	measured := map[string]figures{}
	for _, pkg := range packages {
		found, err := measure(pkg, names[pkg])
		if err != nil {
			failures = append(failures, err)
			continue
		}
		measured[pkg] = found
	}

	fresh := blockPattern.ReplaceAllStringFunc(page, func(old string) string {
		b := parseBlock(old)
		found, ran := measured[b.pkg]
		if !ran {
			return old
		}

		text, err := b.fill(found[b.name])
		if err != nil {
			failures = append(failures, err)
			return old
		}
		return text
	})
	return fresh, errors.Join(failures...)
}

// fill returns the block with those lines that pass its filter.
func (b block) fill(logged []string) (string, error) {
	filter, err := regexp.Compile(b.filter)
	if err != nil {
		return "", fmt.Errorf("the filter of %s: %w", b.name, err)
	}

	lines := slices.DeleteFunc(slices.Clone(logged), func(line string) bool { return !filter.MatchString(line) })
	if len(lines) == 0 {
		return "", fmt.Errorf("%s gave no figure", b.name)
	}

	// Parallel tests log in any order. A table comes from one test, and keeps its own.
	if isTable := strings.HasPrefix(lines[0], "|"); !isTable {
		slices.Sort(lines)
	}
	return b.head + strings.Join(slices.Compact(lines), "\n") + "\n" + fence, nil
}
