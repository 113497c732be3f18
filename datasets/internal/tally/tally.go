// Package tally sums up a series of any length in little memory.
package tally

import (
	"maps"
	"math"
	"slices"
)

const (
	// Steps are counted in classes of length, so that their median needs no list of them.
	// Eight classes for each doubling make a class 9 % wide.
	classesPerDoubling = 8
	// A step this many times the usual one is a gap. With less, a few skipped samples would count.
	gapSteps = 5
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

// Tally takes samples in order of time. The zero value is ready for use.
type Tally struct {
	// First and Last are the times of the first and the latest sample.
	First, Last float64

	samples    int
	lastUsable bool
	steps      map[int]*stepClass

	// Of the usable samples:
	usable         int
	low, high, sum float64
}

// stepClass sums up the steps of about one length.
type stepClass struct {
	count   int
	total   float64
	usable  float64 // the part of total that follows a usable sample
	longest float64
}

// Add takes the next sample.
func (t *Tally) Add(time, value float64, usable bool) {
	if t.samples == 0 {
		t.First = time
		t.steps = map[int]*stepClass{}
	} else if step := time - t.Last; step > 0 {
		t.addStep(step)
	}

	t.samples++
	t.Last = time
	t.lastUsable = usable
	if usable {
		t.addValue(value)
	}
}

func (t *Tally) addStep(step float64) {
	index := int(math.Floor(classesPerDoubling * math.Log2(step)))
	class := t.steps[index]
	if class == nil {
		class = &stepClass{}
		t.steps[index] = class
	}

	class.count++
	class.total += step
	class.longest = max(class.longest, step)
	if t.lastUsable {
		class.usable += step
	}
}

func (t *Tally) addValue(value float64) {
	if t.usable == 0 {
		t.low = value
		t.high = value
	}

	t.usable++
	t.low = min(t.low, value)
	t.high = max(t.high, value)
	t.sum += value
}

// Summary ends the tally. period is what coverage is measured against.
func (t *Tally) Summary(name, unit, from, to string, period float64) Summary {
	s := Summary{
		Name:     name,
		Unit:     unit,
		From:     from,
		To:       to,
		Samples:  t.samples,
		BadShare: float64(t.samples-t.usable) / float64(t.samples),
	}
	if t.usable > 0 {
		s.Min = new(t.low)
		s.Mean = new(t.sum / float64(t.usable))
		s.Max = new(t.high)
	}

	classes := t.classesByLength()
	s.Step = medianStep(classes)
	for _, class := range classes {
		if class.mean() > gapSteps*s.Step {
			s.Gaps += class.count
			s.LongestGap = class.longest
		} else {
			s.Coverage += class.usable / period
		}
	}
	return s
}

func (t *Tally) classesByLength() []*stepClass {
	var classes []*stepClass
	for _, index := range slices.Sorted(maps.Keys(t.steps)) {
		classes = append(classes, t.steps[index])
	}
	return classes
}

func (c *stepClass) mean() float64 { return c.total / float64(c.count) }

// medianStep is the mean of the class that holds the median, or zero without steps.
func medianStep(classes []*stepClass) float64 {
	count := 0
	for _, class := range classes {
		count += class.count
	}

	passed := 0
	for _, class := range classes {
		passed += class.count
		if 2*passed >= count {
			return class.mean()
		}
	}
	return 0
}
