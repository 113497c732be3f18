// Package prometheus writes gauges in Prometheus' text format.
package prometheus

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// Page is a set of gauges. Labels, as names and values in turn, go on every one.
type Page struct {
	Labels []string
	bytes.Buffer
	last string
}

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// Add writes a sample. Those of one name must be added together.
func (p *Page) Add(name, help string, value float64, labels ...string) {
	if name != p.last {
		fmt.Fprintf(p, "# HELP %s %s\n# TYPE %[1]s gauge\n", name, help)
	}
	var pairs []string
	for pair := range slices.Chunk(slices.Concat(p.Labels, labels), 2) {
		pairs = append(pairs, pair[0]+`="`+escaper.Replace(pair[1])+`"`)
	}
	if p.last = name; pairs != nil {
		name += "{" + strings.Join(pairs, ",") + "}"
	}
	fmt.Fprintf(p, "%s %v\n", name, value)
}

// Of is 1 for true and 0 for false.
func Of(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
