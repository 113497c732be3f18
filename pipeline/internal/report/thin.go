package report

import (
	"math"

	"gonum.org/v1/plot/plotter"
)

// These bound the points of one series, and with them the size of the report. Higher
// values would show more detail to a reader who zooms in.
const (
	stretchesPerLine = 260
	mostPieces       = 300
	mostDots         = 500
)

// largestDrawn leaves out the values of a run that has diverged, which no axis could hold.
const largestDrawn = 1e20

// drawable is false for a missing value too, since no comparison holds for NaN.
func drawable(x float64) bool { return math.Abs(x) < largestDrawn }

// pieces cuts a series at its missing values, and thins it to the high and low of each
// stretch, so that no peak is lost.
func pieces(x, y []float64) []plotter.XYs {
	stride := 1 + len(x)/stretchesPerLine

	var all []plotter.XYs
	for from := 0; from < len(x) && len(all) < mostPieces; from++ {
		to := from
		for to < len(x) && drawable(y[to]) {
			to++
		}
		if to > from {
			all = append(all, thin(x[from:to], y[from:to], stride))
		}
		from = to
	}
	return all
}

// thin keeps the lowest and the highest of every stride points, in their order.
func thin(x, y []float64, stride int) plotter.XYs {
	var points plotter.XYs
	for from := 0; from < len(x); from += stride {
		// Of equal values, the first is the low and the last the high, so a level stretch keeps its ends.
		low, high := from, from
		for i := from; i < min(len(x), from+stride); i++ {
			if y[i] < y[low] {
				low = i
			} else if y[i] >= y[high] {
				high = i
			}
		}

		first := min(low, high)
		last := max(low, high)
		points = append(points, plotter.XY{X: x[first], Y: y[first]})
		if last != first {
			points = append(points, plotter.XY{X: x[last], Y: y[last]})
		}
	}
	return points
}

// sampleDots returns the points that can be drawn, or an even sample of them if they are many.
func sampleDots(x, y []float64) plotter.XYs {
	var points plotter.XYs
	for i := range x {
		if drawable(x[i]) && drawable(y[i]) {
			points = append(points, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	if len(points) <= mostDots {
		return points
	}

	sample := make(plotter.XYs, mostDots)
	for i := range sample {
		sample[i] = points[i*len(points)/mostDots]
	}
	return sample
}
