// Package screen finds the values in a table that are not measurements: a historian's codes for
// "no value", slipped decimal points and dropouts. It also finds columns that copy the target.
//
// Being far from the rest never condemns a value by itself, since plants have real excursions and
// signals have long tails. Series are in order of time, and NaN where missing.
package screen

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

// codes are what historians and laboratories write in place of a value.
var codes = []float64{
	-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -32767, -32768, -99999, -999999, -9999999,
	9999, 9999.9, 9999.99, 32767, 65535, 99999, 999999, 9999999,
}

const (
	// hugeCode and all beyond it are codes too, such as 1e30 and the largest float32.
	hugeCode = 1e29

	// A value is credible within credibleRanges times the known range on either side of it, which for
	// a normal signal is some thirty deviations.
	credibleRanges = 5
	// It is also credible within credibleFactor of the known values, since a set point that never moved
	// may move. A slipped decimal point is a factor of ten.
	credibleFactor = 3
)

func isCode(x float64) bool { return math.Abs(x) >= hugeCode || slices.Contains(codes, x) }

// Credible returns the bounds of what a signal can be, of which low to high has been seen.
func Credible(low, high float64) (least, most float64) {
	room := credibleRanges * (high - low)
	least = min(low-room, low/credibleFactor, low*credibleFactor)
	most = max(high+room, high/credibleFactor, high*credibleFactor)

	// A signal with a wide range must not reach down to a code.
	for _, code := range codes {
		if code < min(0, credibleFactor*low) {
			least = max(least, code+1)
		}
	}
	return least, most
}

// Codes returns the rows that hold a code, and lie well apart from all other values.
func Codes(values []float64) []int {
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if !math.IsNaN(x) && !isCode(x) {
			low = min(low, x)
			high = max(high, x)
		}
	}
	room := high - low

	var rows []int
	for row, x := range values {
		impossible := x < 0 && low >= 0
		if isCode(x) && (impossible || x < low-room || x > high+credibleRanges*room) {
			rows = append(rows, row)
		}
	}
	return rows
}

// Without returns a copy in which some rows are missing.
func Without(values []float64, rows []int) []float64 {
	kept := slices.Clone(values)
	for _, row := range rows {
		kept[row] = math.NaN()
	}
	return kept
}

// runsOf cuts some rising rows into runs. A run ends at a row of values that is neither among them nor missing.
func runsOf(rows []int, values []float64) (runs [][]int) {
	isThere := func(x float64) bool { return !math.IsNaN(x) }
	start := 0
	for i, row := range rows {
		if i+1 == len(rows) || slices.ContainsFunc(values[row+1:rows[i+1]], isThere) {
			runs = append(runs, rows[start:i+1])
			start = i + 1
		}
	}
	return runs
}

// extent returns the least and the largest value. Both are NaN if there is none.
func extent(values []float64) (low, high float64) {
	sorted := robust.SortedFinite(values)
	return robust.QuantileOfSorted(sorted, 0), robust.QuantileOfSorted(sorted, 1)
}

// logarithms is NaN where a value is not above zero.
func logarithms(values []float64) []float64 {
	logs := make([]float64, len(values))
	for row, x := range values {
		logs[row] = math.NaN()
		if x > 0 {
			logs[row] = math.Log(x)
		}
	}
	return logs
}

// levelled returns copies of some series with the median in each hole, since a rough fit passes over rows with one.
func levelled(series [][]float64) [][]float64 {
	whole := slices.Clone(series)
	for i, values := range series {
		if !slices.ContainsFunc(values, math.IsNaN) {
			continue
		}

		level := robust.Median(values)
		whole[i] = slices.Clone(values)
		for row, x := range values {
			if math.IsNaN(x) {
				whole[i][row] = level
			}
		}
	}
	return whole
}
