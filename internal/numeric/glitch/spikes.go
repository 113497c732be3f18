// Package glitch finds the readings of a signal that an instrument made up: spikes and frozen stretches.
// A signal's rows are evenly spaced, and NaN where a reading is missing.
package glitch

import (
	"math"
	"slices"
)

// Stretch is rows From up to To. To itself is left out.
type Stretch struct{ From, To int }

// readings is a signal without its missing rows.
type readings struct {
	values []float64
	rows   []int
}

func known(signal []float64) (r readings) {
	for row, x := range signal {
		if !math.IsNaN(x) {
			r.values = append(r.values, x)
			r.rows = append(r.rows, row)
		}
	}
	return r
}

// stretch returns the rows of the readings from one up to another.
func (r readings) stretch(from, to int) Stretch {
	return Stretch{From: r.rows[from], To: r.rows[to-1] + 1}
}

// around returns up to so many readings on each side of some.
func (r readings) around(from, to, count int) (before, after []float64) {
	return r.values[max(0, from-count):from], r.values[to:min(len(r.values), to+count)]
}

// changes returns the size of each change from one value to the next.
func changes(values []float64) []float64 {
	var sizes []float64
	for i := 1; i < len(values); i++ {
		sizes = append(sizes, math.Abs(values[i]-values[i-1]))
	}
	return sizes
}

// moves is changes without those of zero.
func moves(values []float64) []float64 {
	return slices.DeleteFunc(changes(values), func(size float64) bool { return size == 0 })
}

// quantile sorts the values. It is zero if there are none.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[int(share*float64(len(values)-1))]
}

const (
	// minReadings is the fewest that show what is usual for a signal.
	minReadings = 20
	// spikeRows is the longest spike.
	spikeRows = 5
	// A spike jumps out and back by over jumpFactor times the signal's larger changes, which is
	// 13 deviations of normal noise. It does so both for the whole signal and for its sides.
	jumpFactor   = 8
	largerChange = 0.75
	// sideRows is how many readings on each side show what the signal was doing.
	sideRows = 20
	// leastSpike is a share of the signal's range. A smaller one bends no fit.
	leastSpike = 0.05
	// landingShare is the most of a spike's height that the readings next to it may be from the
	// next but one. A true peak has flanks, or a tail.
	landingShare = 0.25
)

// Spikes finds where a signal jumps away for a few rows and jumps back. A step does not come back,
// a peak has flanks, and the flicker of a last digit is no larger than the signal's other changes.
func Spikes(signal []float64) []Stretch {
	r := known(signal)
	return r.spikes(jumpFactor * quantile(moves(r.values), 0.5))
}

// spikes finds those that are higher than least.
func (r readings) spikes(least float64) (spikes []Stretch) {
	if len(r.values) < minReadings {
		return nil
	}
	low, high := bulk(r.values)
	usual := quantile(changes(r.values), largerChange)
	least = max(least, jumpFactor*usual, leastSpike*(high-low))

	for from := 0; from < len(r.values); from++ {
		if from > 0 && math.Abs(r.values[from]-r.values[from-1]) <= least {
			continue
		}
		for to := from + 1; to <= min(from+spikeRows, len(r.values)); to++ {
			// At an end of the record, nothing shows that the signal comes back.
			atEnd := from == 0 || to == len(r.values)
			if atEnd && !far(r.values[from], low, high) {
				continue
			}

			if r.isSpike(from, to, least) {
				spikes = append(spikes, r.stretch(from, to))
				from = to
				break
			}
		}
	}
	return spikes
}

func (r readings) isSpike(from, to int, least float64) bool {
	before, after := r.around(from, to, sideRows)
	neighbours, next := r.around(from, to, 1)
	neighbours = slices.Concat(neighbours, next)
	low, high := slices.Min(neighbours), slices.Max(neighbours)

	height := math.Inf(1)
	for _, x := range r.values[from:to] {
		height = min(height, max(x-high, low-x))
	}
	if height <= least {
		return false
	}

	nearBefore, nearAfter := r.around(from, to, 2)
	landings := slices.Concat(changes(nearBefore), changes(nearAfter), []float64{high - low})
	nearby := slices.Concat(changes(before), changes(after))
	return slices.Max(landings) < landingShare*height && height > jumpFactor*quantile(nearby, largerChange)
}

// bulk returns the range of a signal's running median, which no spike reaches.
func bulk(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	window := make([]float64, 2*spikeRows+1)
	for from := 0; from+len(window) <= len(values); from += spikeRows {
		copy(window, values[from:])
		median := quantile(window, 0.5)
		low = min(low, median)
		high = max(high, median)
	}
	return low, high
}

// farWidths is how many of its widths outside a range a value must be to belong to something else.
const farWidths = 3

func far(x, low, high float64) bool { return max(x-high, low-x) > farWidths*(high-low) }

// Wild keeps the spikes that lie far outside the range of all other readings. It keeps
// none if those do not vary, as in a test by pulses.
func Wild(signal []float64, spikes []Stretch) []Stretch {
	others := known(Without(signal, spikes)).values
	if len(spikes) == 0 || len(others) == 0 {
		return nil
	}

	low, high := slices.Min(others), slices.Max(others)
	return slices.DeleteFunc(slices.Clone(spikes), func(s Stretch) bool {
		return low == high || !far(signal[s.From], low, high)
	})
}

// Without returns a copy of a signal in which some stretches are missing.
func Without(signal []float64, stretches []Stretch) []float64 {
	signal = slices.Clone(signal)
	for _, s := range stretches {
		for row := s.From; row < s.To; row++ {
			signal[row] = math.NaN()
		}
	}
	return signal
}
