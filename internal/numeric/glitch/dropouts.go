package glitch

import "slices"

const (
	// Dropouts fill at most dropoutShare of a signal. A value that is held for longer is a state of the plant.
	dropoutShare = 0.1
	// An output has felt an input if it leaves the range of its other readings by feltShare of that range.
	// It has feltRows to do so and to come back.
	feltShare = 0.25
	feltRows  = 4 * answerRows
)

// Dropouts finds where an input holds one value far outside the range of all its other readings, as when its
// transmitter has failed. There are none if an output answers, as it does to a true stop.
func Dropouts(input []float64, outputs ...[]float64) []Stretch {
	r := known(input)
	if len(r.values) < minReadings {
		return nil
	}

	for _, extreme := range []float64{slices.Min(r.values), slices.Max(r.values)} {
		held := r.holding(extreme)
		rows := len(r.values) - len(known(Without(input, held)).values)
		if rows <= spikeRows || float64(rows) > dropoutShare*float64(len(r.values)) || len(Wild(input, held)) == 0 {
			continue
		}

		felt := func(output []float64) bool { return Answers(output, input, held) || leavesRange(output, held) }
		if !slices.ContainsFunc(outputs, felt) {
			return held
		}
	}
	return nil
}

// holding returns the stretches in which the readings have some value.
func (r readings) holding(value float64) (held []Stretch) {
	for from := 0; from < len(r.values); from++ {
		to := from
		for to < len(r.values) && r.values[to] == value {
			to++
		}
		if to > from {
			held = append(held, r.stretch(from, to))
			from = to
		}
	}
	return held
}

// leavesRange tells whether an output goes beyond its other readings, in some stretches or soon after them.
func leavesRange(output []float64, stretches []Stretch) bool {
	var after []Stretch
	for _, s := range stretches {
		after = append(after, Stretch{From: s.From, To: min(len(output), s.To+feltRows)})
	}

	all, others := known(output).values, known(Without(output, after)).values
	if len(others) < minReadings {
		return true // nothing shows what is usual
	}
	low, high := slices.Min(others), slices.Max(others)
	return max(slices.Max(all)-high, low-slices.Min(all)) > feltShare*(high-low)
}
