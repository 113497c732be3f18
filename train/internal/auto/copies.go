package auto

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/numeric/held"
)

const (
	// A tag is a copy if, at copiedShare of the samples, its change is in one proportion to that of the
	// results, within copyTolerance. No instrument agrees so well with a laboratory.
	copiedShare   = 0.5
	copyTolerance = 0.02
	// compared is how many of an analyte's newest results are looked at.
	compared = 200
)

// copyNote says that a tag holds a laboratory value from the time of its sample, or returns "". Historians
// are often given results afterwards, under the sampling time. A live sensor would not have them then.
func (c *Campaign) copyNote(s *signal) string {
	if s.source.Label != "" {
		return ""
	}

	name := strings.TrimSuffix(s.source.Name, "_historian")
	for _, a := range c.history.Analytes {
		named := a.Name == c.options.Target && name == a.Name
		if a.Labels == nil && (named || c.copies(&s.tag, a.Results)) {
			return fmt.Sprintf("tag %s looks like a copy of the laboratory's %s", s.source.Name, a.Name)
		}
	}
	return ""
}

func (c *Campaign) copies(tag *held.Signal, results []datasets.Result) bool {
	if end := slices.IndexFunc(results, func(r datasets.Result) bool { return r.Sampled >= c.end }); end >= 0 {
		results = results[:end]
	}
	results = results[max(0, len(results)-compared):]

	times := make([]float64, len(results))
	for i, r := range results {
		times[i] = r.Sampled
	}
	values := tag.Means(times, 0, 0)

	var ratios []float64
	for i := 1; i < len(results); i++ {
		ratio := (values[i] - values[i-1]) / (results[i].Value - results[i-1].Value)
		if !math.IsNaN(ratio) && !math.IsInf(ratio, 0) {
			ratios = append(ratios, ratio)
		}
	}
	if len(ratios) < MinRows {
		return false
	}

	usual := quantile(ratios, half)
	alike := 0.0
	for _, ratio := range ratios {
		if math.Abs(ratio-usual) < copyTolerance*math.Abs(usual) {
			alike++
		}
	}
	return alike >= copiedShare*float64(len(ratios))
}
