// Package trial judges new rows against what a model and the earlier rows lead one to expect.
// It finds lone wild results, abrupt breaks and slow drift, and the signal most likely at fault.
//
// Every limit comes from medians and quantiles of the earlier rows, so no bad value widens its
// own allowance, and a plant whose errors wander gets wider limits than one whose errors do not.
package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/finite"
)

// The spread of some values is judged by their bulk: a share bulkShare of normal values
// lies within bulkDeviations standard deviations.
const (
	bulkShare      = 0.8
	bulkDeviations = 1.2816
)

// quantile leaves out values that are not finite. It is NaN if there are no others.
func quantile(values []float64, share float64) float64 {
	return quantileOfSorted(sortedFinite(values), share)
}

func sortedFinite(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !finite.Is(x) })
	slices.Sort(sorted)
	return sorted
}

func quantileOfSorted(sorted []float64, share float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}

	at := share * float64(len(sorted)-1)
	below := int(at)
	above := min(below+1, len(sorted)-1)
	return sorted[below] + (at-float64(below))*(sorted[above]-sorted[below])
}

func median(values []float64) float64 { return quantile(values, 0.5) }

func medianOfSorted(sorted []float64) float64 { return quantileOfSorted(sorted, 0.5) }

// sliding measures each stretch of some width, which it passes sorted. All values must be finite.
func sliding(values []float64, width int, measure func(sorted []float64) float64) (measures []float64) {
	var window []float64
	for row, x := range values {
		at, _ := slices.BinarySearch(window, x)
		window = slices.Insert(window, at, x)
		if len(window) < width {
			continue
		}
		measures = append(measures, measure(window))

		oldest, _ := slices.BinarySearch(window, values[row+1-width])
		window = slices.Delete(window, oldest, oldest+1)
	}
	return measures
}

// distances returns how far each value is from a level.
func distances(values []float64, level float64) []float64 {
	far := make([]float64, len(values))
	for i, x := range values {
		far[i] = math.Abs(x - level)
	}
	return far
}

// spreadAbout estimates a standard deviation about a level, unmoved by a fifth of the values.
func spreadAbout(values []float64, level float64) float64 {
	return quantile(distances(values, level), bulkShare) / bulkDeviations
}

func spread(values []float64) float64 { return spreadAbout(values, median(values)) }

// noise is the spread that shows from one value to the next, whatever the level does.
func noise(values []float64) float64 {
	var changes []float64
	for i := 1; i < len(values); i++ {
		changes = append(changes, values[i]-values[i-1])
	}
	return spreadAbout(changes, 0) / math.Sqrt2
}

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }
