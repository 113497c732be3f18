// Package number writes numbers for people to read.
package number

import (
	"fmt"
	"math"
)

// Between these sizes a number is written in full: 12345 reads better than 1.234e+04,
// but ten digits or more are hard to count.
const (
	leastInFull = 1e4
	mostInFull  = 1e9
)

// Short writes x to four digits, or to the units if it has more.
func Short(x float64) string {
	if size := math.Abs(x); size >= leastInFull && size < mostInFull {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.4g", x)
}
