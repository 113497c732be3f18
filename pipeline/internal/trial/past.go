package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

const (
	// changedShare of a deviation is the least change of an error that counts. Rounding makes less.
	changedShare = 0.25
	// Each changed row adds to a sum how many deviations worse it fits, less lossAllowance and by at most mostLoss.
	// A sum above mostSum is a break. So it takes LeastRun rows that are far worse, or a dozen that are
	// worse by a deviation each. Results that are measured again, and are as good as before, hardly ever get there.
	lossAllowance = 0.4
	mostLoss      = 2
	mostSum       = 5
	// levelRows of the unchanged rows about a changed one show where its error should be.
	levelRows = 24
)

// Past is the rows that a model has learned and that are still there, in order of time.
type Past struct {
	// Was and Now are the errors of that model on them, as they were learned and as they are today.
	Was, Now []float64
	// Deviation is that of a sound error, and Tolerance multiplies it.
	Deviation, Tolerance float64
}

// FindChange looks for a stretch of rows that have changed for the worse. A row is worse if it is further
// from the unchanged rows about it. Its distance from the model would not do: that may have
// followed the very fault that is now corrected.
//
// The finding is the worst stretch. ok is false if no row is worse.
func FindChange(p Past) (f Finding, ok bool) {
	deviation := p.Tolerance * max(p.Deviation, noise(p.Was), math.SmallestNonzeroFloat64)
	var changed []int
	var unchanged []float64
	for row, was := range p.Was {
		if math.Abs(p.Now[row]-was) > changedShare*deviation {
			changed = append(changed, row)
		} else {
			unchanged = append(unchanged, was)
		}
	}

	usual := robust.Median(p.Was)
	losses := make([]float64, len(changed))
	for i, row := range changed {
		level := usual
		if len(unchanged) >= shortestHistory {
			level = robust.Median(around(unchanged, row-i))
		}
		loss := (math.Abs(p.Now[row]-level) - math.Abs(p.Was[row]-level)) / deviation
		losses[i] = clamp(loss-lossAllowance, -mostLoss, mostLoss)
	}

	from, to, sum := heaviestStretch(losses)
	if sum == 0 {
		return Finding{}, false
	}

	// Many changed rows have more stretches to be unlucky in.
	limit := mostSum + math.Log(max(1, float64(len(changed))/LeastRun))
	if sum > limit {
		from, to = wholeStretch(changed, from, to)
	}
	f = Finding{Sign: Rewrite, Row: changed[from], Size: sum, Limit: limit}
	f.Rows = changed[to-1] + 1 - f.Row
	return f, true
}

// around returns levelRows values about a place, shifted inwards at the ends.
func around(values []float64, at int) []float64 {
	from := max(0, min(at-levelRows/2, len(values)-levelRows))
	return values[from:min(from+levelRows, len(values))]
}

// heaviestStretch returns the values in a row with the largest sum, which is zero if none is positive.
func heaviestStretch(values []float64) (from, to int, largest float64) {
	start, sum := 0, 0.0
	for i, x := range values {
		sum += x
		if sum <= 0 {
			start = i + 1
			sum = 0
		}
		if sum > largest {
			from, to = start, i+1
			largest = sum
		}
	}
	return from, to, largest
}

// wholeStretch widens a stretch of the changed rows by those that adjoin it. They came with the same export,
// even where one happens to fit.
func wholeStretch(changed []int, from, to int) (int, int) {
	for from > 0 && changed[from]-changed[from-1] <= LeastRun {
		from--
	}
	for to < len(changed) && changed[to]-changed[to-1] <= LeastRun {
		to++
	}
	return from, to
}

// Unexplained is the share of the results' movement, from one to the next, that their errors keep.
// No offset, factor or step of the results changes it.
func Unexplained(results, errors []float64) float64 { return noise(errors) / noise(results) }

// Late returns a record in which some of the learned rows come last, in the order given, as if they were
// new. It has the other learned rows before them, and no further ones. Each late error keeps its distance
// from the rows that border its gap, so a drift since then is no step. rows are the places in the old record.
func (r Record) Late(late, known []int) (moved Record, rows []int) {
	moved = r
	moved.Times, moved.Errors = nil, nil
	for _, row := range known {
		moved.Times = append(moved.Times, r.Times[row])
		moved.Errors = append(moved.Errors, r.Errors[row])
	}
	moved.Learned = len(known)
	moved.Accepted = len(known)
	moved.Since, _ = slices.BinarySearch(known, r.Since)
	moved.PastChecked = true

	knownErrors := moved.Errors
	latest := robust.Median(before(knownErrors, 0, len(known), leastBefore))
	gaps := map[int][]float64{}
	for _, row := range late {
		gap, _ := slices.BinarySearch(known, row)
		gaps[gap] = append(gaps[gap], r.Errors[row])
	}
	levels := map[int]float64{}
	for gap, errors := range gaps {
		levels[gap] = nearerBorder(knownErrors, gap, robust.Median(errors))
	}

	for i, row := range late {
		gap, _ := slices.BinarySearch(known, row)
		wait := math.Abs(r.Times[row] - r.Times[late[max(0, i-1)]])
		moved.Times = append(moved.Times, moved.Times[len(moved.Times)-1]+wait)
		moved.Errors = append(moved.Errors, r.Errors[row]-levels[gap]+latest)
	}
	return moved, slices.Concat(known, late)
}

// nearerBorder is the level of the errors before a gap or after it, whichever is nearer to that within it.
// The two differ if an accepted step lies there.
func nearerBorder(errors []float64, gap int, within float64) float64 {
	earlier := errors[max(0, gap-leastBefore):gap]
	later := errors[gap:min(len(errors), gap+leastBefore)]
	if len(earlier) < LeastRun {
		earlier = later
	}
	if len(later) < LeastRun {
		later = earlier
	}

	first, second := robust.Median(earlier), robust.Median(later)
	if math.Abs(within-second) < math.Abs(within-first) {
		return second
	}
	return first
}
