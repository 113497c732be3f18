package glitch

import (
	"math"
	"slices"
)

const (
	// maxChance is that of so many repeats in a row, given how often the readings beside them repeat.
	maxChance = 1e-9
	// A noisy signal zigzags in at least one of readingsPerZigzag. Normal noise does in three of four.
	readingsPerZigzag = 5
	// roundingBend is just above the bend of a last digit that flickers, in steps of that digit.
	roundingBend = 2.5
	// smallChange is the quantile of a signal's changes that is taken for its last digit.
	smallChange = 0.1
	// Rests are a habit, as with a coarse converter, at the length that habitRests of them reach.
	// A frozen stretch must be habitFactor times as long.
	habitRests  = 3
	habitFactor = 2
	// A signal has settled if its last change is under settledShare of the one that ends its rest.
	settledShare = 1e-3
)

// Frozen finds where a signal repeats one value that it cannot have kept: its noise stops, or it halts
// while moving and later jumps to catch up. A stretch begins at the first repeat. A signal that settles,
// rests between two digits or lies against a limit is not frozen. Spikes must have been taken out.
func Frozen(signal []float64) (frozen []Stretch) {
	r := known(signal)
	if len(r.values) < minReadings {
		return nil
	}
	digit := quantile(moves(r.values), smallChange)
	lowest, highest := slices.Min(r.values), slices.Max(r.values)

	var rests []float64
	for from, to := 0, 0; from < len(r.values); from = to {
		x := r.values[from]
		for to < len(r.values) && r.values[to] == x {
			to++
		}
		if to-from <= spikeRows {
			continue
		}

		before, after := r.around(from, to, sideRows)
		switch {
		case x == lowest || x == highest:
			if isNoisy(before, after, digit) && r.isMarker(x) {
				frozen = append(frozen, r.stretch(from, to))
			}
		case isUnlikely(to-from-1, before, after) && (isNoisy(before, after, digit) || catchesUp(before, x, after)):
			frozen = append(frozen, r.stretch(from+1, to))
		default:
			rests = append(rests, float64(to-from))
		}
	}
	return withoutHabits(frozen, rests)
}

// withoutHabits drops the stretches that are hardly longer than the rests which a signal often takes.
func withoutHabits(frozen []Stretch, rests []float64) []Stretch {
	if len(rests) < habitRests {
		return frozen
	}
	slices.Sort(rests)
	usual := rests[len(rests)-habitRests]
	return slices.DeleteFunc(frozen, func(s Stretch) bool { return float64(s.To-s.From) < habitFactor*usual })
}

// isMarker tells a value such as -9999 from a limit, which the other readings come close to.
func (r readings) isMarker(x float64) bool {
	others := slices.DeleteFunc(slices.Clone(r.values), func(other float64) bool { return other == x })
	return far(x, slices.Min(others), slices.Max(others))
}

// isUnlikely tells whether the readings on both sides repeat too seldom to explain so many repeats.
func isUnlikely(repeats int, before, after []float64) bool {
	all := len(changes(before)) + len(changes(after))
	still := all - len(moves(before)) - len(moves(after))

	share := float64(still+1) / float64(all+2) // Laplace's rule, which is never zero
	return math.Pow(share, float64(repeats)) < maxChance
}

// isNoisy tells whether the signal zigzags on both sides, or on the only one that is long enough to tell.
func isNoisy(before, after []float64, digit float64) (noisy bool) {
	for _, side := range [][]float64{before, after} {
		if len(side) < sideRows {
			continue
		}
		if readingsPerZigzag*zigzags(side, digit) < len(side) {
			return false
		}
		noisy = true
	}
	return noisy
}

// zigzags counts how often a bend that is more than rounding follows one the other way.
func zigzags(values []float64, digit float64) (count int) {
	last := 0.0
	for i := 2; i < len(values); i++ {
		bend := values[i] - 2*values[i-1] + values[i-2]
		if math.Abs(bend) <= roundingBend*digit {
			bend = 0
		}
		if bend*last < 0 {
			count++
		}
		last = bend
	}
	return count
}

// catchesUp tells whether a signal moves on both sides of x, halted there at once, and leaves it by a jump.
func catchesUp(before []float64, x float64, after []float64) bool {
	if len(before) < sideRows || len(after) < sideRows {
		return false
	}

	jump := math.Abs(after[0] - x)
	halted := math.Abs(x-before[len(before)-1]) > settledShare*jump
	moving := quantile(slices.Concat(changes(before), changes(after)), smallChange) > 0
	return halted && moving && jump > jumpFactor*slices.Max(changes(after[:spikeRows]))
}
