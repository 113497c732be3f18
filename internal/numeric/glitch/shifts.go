package glitch

import (
	"cmp"
	"math"
	"slices"
)

const (
	// mostShifts is how many a signal may have. More are a habit of the process.
	mostShifts = 4
	// A shift is shiftFactor times as large as any change that is none.
	shiftFactor = 3
	// An input has moves to compare with if spareMoves more than twice the shifts are of likeShare of its
	// largest. A dead time can hide the answers to some.
	spareMoves = 2
	likeShare  = 0.5
)

// Shifts returns the rows in which an output jumps to another level, as when an instrument is zeroed or a hopper
// is filled. There are none if an input has so few large moves that the jumps may be the answers to them.
func Shifts(output []float64, inputs ...[]float64) []int {
	rows, sizes := largestChanges(output)
	if len(rows) < minReadings {
		return nil
	}

	low, high := bulk(known(output).values)
	for count := mostShifts; count > 0; count-- {
		least, next := sizes[count-1], sizes[count]
		if next == 0 || least <= max(shiftFactor*next, leastSpike*(high-low)) {
			continue
		}

		mayCause := func(input []float64) bool {
			_, moves := largestChanges(input)
			return len(moves) < minReadings || moves[2*count+spareMoves-1] < likeShare*moves[0]
		}
		if !slices.ContainsFunc(inputs, mayCause) {
			return slices.Sorted(slices.Values(rows[:count]))
		}
	}
	return nil
}

// largestChanges returns the rows that have a reading before them, and the sizes of their changes, largest first.
func largestChanges(signal []float64) (rows []int, sizes []float64) {
	size := func(row int) float64 { return math.Abs(signal[row] - signal[row-1]) }
	for row := 1; row < len(signal); row++ {
		if !math.IsNaN(size(row)) {
			rows = append(rows, row)
		}
	}

	slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(size(b), size(a)) })
	for _, row := range rows {
		sizes = append(sizes, size(row))
	}
	return rows, sizes
}
