package trial

import (
	"math"
	"slices"
)

// widths are the numbers of results that are pooled. Few show a large break at once, and many a small one.
var widths = []int{LeastRun, 4, 6, 9, 12, 18, 24, 36, 48, 84}

const (
	// leastBefore is the least number of results that give the level before a step, if there are so many.
	leastBefore = 12
	// medianNoise is how much noisier a median of normal values is than their mean.
	medianNoise = 1.25

	// stepDeviations is high, since each night tries many starts and widths, and real errors have heavy tails.
	stepDeviations = 6
	// scatterFactor is how many times its usual scatter a stretch may have.
	scatterFactor = 4
	// A break must also exceed the largest that the history shows by recordMargin. That record
	// can raise a limit only mostRaise times, so that one bad day does not blind the gate.
	recordMargin = 1.3
	mostRaise    = 3

	// leastScatterWidth is the fewest results whose scatter is sure enough to judge.
	leastScatterWidth = 12
	// scatterShare of a stretch lies within its scatter, so a few outliers do not raise it.
	scatterShare = 0.7
)

// stepAt is the change of level at a row: the median of width values from there, less that of
// those before. It looks no further back than the row first.
func stepAt(values []float64, first, row, width int) float64 {
	return median(values[row:row+width]) - median(before(values, first, row, width))
}

func before(values []float64, first, row, width int) []float64 {
	return values[max(first, row-max(width, leastBefore)):row]
}

func scatter(values []float64) float64 {
	return quantile(distances(values, median(values)), scatterShare)
}

// limits says, by width, how large a step and how wide a scatter a history leads one to expect at most.
type limits struct {
	step, scatter map[int]float64
}

// limitsOf measures the same steps and scatters all along a history. A width that it is too
// short for takes the limit of the last that it could measure.
func limitsOf(history []float64) limits {
	l := limits{step: map[int]float64{}, scatter: map[int]float64{}}
	step := stepDeviations * spread(history)
	wide := scatterFactor * spread(history)

	for _, width := range widths {
		if steps, scatters := along(history, width); len(steps) >= width {
			chance := medianNoise * noise(history) * math.Sqrt(1/float64(width)+1/float64(max(width, leastBefore)))
			step = beyondRecord(stepDeviations*max(spreadAbout(steps, 0), chance), steps)
			wide = beyondRecord(scatterFactor*median(scatters), scatters)
		}
		l.step[width] = step
		l.scatter[width] = wide
	}
	return l
}

// along returns the size of the step, and the scatter, at each row of a history that has room for both.
func along(history []float64, width int) (steps, scatters []float64) {
	for row := max(width, leastBefore); row+width <= len(history); row++ {
		steps = append(steps, math.Abs(stepAt(history, 0, row, width)))
		scatters = append(scatters, scatter(history[row:row+width]))
	}
	return steps, scatters
}

func beyondRecord(limit float64, seen []float64) float64 {
	return clamp(recordMargin*slices.Max(seen), limit, mostRaise*limit)
}
