package store

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"calcine/datasets/internal/cell"
)

const (
	// steadyStep is the length of the means that steadiness is judged on. Means keep noise
	// from using up a band, and a minute is short beside the hours that a calciner takes to settle.
	steadyStep = 60 * cell.Second
	// defaultSteadyFor trades finding few steady periods against taking a slow drift for one.
	defaultSteadyFor = time.Hour
)

// findSteady slides a window over one-minute means, and joins the windows in which every
// tag keeps to its band.
func (m *Masks) findSteady(ctx context.Context, d *maskedDay) ([]Period, error) {
	steps := int(max(1, cmp.Or(m.SteadyFor, defaultSteadyFor).Microseconds()/steadyStep))
	length := int64(steps) * steadyStep

	first, last, ok := d.commonSpan(m.Steady)
	if !ok || last-first < length {
		return nil, nil
	}
	total := int((last - first) / steadyStep)

	moving := make([]bool, total-steps+1) // for each window
	for tag, band := range m.Steady {
		means := d.stepMeans(tag, first, total)
		for i := range moving {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			moving[i] = moving[i] || moves(means[i:i+steps], band)
		}
	}

	var steady []Period
	for i := range moving {
		from := first + int64(i)*steadyStep
		// Windows that merely touch lie on two sides of a step, so each ends a moment early to stay apart.
		to := from + length - 1
		if !moving[i] && overlap(d.masked, allTags, from, to) == "" {
			steady = append(steady, period(from, to, allTags, ""))
		}
	}
	return join(steady), nil
}

// commonSpan returns the time in which all of some tags have readings, starting on a whole step.
func (d *maskedDay) commonSpan(bands map[string]float64) (first, last int64, ok bool) {
	first = earliest
	last = latest
	for tag := range bands {
		s := d.series[tag]
		if len(s) == 0 {
			return 0, 0, false
		}
		first = max(first, ceiling(s[0].Time, steadyStep))
		last = min(last, s.until(len(s)-1, d.maxGap[tag]))
	}
	return first, last, len(bands) > 0
}

// stepMeans returns a tag's means over some steps in a row.
func (d *maskedDay) stepMeans(tag string, first int64, steps int) []float64 {
	s := d.series[tag]
	means := make([]float64, steps)
	for i := range means {
		from := first + int64(i)*steadyStep
		means[i], _ = s.mean(from, from+steadyStep, Hold, d.maxGap[tag])
	}
	return means
}

// moves tells whether means leave a band of the given width, or are too few to show that they do not.
func moves(means []float64, band float64) bool {
	known := slices.DeleteFunc(slices.Clone(means), math.IsNaN)
	if float64(len(known)) < minCoverage*float64(len(means)) {
		return true
	}
	return slices.Max(known)-slices.Min(known) > band
}
