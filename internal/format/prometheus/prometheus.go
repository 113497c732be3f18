// Package prometheus writes gauges in Prometheus' text format.
package prometheus

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// Page is a set of gauges.
type Page struct {
	// Labels go on every sample. They are names and values in turn.
	Labels []string
	// Buffer holds the text so far.
	bytes.Buffer

	// last is the name of the latest sample.
	last string
}

// Add writes a sample, with labels of its own as names and values in turn. The samples
// of one name must be added together, since the format describes each name only once.
func (p *Page) Add(name, help string, value float64, labels ...string) {
	if name != p.last {
		fmt.Fprintf(p, "# HELP %s %s\n", name, help)
		fmt.Fprintf(p, "# TYPE %s gauge\n", name)
		p.last = name
	}

	fmt.Fprintf(p, "%s%s %v\n", name, formatLabels(slices.Concat(p.Labels, labels)), value)
}

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func formatLabels(labels []string) string {
	if len(labels) == 0 {
		return ""
	}

	var pairs []string
	for pair := range slices.Chunk(labels, 2) {
		pairs = append(pairs, pair[0]+`="`+escaper.Replace(pair[1])+`"`)
	}
	return "{" + strings.Join(pairs, ",") + "}"
}

// Of is 1 for true and 0 for false.
func Of(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
