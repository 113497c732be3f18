// Package robust has measures and a linear fit that a few wild values do not move, and finds such values.
package robust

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

// Quantile leaves out values that are not finite. It is NaN if there are no others.
func Quantile(values []float64, share float64) float64 {
	return QuantileOfSorted(SortedFinite(values), share)
}

// SortedFinite returns a sorted copy of the finite values.
func SortedFinite(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !finite.Is(x) })
	slices.Sort(sorted)
	return sorted
}

// QuantileOfSorted is Quantile for what SortedFinite returns.
func QuantileOfSorted(sorted []float64, share float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}

	at := share * float64(len(sorted)-1)
	below := int(at)
	above := min(below+1, len(sorted)-1)
	return sorted[below] + (at-float64(below))*(sorted[above]-sorted[below])
}

// Median is the Quantile of one half.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

// Distances returns how far each value is from a level.
func Distances(values []float64, level float64) []float64 {
	far := make([]float64, len(values))
	for i, x := range values {
		far[i] = math.Abs(x - level)
	}
	return far
}

// SpreadAbout estimates a standard deviation about a level, unmoved by a fifth of the values.
func SpreadAbout(values []float64, level float64) float64 {
	return Quantile(Distances(values, level), bulkShare) / bulkDeviations
}

// Spread is SpreadAbout the median.
func Spread(values []float64) float64 { return SpreadAbout(values, Median(values)) }
