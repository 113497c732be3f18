package screen

import (
	"math"
	"slices"

	"calcine/internal/numeric/finite"
	"calcine/internal/numeric/robust"
)

const (
	// A reading is suspect from farSpreads off the median, if an empty stretch parts it from the
	// bulk: it is gapFactor times as far off as the next reading inwards.
	farSpreads = 6
	gapFactor  = 2
	// leastReadings is how many it takes to know the bulk.
	leastReadings = 20

	// A result is unusual from unusualSpreads off, and then bears out the reading beside it.
	unusualSpreads = 3.5
	// A run of readings is borne out already if most of its results are stirredSpreads off.
	stirredSpreads = 2
	// A result contradicts a reading whose effect it misses by contradictingSpreads.
	contradictingSpreads = 4
)

// Readings returns, for each input, the rows of the readings that are false: far from all
// others, and not borne out by the result.
func Readings(inputs [][]float64, results []float64) [][]int {
	suspects := make([][]int, len(inputs))
	trusted := slices.Clone(inputs)
	found := false
	for i, values := range inputs {
		suspects[i] = apart(values)
		if suspects[i] != nil {
			trusted[i] = Without(values, suspects[i])
			found = true
		}
	}
	if !found {
		return suspects
	}

	fit := robust.FitRoughly(results, levelled(trusted), len(results))
	for i, rows := range suspects {
		if rows != nil {
			suspects[i] = newHearing(inputs[i], trusted[i], fit.Partial(i), results).condemned(rows)
		}
	}
	return suspects
}

// apart returns the rows of the readings that lie far off, beyond an empty stretch.
func apart(values []float64) []int {
	sorted := robust.SortedFinite(values)
	level := robust.QuantileOfSorted(sorted, 0.5)
	spread := robust.SpreadAbout(sorted, level)
	if len(sorted) < leastReadings || spread == 0 {
		return nil // a signal that mostly rests at one value has no bulk to be far from
	}

	above := firstGap(sorted[len(sorted)/2:], level, spread)
	slices.Reverse(sorted)
	below := firstGap(sorted[len(sorted)/2:], level, spread)

	var rows []int
	for row, x := range values {
		if x-level >= above || level-x >= below {
			rows = append(rows, row)
		}
	}
	if rows == nil || robust.Quantile(Without(values, rows), 0) < 0 {
		return rows
	}

	// The long tail of a skewed signal has such stretches too, but is not far among its logarithms.
	logs := logarithms(values)
	centre := robust.Median(logs)
	far := farSpreads * robust.SpreadAbout(logs, centre)
	return slices.DeleteFunc(rows, func(row int) bool { return math.Abs(logs[row]-centre) < far })
}

// firstGap takes readings from the level outwards, and returns the distance of the first that is suspect.
func firstGap(outwards []float64, level, spread float64) float64 {
	inner := 0.0
	for _, x := range outwards {
		distance := math.Abs(x - level)
		if distance > max(farSpreads*spread, gapFactor*inner) {
			return distance
		}
		inner = distance
	}
	return math.Inf(1)
}

// hearing weighs the suspect readings of one input against the results.
type hearing struct {
	readings    []float64
	level       float64
	least, most float64 // the credible readings

	// effects is what the other inputs leave of the results, and surprises is the results, both in
	// spreads about their median. The input moves an effect by slope for each unit, give or take noise.
	effects, surprises []float64
	slope, noise       float64
}

func newHearing(readings, trusted, partial, results []float64) hearing {
	h := hearing{
		readings:  readings,
		level:     robust.Median(trusted),
		effects:   inSpreads(partial),
		surprises: inSpreads(results),
	}
	h.least, h.most = Credible(extent(trusted))

	var cross, squares float64
	for row, x := range trusted {
		if effect := h.effects[row]; finite.Is(x) && math.Abs(effect) < unusualSpreads {
			cross += (x - h.level) * effect
			squares += (x - h.level) * (x - h.level)
		}
	}
	if squares > 0 {
		h.slope = cross / squares
	}

	misses := make([]float64, len(trusted))
	for row, x := range trusted {
		misses[row] = h.effects[row] - h.slope*(x-h.level)
	}
	h.noise = robust.Spread(misses)
	return h
}

func inSpreads(values []float64) []float64 {
	level := robust.Median(values)
	spread := robust.SpreadAbout(values, level) + math.SmallestNonzeroFloat64

	scaled := make([]float64, len(values))
	for row, x := range values {
		scaled[row] = (x - level) / spread
	}
	return scaled
}

// condemned returns those of some suspect rows, in rising order, whose readings are false. A run
// may be a real upset that the result shows late or not at all, so it takes more evidence than a lone one.
func (h hearing) condemned(suspects []int) []int {
	var rows []int
	for _, run := range runsOf(suspects, h.readings) {
		lone := len(run) < robust.LeastRun
		incredible := share(run, h.incredible) > 0.5
		contradicted := share(run, h.contradicted) > share(run, h.borneOut)
		switch {
		case lone && share(run, h.borneOut) == 0 && (incredible || contradicted):
			rows = append(rows, run...)
		case incredible && contradicted && share(run, h.stirred) <= 0.5:
			rows = append(rows, run...)
		}
	}
	return rows
}

func share(rows []int, holds func(row int) bool) float64 {
	count := 0.0
	for _, row := range rows {
		if holds(row) {
			count++
		}
	}
	return count / float64(len(rows))
}

func (h hearing) incredible(row int) bool {
	return h.readings[row] < h.least || h.readings[row] > h.most
}

func (h hearing) borneOut(row int) bool {
	return math.Abs(h.effects[row]) > unusualSpreads || math.Abs(h.surprises[row]) > unusualSpreads
}

func (h hearing) stirred(row int) bool { return math.Abs(h.effects[row]) > stirredSpreads }

func (h hearing) contradicted(row int) bool {
	effect := h.effects[row]
	miss := math.Abs(effect - h.slope*(h.readings[row]-h.level))
	return !h.borneOut(row) && miss > max(math.Abs(effect), contradictingSpreads*h.noise)
}
