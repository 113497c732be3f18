package chart

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
)

const (
	secondsPerHour = 3600
	// leastInHours is the span, in seconds, from which hours are easier to read than seconds.
	leastInHours = 2 * secondsPerHour
)

// Timeline returns an empty plot over the time of a sorted table, and each row's place on
// that axis. A table without times is plotted by row.
func Timeline(t *datasets.Table, yLabel string) (*Plot, []float64) {
	if t.Time == nil {
		return New("row", yLabel), Count(t.Rows())
	}

	x := slices.Clone(t.Time)
	if t.Clock != datasets.Elapsed {
		plot := New("time", yLabel)
		plot.X.Dates = true
		if t.Clock == datasets.UTC {
			plot.X.Label = "time (UTC)"
		}
		return plot, x
	}

	long := len(x) > 0 && x[len(x)-1]-x[0] >= leastInHours
	if t.TimeUnit == "s" && long {
		floats.Scale(1.0/secondsPerHour, x)
		return New("time (h)", yLabel), x
	}

	time := datasets.Signal{Name: t.TimeName, Unit: t.TimeUnit}
	return New(time.Title(), yLabel), x
}

// Count returns the n numbers 0, 1, 2 and so on.
func Count(n int) []float64 {
	numbers := make([]float64, n)
	for i := range numbers {
		numbers[i] = float64(i)
	}
	return numbers
}
