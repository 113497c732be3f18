package trial

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

// Day is in seconds.
const Day = 86400

const (
	// The last learned rows stay on trial, since a small break shows only once several days are pooled.
	// They are those of lookBackDays, and at least enough to show scatter.
	lookBackDays = 7
	lookBackRows = leastScatterWidth
	// Of a short history, only the last of shortParts stays on trial, which leaves the rest to draw limits from.
	shortParts = 4
	// longestHistory bounds the work, and lets the limits follow a plant over the years.
	longestHistory = 1500
	// shortestHistory is the fewest earlier results that a limit can be drawn from.
	shortestHistory = 8
	// settledRows is how many results after an accepted break show what is usual now.
	settledRows = 48

	// A model errs more on new rows than on those that it learned. Its own estimate of that error
	// counts up to mostOptimism times the errors in the history; beyond that, it is out of date.
	mostOptimism = 3
	// negligibleShare of the output's range is too small a change to hold anything for.
	negligibleShare = 0.005

	// briefFactor raises the limit for a stretch of less than a lasting time, which may be a passing upset.
	lasting     = 0.8 * Day
	briefFactor = 2
	// briefScatterFactor is lower, since it is for a whole day's results, and a wrong sign shows only as scatter.
	briefScatterFactor = 1.4
	// longestPool, unless that is fewer than leastBefore results, keeps slow drift out of a stretch.
	longestPool    = 14 * Day
	longestScatter = 3 * Day
	// leastScatter, in deviations of one error, is a scatter that sound results may well have.
	leastScatter = 2
	// The largest of some errors grows with their number, by about this power where they have heavy tails.
	recordGrowth = 0.25
	// nearRows, just before a step, must show it too. Otherwise it lies earlier.
	nearRows = 5
)

// Record is the errors of the model in service, result less estimate, in order of time.
type Record struct {
	// Times is in seconds.
	Times, Errors []float64
	// Learned counts the first rows, which the model has learned from, and Accepted those that a person has accepted.
	Learned, Accepted int
	// Since is the row of the last break that a person has accepted. Rows before it say nothing about today.
	Since int
	// PastChecked says that the learned rows have been held against what they were, by FindChange.
	PastChecked bool

	// Known is the model's own estimate of its error on new rows, as a standard deviation.
	// Ordinary is the same without most of what a fault, or an accepted break, has added to it.
	Known, Ordinary float64
	// Range is that of the model's output.
	Range float64
	// Tolerance multiplies every limit.
	Tolerance float64
}

// Sign is the way in which a break shows.
type Sign int

// The signs of a break.
const (
	Step    Sign = iota // the errors move to another level
	Scatter             // they spread out
	Rewrite             // the rows that the model learned from no longer fit it
	Stuck               // the results repeat one value
	Shift               // the errors differ at some hours of each day
)

// Finding is the part of a record that comes nearest to being a break, or the first that is one.
type Finding struct {
	Sign Sign
	// Row is where it starts, and Rows how many results were pooled.
	Row, Rows int
	// Size has the sign of a step. It is a break if its magnitude is above Limit.
	Size, Limit float64
}

// IsBreak tells whether the finding is beyond its limit.
func (f Finding) IsBreak() bool { return math.Abs(f.Size) > f.Limit }

// exceeds tells whether a finding comes nearer to its limit than another, which may be the zero value.
func (f Finding) exceeds(other Finding) bool {
	return other.Rows == 0 || math.Abs(f.Size)/f.Limit > math.Abs(other.Size)/other.Limit
}

// hearing is one record's trial.
type hearing struct {
	Record
	// start is the first row on trial. history is the errors before it.
	start   int
	history []float64
	limits  limits
	// usual is the median of the history, and deviation that of a new error about it.
	usual, deviation float64
	// optimism is how many times larger new errors are than those of the history.
	optimism float64
}

// Examine looks for an abrupt, lasting break in the rows that nobody has learned or accepted.
// ok is false if there are too few of those, or too few before them, to tell.
func Examine(r Record) (f Finding, ok bool) {
	if rewrite, ok := FindRewrite(r); ok && rewrite.IsBreak() {
		return rewrite, true
	}

	h, ok := newHearing(r)
	if !ok {
		return Finding{}, false
	}

	// The rows are taken as they came, so the first break is the one that is found.
	var nearest Finding
	for end := max(h.start, r.Learned) + 1; end <= len(r.Errors); end++ {
		for _, width := range widths {
			nearest = h.weigh(end-width, width, nearest)
		}
		if nearest.IsBreak() {
			return h.settle(nearest), true
		}
	}
	return nearest, nearest.Rows > 0
}

func newHearing(r Record) (*hearing, bool) {
	if r.Learned == 0 {
		return nil, false
	}
	start := r.firstOnTrial()

	h := &hearing{Record: r, start: start, optimism: 1}
	h.history = r.Errors[max(r.Since, start-longestHistory):start]
	if len(h.history) < LeastRun || len(h.history) < shortestHistory && r.Since == 0 {
		return nil, false
	}
	h.limits = limitsOf(h.history)
	h.usual = robust.Median(h.history)

	seen := robust.Spread(h.history)
	h.deviation = clamp(r.Ordinary, seen, mostOptimism*seen)
	if seen > 0 {
		h.optimism = h.deviation / seen
	}
	// Just after an accepted break, the few rows since then do not show all that is to come.
	// A model that has not caught up may err by as much again.
	if r.Since > 0 && len(h.history) < settledRows {
		h.deviation = max(h.deviation, r.Ordinary, robust.Median(robust.Distances(h.history, 0)))
	}
	return h, true
}

func (r Record) firstOnTrial() int {
	weekAgo, _ := slices.BinarySearch(r.Times, r.Times[r.Learned-1]-lookBackDays*Day)
	row := min(weekAgo, r.Learned-lookBackRows)

	lastPart := r.Learned - max(0, r.Learned-r.Since)/shortParts
	endOfLeastHistory := min(lastPart, r.Since+settledRows)
	return max(row, endOfLeastHistory, r.Accepted)
}

// weigh returns what a stretch shows, or an earlier finding if that comes nearer to a break.
func (h *hearing) weigh(row, width int, earlier Finding) Finding {
	end := row + width
	if row < h.start || end > len(h.Errors) {
		return earlier
	}
	span := h.Times[end-1] - h.Times[row]

	best := earlier
	if span <= longestPool || width <= leastBefore {
		if step := h.step(row, width, span); step.exceeds(best) && (!step.IsBreak() || h.isAbrupt(step)) {
			best = step
		}
	}

	if width == leastScatterWidth || width > leastScatterWidth && span <= longestScatter {
		if f := h.scatter(row, width, span); f.exceeds(best) {
			best = f
		}
	}
	return best
}

// limit widens one from the history for the new rows up to an end, and keeps it from falling below a floor.
// Weeks of new rows beat the record of a short history by chance, where one day of them would not.
func (h *hearing) limit(fromHistory, floor float64, end int) float64 {
	newShare := float64(max(0, end-h.Learned)) / float64(max(len(h.history), settledRows))
	widened := h.optimism * math.Pow(1+newShare, recordGrowth) * fromHistory
	return h.Tolerance * max(widened, floor, negligibleShare*h.Range, math.SmallestNonzeroFloat64)
}

func (h *hearing) step(row, width int, span float64) Finding {
	limit := h.limit(h.limits.step[width], h.deviation, row+width)
	if span < lasting {
		limit *= briefFactor
	}
	return Finding{Sign: Step, Row: row, Rows: width, Size: stepAt(h.Errors, h.Since, row, width), Limit: limit}
}

func (h *hearing) scatter(row, width int, span float64) Finding {
	end := row + width
	limit := h.limit(h.limits.scatter[width], leastScatter*h.deviation, end)
	if span/2 < lasting { // half of a stretch is enough to raise its scatter
		limit *= briefScatterFactor
	}
	return Finding{Sign: Scatter, Row: row, Rows: width, Size: scatter(h.Errors[row:end]), Limit: limit}
}

// isAbrupt tells a step that starts here from an earlier one, from a return to normal, and from slow drift.
func (h *hearing) isAbrupt(f Finding) bool {
	level := robust.Median(h.Errors[f.Row : f.Row+f.Rows])
	near := robust.Median(h.Errors[max(h.Since, f.Row-nearRows):f.Row])
	if startsHere := math.Abs(level-near) > f.Limit/2; !startsHere {
		return false
	}
	if isNormal := math.Abs(level) < f.Limit/2 && math.Abs(level-h.usual) < f.Limit/2; isNormal {
		return false
	}

	earlier := before(h.Errors, h.Since, f.Row, f.Rows)
	from, to := f.Row-len(earlier), f.Row+f.Rows
	return !isSlowDrift(h.Times[from:to], h.Errors[from:to], h.deviation)
}

// strangeDeviations is where one error starts to count as part of a large break. Sound ones hardly ever get there.
const strangeDeviations = 4.5

// scatteredDeviations is the same for scatter, where a higher cut would miss half of the bad errors.
const scatteredDeviations = 2.5

// farShare picks a typical bad error from a stretch of which up to two thirds are still sound.
const farShare = 0.85

// settle moves a break to its first row, since a stretch crosses its limit while part of it is
// still sound. It is then measured again from there.
func (h *hearing) settle(f Finding) Finding {
	level := robust.Median(before(h.Errors, h.Since, f.Row, f.Rows))
	end := f.Row + f.Rows
	away := robust.Distances(h.Errors[:end], level)
	cut := min(robust.Quantile(away[f.Row:], farShare)/2, strangeDeviations*h.deviation)

	// A small step shows only in errors on its own side.
	if f.Sign == Step && math.Abs(f.Size) < 2*strangeDeviations*h.deviation {
		cut = math.Abs(f.Size) / 2
		for row := range away {
			away[row] = (h.Errors[row] - level) * math.Copysign(1, f.Size)
		}
	}

	// Errors that scatter are often small, and the rows just before the stretch may be among them.
	if f.Sign == Scatter {
		away = robust.Distances(h.Errors[:end], h.usual)
		cut = min(cut, scatteredDeviations*h.deviation)
	}

	f.Row = firstStrange(away, h.start, cut)
	f.Rows = end - f.Row

	var again Finding
	for _, width := range widths {
		again = h.weigh(f.Row, width, again)
	}
	if again.IsBreak() {
		return again
	}
	return f
}

// firstStrange returns the row, not before start, from which to the end the distances are most
// clearly above a cut. No single one counts for more than the cut itself.
func firstStrange(away []float64, start int, cut float64) int {
	first := len(away) - 1
	sum, best := 0.0, math.Inf(-1)
	for row := len(away) - 1; row >= start; row-- {
		sum += clamp(away[row]-cut, -cut, cut)
		if sum > best {
			first = row
			best = sum
		}
	}
	return first
}

// rewriteRows, the last that a model has learned, are those that it must still fit.
const rewriteRows = 24

// FindRewrite finds that the past itself has changed, as after an export of everything in another unit.
// There is no step to see then. It is for rows of which it is not known what they were.
func FindRewrite(r Record) (Finding, bool) {
	unsettled := r.Since > 0 && r.Learned-r.Since < settledRows // the model may not have caught up
	if r.Learned < shortestHistory || unsettled || r.PastChecked {
		return Finding{}, false
	}

	away := robust.Distances(r.Errors[:r.Learned], 0)
	f := Finding{
		Sign:  Rewrite,
		Size:  robust.Median(away[max(0, r.Learned-rewriteRows):]),
		Limit: r.Tolerance * max(stepDeviations*r.Known, negligibleShare*r.Range),
	}
	f.Row = firstStrange(away, r.Since, f.Limit/2)
	f.Rows = r.Learned - f.Row
	return f, true
}
