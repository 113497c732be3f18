// Package trial judges new rows against what a model and the earlier rows lead one to expect.
// It finds abrupt breaks and slow drift, and the signal most likely at fault.
//
// Every limit comes from medians and quantiles of the earlier rows, so no bad value widens its
// own allowance, and a plant whose errors wander gets wider limits than one whose errors do not.
package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

// LeastRun is how many results in a row are a break. Fewer are lone wild results.
const LeastRun = robust.LeastRun

func medianOfSorted(sorted []float64) float64 { return robust.QuantileOfSorted(sorted, 0.5) }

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

// noise is the spread that shows from one value to the next, whatever the level does.
func noise(values []float64) float64 {
	var changes []float64
	for i := 1; i < len(values); i++ {
		changes = append(changes, values[i]-values[i-1])
	}
	return robust.SpreadAbout(changes, 0) / math.Sqrt2
}

func clamp(x, low, high float64) float64 { return min(max(x, low), high) }
