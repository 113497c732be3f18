package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"calcine/internal/format/duration"
)

// warnOfRepeats names each value on the command line that a later one replaces.
// It is no error, since a script may override its own defaults in this way.
func (a *app) warnOfRepeats(c *cobra.Command) {
	// Both calls have succeeded once already, for cobra.
	uses := map[*pflag.Flag][]string{}
	_, args, _ := c.Root().Find(a.args)
	_ = c.Flags().ParseAll(args, func(f *pflag.Flag, text string) error {
		uses[f] = append(uses[f], text)
		return nil
	})

	c.Flags().VisitAll(func(f *pflag.Flag) {
		a.warn("--"+f.Name, replacedValues(f.Value, uses[f]))
	})
}

// replacedValues returns a warning for each of a flag's values that does not count.
func replacedValues(value pflag.Value, uses []string) []string {
	switch value := value.(type) {
	case parsed, *fileList, pflag.SliceValue:
		return nil // each use adds to the others
	case keyed:
		if !value.apart {
			return replacedEntries(strings.Join(uses, ","))
		}
		var warnings []string
		for _, use := range uses {
			for part := range strings.SplitSeq(use, ":") {
				warnings = append(warnings, replacedEntries(part)...)
			}
		}
		return warnings
	}
	return replaced(uses)
}

// replacedEntries looks for a name that stands twice in a list such as feed=100,feed=110.
func replacedEntries(list string) []string {
	var names []string
	entries := map[string][]string{}
	for entry := range strings.SplitSeq(list, ",") {
		name, _, _ := cutPair(entry)
		if entries[name] == nil {
			names = append(names, name)
		}
		entries[name] = append(entries[name], entry)
	}

	var warnings []string
	for _, name := range names {
		warnings = append(warnings, replaced(entries[name])...)
	}
	return warnings
}

// replaced takes values of which only the last counts.
func replaced(values []string) []string {
	var warnings []string
	for _, value := range slices.Compact(slices.Clone(values)) {
		if used := values[len(values)-1]; meaning(value) != meaning(used) {
			warnings = append(warnings, fmt.Sprintf("%q is not used, since %q comes after it", value, used))
		}
	}
	return warnings
}

// meaning writes a number or a length of time in one way, so that 60s and 1m count as the same.
func meaning(text string) string {
	name, value, isPair := cutPair(text)
	if isPair {
		return name + "=" + meaning(value)
	}

	if x, err := number(text); err == nil {
		return fmt.Sprint(x)
	}
	var d duration.Duration
	if err := d.Set(text); err == nil {
		return d.String()
	}
	return text
}
