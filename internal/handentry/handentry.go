// Package handentry tells laboratory results that were typed in on the live screen from
// those of the LIMS, and decides when two are of the same sample. The screen's bias and
// the aligned table both follow it, so that they use the same results.
package handentry

import (
	"crypto/rand"
	"slices"
	"strings"
	"time"
)

const (
	// idPrefix starts the sample id of every entry. Stores hold such ids, so it cannot change.
	idPrefix = "by-hand-"
	// idLength is short enough to read out. Its 40 bits need only keep a few weeks' entries apart.
	idLength = 8
)

// NewID returns the sample id for a new entry.
func NewID() string { return idPrefix + strings.ToLower(rand.Text()[:idLength]) }

// IsID tells whether a sample id is an entry's.
func IsID(sample string) bool { return strings.HasPrefix(sample, idPrefix) }

// OldFile names the file in which the first release recorded the entries for a sampling
// time. Those have no sample id.
func OldFile(sampled time.Time) string { return sampled.UTC().Format(time.DateOnly) + ".csv" }

const (
	// mostOff is how far a typed time may be from the laboratory's. It allows for a time that
	// was rounded to the half hour.
	mostOff = 15 * time.Minute
	// gapsCompared is how many gaps between samples show the laboratory's pace. The longest
	// counts, so that a repeated analysis is not taken for a faster pace.
	gapsCompared = 3
)

// SameSample finds the sample that a typed time means, among the times at which the
// laboratory sampled one analyte. Those must be in order.
//
// It is the nearest, if that is within a quarter of an hour. Where samples come faster than each
// half hour, it must be within half the time between them. A time further off is that of
// another sample, which the laboratory has not reported yet.
func SameSample(typed time.Time, sampled []time.Time) (index int, found bool) {
	if len(sampled) == 0 {
		return 0, false
	}
	off := func(i int) time.Duration { return sampled[i].Sub(typed).Abs() }

	nearest, _ := slices.BinarySearchFunc(sampled, typed, time.Time.Compare)
	if nearest == len(sampled) || nearest > 0 && off(nearest-1) < off(nearest) {
		nearest--
	}
	return nearest, off(nearest) <= reach(sampled[:nearest+1])
}

// reach is how far off a typed time may be from the last of some sampling times. Later samples
// play no part, so their arrival does not change it.
func reach(sampled []time.Time) time.Duration {
	var gaps []time.Duration
	for i := len(sampled) - 1; i > 0 && len(gaps) < gapsCompared; i-- {
		if gap := sampled[i].Sub(sampled[i-1]); gap > 0 {
			gaps = append(gaps, gap)
		}
	}

	if len(gaps) < gapsCompared {
		return mostOff
	}
	return min(mostOff, slices.Max(gaps)/2)
}
