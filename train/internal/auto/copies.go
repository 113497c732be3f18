package auto

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/numeric/held"
	"calcine/train/internal/screen"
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
		if a.Labels == nil && (named || c.copies(s, a.Results)) {
			return fmt.Sprintf("tag %s looks like a copy of the laboratory's %s", s.source.Name, a.Name)
		}
	}
	return ""
}

func (c *Campaign) copies(s *signal, results []datasets.Result) bool {
	if end := slices.IndexFunc(results, func(r datasets.Result) bool { return r.Sampled >= c.end }); end >= 0 {
		results = results[:end]
	}
	results = results[max(0, len(results)-compared):]

	times := make([]float64, len(results))
	for i, r := range results {
		times[i] = r.Sampled
	}
	return inProportion(s.tag.Means(times, 0, 0), results) || c.jumpsWith(&s.tag, times, results)
}

// inProportion tells whether some values change as the results do, in any unit.
func inProportion(values []float64, results []datasets.Result) bool {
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

const (
	// The time before a sample is cut in parts, each of at most longestPart. An entry may be dated
	// somewhat before its sample, so all of the last part counts as the time of sampling.
	parts       = 4
	longestPart = hour
	// A tag jumps at the samples if that part has jumpShare of its squared changes. An instrument has a quarter there.
	jumpShare = 0.7
	// It must jump at leastJumped of the samples, and its jumps explain jumpLikeness of the results' changes.
	leastJumped  = 0.3
	jumpLikeness = 0.7
)

// jumpsWith tells whether a tag jumps as each sample is taken, and by what its result will show. That finds a
// copy which is rounded, which lacks some results, or which has gone into a calculation with other tags.
func (c *Campaign) jumpsWith(tag *held.Signal, times []float64, results []datasets.Result) bool {
	part := min(usualSpacing(results)/parts, longestPart)
	if part < c.tagStep {
		return false // every tag jumps at the samples if it is logged no more often
	}

	now := tag.Means(times, 0, 0)
	before := tag.Means(times, part, 0)
	last := squaredChange(now, before)
	all := last
	later := before
	for back := 2.0; back <= parts; back++ {
		earlier := tag.Means(times, back*part, 0)
		all += squaredChange(later, earlier)
		later = earlier
	}
	if last <= jumpShare*all {
		return false
	}

	var jumps, changes []float64
	previous := math.NaN()
	for i, r := range results {
		if jump := now[i] - before[i]; math.Abs(jump) > 0 {
			jumps = append(jumps, jump)
			changes = append(changes, r.Value-previous)
			previous = r.Value
		}
	}
	return float64(len(jumps)) >= leastJumped*float64(len(results)) && screen.Likeness(jumps, changes) >= jumpLikeness
}

func squaredChange(values, before []float64) float64 {
	sum := 0.0
	for i, x := range values {
		change := orZero(x - before[i])
		sum += change * change
	}
	return sum
}

// usualStep returns the time between samples within which half of the tags are logged, before some time.
func usualStep(tags []datasets.Series, end float64) float64 {
	steps := []float64{0}
	for _, tag := range tags {
		if rows, _ := slices.BinarySearch(tag.Times, end); rows > MinRows {
			steps = append(steps, quantile(someGaps(tag.Times[:rows]), half))
		}
	}

	slices.Sort(steps)
	return steps[len(steps)/2]
}
