package auto

import "calcine/internal/numeric/held"

const (
	// A tag that falls below stoppedShare of its lowest running value has stopped, or its instrument has.
	stoppedShare = 0.2
	// From so many short stops, or samples taken in a stop, their effect can be learned.
	seenStops = 3
)

// stopLevel returns the reading under which a tag counts as missing, and false if it has none.
//
// Where no sample is taken in a shutdown, nothing shows what a feed of zero does. Taken at its word, it
// would move the first estimates after the start, and then through their errors those of the next day.
func (c *Campaign) stopLevel(tag *held.Signal) (float64, bool) {
	running := present(tag.Means(c.results.Sampled, 0, 0))
	if len(running) < MinRows {
		return 0, false
	}

	usual := span{quantile(running, tailShare), quantile(running, 1-tailShare)}
	level := stoppedShare * usual.low
	farBelow := level > 0 && level < usual.low-limitWidths*usual.width()
	if !farBelow || level <= tag.Min {
		return 0, false
	}

	seen := trips(tag, level, c.base.Spacing)
	for _, x := range running {
		if x < level {
			seen++
		}
	}
	return level, seen < seenStops
}

// trips counts how often a tag falls below a level and is back within some time.
func trips(tag *held.Signal, level, within float64) int {
	count := 0
	fell := -1
	for row, x := range tag.Values {
		switch {
		case x >= tag.Min && x < level && fell < 0:
			fell = row
		case x >= level && fell >= 0:
			if tag.Times[row]-tag.Times[fell] < within {
				count++
			}
			fell = -1
		}
	}
	return count
}
