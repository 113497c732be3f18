package store

import (
	"math"
	"slices"

	"calcine/datasets/internal/cell"
)

// usualGap is how long a reading may stand for: five periods if nine in ten
// steps are alike, and otherwise a day, since a historian that compresses
// writes nothing while a value stays.
func (s series) usualGap() int64 {
	if len(s) < 10 {
		return cell.Day
	}
	steps := make([]int64, len(s)-1)
	for i := range steps {
		steps[i] = s[i+1].Time - s[i].Time
	}
	slices.Sort(steps)
	if low, high := steps[len(steps)/20], steps[len(steps)*19/20]; 2*high < 3*low {
		return min(5*high, cell.Day)
	}
	return cell.Day
}

// frozen marks stretches of one value that last at least length. A tag that
// seldom moves outside them, such as a set point, has none.
func (s series) frozen(length int64) []bool {
	marks := make([]bool, len(s))
	free, changes := 0, 0
	for from, to := 0, 0; from < len(s); from = to {
		for to = from + 1; to < len(s) && s[to].Value == s[from].Value; {
			to++
		}
		if to-from >= 5 && s[to-1].Time-s[from].Time >= length {
			for i := from + 1; i < to; i++ {
				marks[i] = true
			}
		} else if !math.IsNaN(s[from].Value) {
			free, changes = free+to-from, changes+1
		}
	}
	if changes < 10 || 4*changes < free {
		clear(marks)
	}
	return marks
}

// spikes marks up to three readings in a row that stand far from the median of
// the seven around them (a Hampel filter). A median follows steps and ramps, so
// those are kept.
func (s series) spikes(factor float64) []bool {
	const reach = 3
	marks := make([]bool, len(s))
	var usable []int
	for i, r := range s {
		if !math.IsNaN(r.Value) {
			usable = append(usable, i)
		}
	}
	var changes []float64
	for k := reach; k < len(usable); k++ {
		if change := math.Abs(s[usable[k]].Value - s[usable[k-reach]].Value); change > 0 {
			changes = append(changes, change)
		}
	}
	if len(changes) < 20 {
		return marks
	}
	slices.Sort(changes)
	limit := factor * changes[len(changes)*3/4]
	var near [2*reach + 1]float64
	for k := reach; k+reach < len(usable); k++ {
		value := s[usable[k]].Value
		if math.Abs(value-s[usable[k-reach]].Value) <= limit {
			continue
		}
		for j := range near {
			near[j] = s[usable[k-reach+j]].Value
		}
		slices.Sort(near[:])
		marks[usable[k]] = math.Abs(value-near[reach]) > limit
	}
	return marks
}
