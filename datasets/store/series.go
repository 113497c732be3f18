package store

import (
	"math"
	"sort"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Fill is how a tag is read between its samples.
type Fill string

// Hold keeps a value until the next sample, and Linear draws a line to it.
//
// A bad sample empties the tag until its next good one, and the last good value
// before it is held, even with Linear.
const (
	Hold   Fill = "hold"
	Linear Fill = "linear"
)

func (f Fill) check() error {
	if f != "" && f != Hold && f != Linear {
		return fault.Unknown(option.Fill, "choice", string(f), []string{string(Hold), string(Linear)})
	}
	return nil
}

// series is one tag's readings in order of time; an unusable one has the value NaN.
type series []reading

// upTo returns the readings no later than t.
func (s series) upTo(t int64) series {
	return s[:sort.Search(len(s), func(i int) bool { return s[i].Time > t })]
}

// within returns the readings from one time up to, but not at, another.
func (s series) within(from, to int64) series { return s[len(s.upTo(from-1)):len(s.upTo(to-1))] }

// at returns the value at time t. No reading counts for longer than maxGap.
func (s series) at(t int64, fill Fill, maxGap int64) float64 {
	i := len(s.upTo(t)) - 1
	if i < 0 || t-s[i].Time > maxGap {
		return math.NaN()
	}
	return s.between(i, t, fill, maxGap)
}

// between returns the value at a time from reading i up to the next.
func (s series) between(i int, t int64, fill Fill, maxGap int64) float64 {
	before := s[i]
	if fill != Linear || i+1 == len(s) {
		return before.Value
	}

	after := s[i+1]
	step := after.Time - before.Time
	if math.IsNaN(after.Value) || step > maxGap {
		return before.Value
	}
	return before.Value + (after.Value-before.Value)*float64(t-before.Time)/float64(step)
}

// until returns the time at which reading i stops counting.
func (s series) until(i int, maxGap int64) int64 {
	end := s[i].Time + maxGap
	if i+1 < len(s) {
		end = min(end, s[i+1].Time)
	}
	return end
}

// mean returns the mean over time from one time to a later one, and the share
// of that time which had a value. If none had, the mean is NaN.
func (s series) mean(from, to int64, fill Fill, maxGap int64) (mean, coverage float64) {
	// Summing the differences from the first value keeps a constant exact.
	base := math.NaN()
	var sum float64
	var covered int64

	inForce := max(0, len(s.upTo(from))-1)
	for i := inForce; i < len(s) && s[i].Time < to; i++ {
		start := max(s[i].Time, from)
		end := min(s.until(i, maxGap), to)
		value := s.between(i, (start+end)/2, fill, maxGap) // a line's mean is at its middle
		if end <= start || math.IsNaN(value) {
			continue
		}

		if covered == 0 {
			base = value
		}
		sum += (value - base) * float64(end-start)
		covered += end - start
	}
	return base + sum/float64(covered), float64(covered) / float64(to-from)
}
