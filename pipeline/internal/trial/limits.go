package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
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
)

// stepAt is the change of level at a row: the median of width values from there, less that of
// those before. It looks no further back than the row first.
func stepAt(values []float64, first, row, width int) float64 {
	return robust.Median(values[row:row+width]) - robust.Median(before(values, first, row, width))
}

func before(values []float64, first, row, width int) []float64 {
	return values[max(first, row-max(width, leastBefore)):row]
}

// scatter is the median distance from the median. Outliers and a passing upset do not raise it,
// since half of the values must have moved.
func scatter(values []float64) float64 { return scatterOfSorted(robust.SortedFinite(values)) }

// scatterOfSorted gathers the distances from the median outwards, which leaves them in order too.
func scatterOfSorted(sorted []float64) float64 {
	level := medianOfSorted(sorted)
	far := make([]float64, 0, len(sorted))
	below, above := len(sorted)/2-1, len(sorted)/2
	for len(far) < len(sorted) {
		if above == len(sorted) || below >= 0 && level-sorted[below] < sorted[above]-level {
			far = append(far, level-sorted[below])
			below--
		} else {
			far = append(far, sorted[above]-level)
			above++
		}
	}
	return medianOfSorted(far)
}

// limits says, by width, how large a step and how wide a scatter a history leads one to expect at most.
type limits struct {
	step, scatter map[int]float64
}

// limitsOf measures the same steps and scatters all along a history. A width that it is too
// short for takes the limit of the last that it could measure.
func limitsOf(history []float64) limits {
	l := limits{step: map[int]float64{}, scatter: map[int]float64{}}
	step := stepDeviations * robust.Spread(history)
	wide := scatterFactor * robust.Spread(history)
	oneResult := medianNoise * noise(history)

	for _, width := range widths {
		if steps := stepsAlong(history, width); len(steps) >= width {
			chance := oneResult * math.Sqrt(1/float64(width)+1/float64(max(width, leastBefore)))
			step = beyondRecord(stepDeviations*max(robust.SpreadAbout(steps, 0), chance), steps)

			scatters := sliding(history, width, scatterOfSorted)
			wide = beyondRecord(scatterFactor*robust.Median(scatters), scatters)
		}
		l.step[width] = step
		l.scatter[width] = wide
	}
	return l
}

// stepsAlong returns the size of the step at each row of a history that has room for one.
func stepsAlong(history []float64, width int) (steps []float64) {
	earlier := max(width, leastBefore)
	levelsBefore := sliding(history, earlier, medianOfSorted)
	levels := sliding(history, width, medianOfSorted)

	for row := earlier; row < len(levels); row++ {
		steps = append(steps, math.Abs(levels[row]-levelsBefore[row-earlier]))
	}
	return steps
}

func beyondRecord(limit float64, seen []float64) float64 {
	return clamp(recordMargin*slices.Max(seen), limit, mostRaise*limit)
}
