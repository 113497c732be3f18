package release

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// Facts is what a program offers: for each thing, such as a flag or a JSON field, the
// words that describe it. A later release may add things and words, and remove neither.
type Facts map[string][]string

// Add notes that a thing exists, and some words about it. A word has no space in it.
func (f Facts) Add(thing string, words ...string) {
	all := slices.Concat(f[thing], words)
	slices.Sort(all)
	f[thing] = slices.Compact(all)
}

// Has tells whether a thing has been noted.
func (f Facts) Has(thing string) bool {
	_, noted := f[thing]
	return noted
}

// String writes a line for each thing, in order: the thing, a tab, and its words.
func (f Facts) String() string {
	var text strings.Builder
	for _, thing := range slices.Sorted(maps.Keys(f)) {
		line := thing + "\t" + strings.Join(f[thing], " ")
		text.WriteString(strings.TrimSpace(line) + "\n")
	}
	return text.String()
}

func parseFacts(text string) Facts {
	f := Facts{}
	for line := range strings.Lines(text) {
		thing, words, _ := strings.Cut(strings.TrimSpace(line), "\t")
		f.Add(thing, strings.Fields(words)...)
	}
	return f
}

// lost describes each promised thing that is gone or has lost a word.
func lost(promised, present Facts) []string {
	var losses []string
	for _, thing := range slices.Sorted(maps.Keys(promised)) {
		isLost := func(word string) bool { return !slices.Contains(present[thing], word) }
		switch {
		case !present.Has(thing):
			losses = append(losses, thing+" is gone")
		case slices.ContainsFunc(promised[thing], isLost):
			losses = append(losses, fmt.Sprintf("%s was %v, and is now %v", thing, promised[thing], present[thing]))
		}
	}
	return losses
}

// AddMetrics notes each Prometheus metric of a page, with its type and the names of its labels.
func (f Facts) AddMetrics(page string) {
	for _, match := range metricType.FindAllStringSubmatch(page, -1) {
		f.Add(match[1], match[2])
	}
	for _, sample := range metricSample.FindAllStringSubmatch(page, -1) {
		for _, label := range metricLabel.FindAllStringSubmatch(sample[2], -1) {
			f.Add(sample[1], "label="+label[1])
		}
	}
}

var (
	metricType   = regexp.MustCompile(`(?m)^# TYPE (\w+) (\w+)$`)
	metricSample = regexp.MustCompile(`(?m)^(\w+)\{(.*)\} `)
	metricLabel  = regexp.MustCompile(`(\w+)="(?:[^"\\]|\\.)*"`)
)
