// Package finite tells ordinary numbers from NaN and the infinities.
package finite

import "math"

// Is tells whether x is neither NaN nor infinite.
func Is(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// All tells whether every value is finite.
func All(values []float64) bool {
	for _, x := range values {
		if !Is(x) {
			return false
		}
	}
	return true
}
