package store

import (
	"math"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/numeric/held"
)

// usualGap is how long a reading may stand for.
func (s series) usualGap() int64 {
	times := make([]int64, len(s))
	for i, r := range s {
		times[i] = r.Time
	}
	return held.UsualGap(times, cell.Day)
}

// These trade missing a stuck sensor against masking a tag that is rightly constant.
const (
	// Fewer equal readings can be chance, or a compressing historian that repeats a value.
	minFrozenReadings = 5
	// Outside its frozen stretches, a tag that usually moves changes at least this often,
	minChanges = 10
	// and on average keeps a value for no more than this many readings.
	maxReadingsPerChange = 4
)

// frozen marks stretches of one value that last at least length. A tag that
// seldom moves outside them, such as a set point, has none.
func (s series) frozen(length int64) []bool {
	marks := make([]bool, len(s))
	var freeReadings, changes int

	for from := 0; from < len(s); {
		to := from + 1
		for to < len(s) && s[to].Value == s[from].Value {
			to++
		}

		stuck := to-from >= minFrozenReadings && s[to-1].Time-s[from].Time >= length
		if stuck {
			for i := from + 1; i < to; i++ { // the first reading was still true
				marks[i] = true
			}
		} else if !math.IsNaN(s[from].Value) {
			freeReadings += to - from
			changes++
		}
		from = to
	}

	if !usuallyMoves(freeReadings, changes) {
		clear(marks)
	}
	return marks
}

func usuallyMoves(readings, changes int) bool {
	return changes >= minChanges && readings <= maxReadingsPerChange*changes
}

// frozenSoFar is frozen, with each reading judged by those up to it alone.
func (s series) frozenSoFar(length int64) []bool {
	marks := make([]bool, len(s))
	var freeReadings, changes int

	from := 0
	stuck := false
	for i, r := range s {
		if r.Value != s[from].Value {
			if !stuck && !math.IsNaN(s[from].Value) {
				freeReadings += i - from
				changes++
			}
			from = i
		}

		stuck = i-from+1 >= minFrozenReadings && r.Time-s[from].Time >= length
		marks[i] = stuck && usuallyMoves(freeReadings, changes)
	}
	return marks
}

const (
	// spikeReach is how many neighbours on each side a reading is compared with. It is also
	// the most readings in a row that can be a spike; more count as a real excursion.
	spikeReach = 3
	// With fewer changes than this, their usual size is too uncertain to judge by.
	minSpikeChanges = 20
)

// spikes marks up to three readings in a row that stand far from the median of
// the seven around them (a Hampel filter). A median follows steps and ramps, so
// those are kept.
func (s series) spikes(factor float64) []bool {
	marks := make([]bool, len(s))
	indices, values := s.usable()

	usual, ok := usualChange(values)
	if !ok {
		return marks
	}
	limit := factor * usual

	var near [2*spikeReach + 1]float64
	for k := spikeReach; k+spikeReach < len(values); k++ {
		// A reading that is close to the earliest of its neighbours passes without the sorting.
		if math.Abs(values[k]-values[k-spikeReach]) <= limit {
			continue
		}

		copy(near[:], values[k-spikeReach:])
		slices.Sort(near[:])
		median := near[spikeReach]
		marks[indices[k]] = math.Abs(values[k]-median) > limit
	}
	return marks
}

// spikesSoFar marks the readings that stand far from the median of the five before them. Their usual change
// is that before some time. A true step looks the same at first, and so loses its first three readings.
func (s series) spikesSoFar(factor float64, since int64) []bool {
	marks := make([]bool, len(s))
	indices, values := s.usable()
	earlier, _ := slices.BinarySearch(indices, len(s.upTo(since-1)))

	usual, ok := usualChange(values[:earlier])
	if !ok {
		return marks
	}
	limit := factor * usual

	var before [2*spikeReach - 1]float64
	for k := len(before); k < len(values); k++ {
		if math.Abs(values[k]-values[k-spikeReach]) <= limit {
			continue
		}

		copy(before[:], values[k-len(before):])
		slices.Sort(before[:])
		marks[indices[k]] = math.Abs(values[k]-before[len(before)/2]) > limit
	}
	return marks
}

// usable returns the values that are not missing, and where in the series each is.
func (s series) usable() (indices []int, values []float64) {
	indices = make([]int, 0, len(s))
	values = make([]float64, 0, len(s))
	for i, r := range s {
		if !math.IsNaN(r.Value) {
			indices = append(indices, i)
			values = append(values, r.Value)
		}
	}
	return indices, values
}

// usualChange returns the upper quartile of the changes over spikeReach readings. It leaves
// out those of zero, or a tag that mostly stands still would make every move a spike.
func usualChange(values []float64) (size float64, ok bool) {
	var changes []float64
	for k := spikeReach; k < len(values); k++ {
		if change := math.Abs(values[k] - values[k-spikeReach]); change > 0 {
			changes = append(changes, change)
		}
	}
	if len(changes) < minSpikeChanges {
		return 0, false
	}

	slices.Sort(changes)
	return changes[len(changes)*3/4], true
}
