// Package tally sums up a series of any length in little memory.
package tally

import (
	"maps"
	"math"
	"slices"
)

// Summary is datasets.Profile, which documents the fields.
type Summary struct {
	Name, Unit           string
	Samples              int
	BadShare             float64
	From, To             string
	Step                 float64
	Gaps                 int
	LongestGap, Coverage float64
	Min, Mean, Max       *float64
}

// Tally takes samples in order of time.
type Tally struct {
	First, Last     float64
	samples, usable int
	lastUsable      bool
	low, high, sum  float64
	steps           map[int]*bin // by length, in classes 9 % wide
}

type bin struct {
	count                  int
	total, usable, longest float64
}

// Add takes the next sample.
func (t *Tally) Add(time, value float64, usable bool) {
	if t.samples == 0 {
		t.First, t.steps = time, map[int]*bin{}
	} else if step := time - t.Last; step > 0 {
		class := int(math.Floor(8 * math.Log2(step)))
		if t.steps[class] == nil {
			t.steps[class] = &bin{}
		}
		b := t.steps[class]
		b.count, b.total, b.longest = b.count+1, b.total+step, max(b.longest, step)
		if t.lastUsable {
			b.usable += step
		}
	}
	t.Last, t.lastUsable = time, usable
	t.samples++
	if usable {
		if t.usable++; t.usable == 1 {
			t.low, t.high = value, value
		}
		t.low, t.high, t.sum = min(t.low, value), max(t.high, value), t.sum+value
	}
}

// Summary ends the tally. period is what coverage is measured against.
func (t *Tally) Summary(name, unit, from, to string, period float64) Summary {
	s := Summary{Name: name, Unit: unit, From: from, To: to, Samples: t.samples, BadShare: float64(t.samples-t.usable) / float64(t.samples)}
	if mean := t.sum / float64(t.usable); t.usable > 0 {
		s.Min, s.Mean, s.Max = &t.low, &mean, &t.high
	}
	count := 0
	for _, b := range t.steps {
		count += b.count
	}
	passed := 0
	for _, class := range slices.Sorted(maps.Keys(t.steps)) {
		b := t.steps[class]
		step := b.total / float64(b.count)
		if passed += b.count; s.Step == 0 && 2*passed >= count {
			s.Step = step
		}
		if s.Step > 0 && step > 5*s.Step {
			s.Gaps, s.LongestGap = s.Gaps+b.count, b.longest
		} else {
			s.Coverage += b.usable / period
		}
	}
	return s
}
