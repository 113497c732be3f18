// Package timegrid finds the even grid that the times of a record lie on, and the experiments among them.
package timegrid

import (
	"math"
	"slices"
	"time"

	"calcine/internal/format/units"
)

// BridgedRows is the longest gap that a model runs across. An input's move within a gap is
// misplaced by up to that much, which does less harm than starting again from rest.
const BridgedRows = 10

// These trade tolerance for the jitter of a logger's clock against taking uneven
// rows for even ones, which would bend a model's time constants.
const (
	// nearShare is how far a step may be from another, as a share of that, to count as the same.
	nearShare = 0.25
	// Times are regular if at least usualSteps in every ofSteps are usual. The rest may be gaps.
	usualSteps, ofSteps = 4, 5
	// A grid with many absent rows still has a single step in one of stepsPerSingle, and
	// wholeShare of its steps are whole multiples of that. By chance, half of them would be.
	stepsPerSingle = 5
	wholeShare     = 0.95
)

func sortedSteps(times []float64) []float64 {
	steps := make([]float64, len(times)-1)
	for i := range steps {
		steps[i] = times[i+1] - times[i]
	}
	slices.Sort(steps)
	return steps
}

// meanNear returns the mean of the steps that are near one, and their number.
func meanNear(steps []float64, usual float64) (mean float64, count int) {
	sum := 0.0
	for _, step := range steps {
		if math.Abs(step-usual) <= nearShare*usual {
			sum += step
			count++
		}
	}
	return sum / float64(count), count
}

// Usual returns the mean of the steps near the median, and whether most steps are near it.
// It takes at least two times, in rising order, as do Step and Slots.
func Usual(times []float64) (step float64, regular bool) {
	steps := sortedSteps(times)
	median := steps[(len(steps)-1)/2]

	step, near := meanNear(steps, median)
	return step, median > 0 && ofSteps*near >= usualSteps*len(steps)
}

// Step is Usual, but also finds a grid from which many rows are absent.
func Step(times []float64) (step float64, onGrid bool) {
	usual, regular := Usual(times)
	if regular {
		return usual, true
	}

	steps := sortedSteps(times)
	short := steps[len(steps)/(2*stepsPerSingle)] // the middle of the fewest single steps
	step, singles := meanNear(steps, short)
	if short == 0 || stepsPerSingle*singles < len(steps) {
		return usual, false
	}

	whole := 0
	for _, s := range steps {
		multiple := max(1, math.Round(s/step))
		if math.Abs(s/step-multiple) <= nearShare {
			whole++
		}
	}
	if float64(whole) < wholeShare*float64(len(steps)) {
		return usual, false
	}
	return step, true
}

const (
	// sameShare is how far a declared step may be from that of the grid, and still mean it.
	sameShare = 0.05
	// maxLead is how many steps late a row may be placed, behind others that crowd it.
	maxLead = 3
	// gapSteps is how many usual steps make a gap among times that lie on no grid.
	gapSteps = 2
)

// Slots gives each of some uneven times its own place on a grid, counted from zero. Places stay empty
// where rows are absent. The step is in the unit of the times, or zero if it is not known.
// fits is false if the rows are closer together than the step.
func Slots(times []float64, step float64) (slots []float64, fits bool) {
	found, onGrid := Step(times)
	switch {
	case onGrid && (step == 0 || math.Abs(step/found-1) <= sameShare):
		return counted(times, found, 1), true
	case step == 0:
		return counted(times, found, gapSteps), true
	}

	slots = make([]float64, len(times))
	for i := 1; i < len(times); i++ {
		due := math.Round((times[i] - times[0]) / step)
		slots[i] = max(due, slots[i-1]+1)

		// Rows that share a coarse stamp, such as one without seconds, follow the first of them.
		if times[i] > times[i-1] && slots[i]-due > maxLead {
			return nil, false
		}
	}
	return slots, true
}

// In returns a length of time in the unit of a time column, or zero if that is not known.
func In(d time.Duration, unit string, calendar bool) float64 {
	if calendar {
		return d.Seconds()
	}
	if seconds, known := units.Seconds(unit); known {
		return d.Seconds() / seconds
	}
	return 0
}

// counted takes each step of the times for one place, unless it is over so many times the usual one.
func counted(times []float64, usual, longest float64) []float64 {
	slots := make([]float64, len(times))
	for i := 1; i < len(times); i++ {
		slots[i] = slots[i-1] + 1
		if step := times[i] - times[i-1]; usual > 0 && step > longest*usual {
			slots[i] = slots[i-1] + math.Round(step/usual)
		}
	}
	return slots
}
