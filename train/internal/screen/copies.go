package screen

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
)

// leastLevels is how many different results it takes before an agreement is more than chance.
const leastLevels = 10

// Likeness returns the share of the target's variance that a column explains by itself: by a straight
// line, or by the order of its values if that is more, as for a logarithm. It is zero if that cannot be told.
func Likeness(column, target []float64) float64 {
	var x, y []float64
	for row, result := range target {
		if !math.IsNaN(result) && !math.IsNaN(column[row]) {
			x = append(x, column[row])
			y = append(y, result)
		}
	}
	if len(y) < leastLevels {
		return 0
	}

	// A copy that is bent, or has a few wild values, still has a straight part. Other columns need no sorting.
	const leastStraight = 0.01
	straight := math.Pow(stat.Correlation(x, y, nil), 2)
	if related := straight > leastStraight; !related {
		return 0
	}
	if len(slices.Compact(slices.Sorted(slices.Values(y)))) < leastLevels {
		return 0
	}
	return max(straight, math.Pow(stat.Correlation(ranks(x), ranks(y), nil), 2))
}

// ranks counts, for each value, those below it.
func ranks(values []float64) []float64 {
	sorted := slices.Sorted(slices.Values(values))
	below := make([]float64, len(values))
	for i, x := range values {
		below[i] = float64(sort.SearchFloat64s(sorted, x))
	}
	return below
}

// SameSample tells whether a column has values only where the target has one, although most rows have none.
// An instrument is read in every row, so this is another result of the target's samples.
func SameSample(column, target []float64) bool {
	without := 0
	for row, result := range target {
		if !math.IsNaN(result) {
			continue
		}
		if !math.IsNaN(column[row]) {
			return false
		}
		without++
	}
	return 2*without >= len(target)
}
