package held

import (
	"math"
	"slices"
	"sort"
)

// These tell a tag that is logged evenly from one that is compressed. They are judgements:
// calling a compressed tag even would cut holes into it, and calling an even tag
// compressed would hold its last value through an outage.
const (
	// With fewer samples, the steps say too little.
	minEvenSamples = 10
	// The shortest and the longest twentieth of the steps are passed over.
	stepParts = 20
	// Of the others, the longest must be under this many times the shortest.
	maxStepSpread = 1.5
	// An even tag's sample then stands for this many steps, which bridges a few lost samples.
	heldSteps = 5
)

// UsualGap is how long a sample may stand for: five periods if nine in ten steps between
// some rising times are alike, and otherwise a day, since a historian that compresses writes
// nothing while a value stays. day is in the unit of the times.
func UsualGap[T int64 | float64](times []T, day T) T {
	if len(times) < minEvenSamples {
		return day
	}

	steps := make([]T, len(times)-1)
	for i := range steps {
		steps[i] = times[i+1] - times[i]
	}
	slices.Sort(steps)

	short := steps[len(steps)/stepParts]
	long := steps[len(steps)*(stepParts-1)/stepParts]
	if float64(long) >= maxStepSpread*float64(short) {
		return day
	}
	return min(heldSteps*long, day)
}

const (
	// Day is the most seconds that a sample counts for, unless the user says otherwise.
	Day = 86400
	// judgedEvery is the seconds between looks at a tag's usual gap. Each sorts a day's steps.
	judgedEvery = Day / 4
	// earlySamples bounds the work on a tag that has no past yet, and is judged at each long step.
	earlySamples = 100
)

// Expire returns samples with a NaN added wherever one stops counting before the next. It starts
// with the sample at first; the earlier ones only show how the tag is logged. Times are seconds.
//
// A maxGap of zero stands for the usual gap of the day before, so no sample bears on an earlier time.
func Expire(times, values []float64, first int, maxGap float64) (newTimes, newValues []float64) {
	newTimes = make([]float64, 0, len(times)-first+1)
	newValues = make([]float64, 0, len(times)-first+1)
	gaps := pastGaps{times: times, judged: math.Inf(-1)}

	for i := first; i < len(times); i++ {
		newTimes = append(newTimes, times[i])
		newValues = append(newValues, values[i])
		if math.IsNaN(values[i]) {
			continue
		}

		gap := maxGap
		if gap == 0 {
			gap = gaps.after(i)
		}
		if end := times[i] + gap; i+1 == len(times) || times[i+1] > end+justAfter {
			newTimes = append(newTimes, end+justAfter)
			newValues = append(newValues, math.NaN())
		}
	}
	return newTimes, newValues
}

// justAfter, in seconds, lets a sample count at the very end of its gap.
const justAfter = 1e-6

// pastGaps gives the usual gap for samples in rising order.
type pastGaps struct {
	times []float64
	// gap holds from the time judged on. It is zero if there were too few samples before that.
	judged, gap float64
}

func (p *pastGaps) after(i int) float64 {
	if now := p.times[i]; now >= p.judged+judgedEvery {
		p.judged = math.Floor(now/judgedEvery) * judgedEvery
		before := p.times[sort.SearchFloat64s(p.times, p.judged-Day) : i+1]

		p.gap = 0
		if len(before) >= minEvenSamples {
			p.gap = UsualGap(before, Day)
		}
	}

	if p.gap > 0 {
		return p.gap
	}
	return UsualGap(p.times[max(0, i-earlySamples):i+1], Day)
}
