package statespace

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"calcine/datasets"
	"calcine/internal/numeric/timegrid"
)

// absent stands in timeline.source for a row that the given table lacks.
const absent = -1

// timeline is a table in order of time, with its experiments laid end to end.
type timeline struct {
	*datasets.Table
	given *datasets.Table
	// source gives each row's place in the given table.
	source []int
	// restarts has each experiment's first row in the given table. It is nil unless the time starts again.
	restarts []int
}

func newTimeline(t *datasets.Table) *timeline {
	l := &timeline{given: t, restarts: timegrid.Restarts(t.Time), source: make([]int, t.Rows())}
	if l.restarts != nil {
		t = t.With(t.Columns...)
		t.Time = timegrid.EndToEnd(t.Time, l.restarts)
	}

	sorted, back := t.Sorted()
	l.Table = sorted
	for row, place := range back {
		l.source[place] = row
	}
	return l
}

// InOrder returns a table in the order, and with the times, that a dynamic model's Origin refers to.
func InOrder(t *datasets.Table) *datasets.Table { return newTimeline(t).Table }

// FieldsEndToEnd lays the experiments of a field end to end in time, and counts them. Its rows keep their order.
func FieldsEndToEnd(t *datasets.Table, space string) (laid *datasets.Table, experiments int) {
	positions, err := t.Select(space)
	if err != nil || t.Time == nil {
		return t, 1 // the fit gives the refusal
	}
	restarts := timegrid.FieldRestarts(t.Time, positions[0].Values)
	if restarts == nil {
		return t, 1
	}

	laid = t.With(t.Columns...)
	laid.Time = timegrid.EndToEnd(t.Time, restarts)
	return laid, len(restarts)
}

// fill adds an empty row for each that is absent from a short gap. A dt above zero declares the time between rows.
func (l *timeline) fill(dt time.Duration) {
	if len(l.Time) <= 1 {
		return
	}
	slots, fits := l.slots(dt)
	if !fits {
		return // Runs gives the refusal
	}

	rows := []int{0} // an absent row starts as a copy of the next
	times := []float64{l.Time[0]}
	source := []int{l.source[0]}
	for row := 1; row < len(slots); row++ {
		steps := slots[row] - slots[row-1]
		for k := 1.0; k < steps && steps <= timegrid.BridgedRows+1; k++ {
			rows = append(rows, row)
			times = append(times, l.Time[row-1]+(l.Time[row]-l.Time[row-1])*k/steps)
			source = append(source, absent)
		}
		rows = append(rows, row)
		times = append(times, l.Time[row])
		source = append(source, l.source[row])
	}
	if len(rows) == len(slots) {
		return
	}

	l.Table = l.Pick(rows)
	l.Time = times
	l.source = source
	l.blankAbsent()
}

func (l *timeline) slots(dt time.Duration) (slots []float64, fits bool) {
	if _, regular := timegrid.Usual(l.Time); dt > 0 && !regular {
		return timegrid.Slots(l.Time, timegrid.In(dt, l.TimeUnit, l.Clock != datasets.Elapsed))
	}
	if _, onGrid := timegrid.Step(l.Time); onGrid {
		return timegrid.Slots(l.Time, 0)
	}
	return nil, false
}

func (l *timeline) blankAbsent() {
	for _, c := range l.Columns {
		for row, source := range l.source {
			if source == absent {
				c.Values[row] = math.NaN()
			}
		}
	}
}

// present lists the rows that the given table has.
func (l *timeline) present() (rows []int) {
	for row, source := range l.source {
		if source != absent {
			rows = append(rows, row)
		}
	}
	return rows
}

// after returns the row that follows so many of the present ones.
func (l *timeline) after(count int) int {
	present := l.present()
	if count >= len(present) {
		return l.Rows()
	}
	return present[max(count, 0)]
}

// cutAtRestarts starts a new run with each experiment.
func (l *timeline) cutAtRestarts(runs []datasets.Run) (cut []datasets.Run) {
	for _, run := range runs {
		for row := run.From + 1; row < run.To; row++ {
			if _, restart := slices.BinarySearch(l.restarts, l.source[row]); restart {
				cut = append(cut, datasets.Run{From: run.From, To: row})
				run.From = row
			}
		}
		cut = append(cut, run)
	}
	return cut
}

// restore returns columns of the timeline on the rows of the given table.
func (l *timeline) restore(columns []datasets.Column) *datasets.Table {
	back := make([]int, l.given.Rows())
	for _, row := range l.present() {
		back[l.source[row]] = row
	}
	return l.given.With(l.With(columns...).Pick(back).Columns...)
}

// when names a row by its time in the given table.
func (l *timeline) when(row int) string {
	for l.source[row] == absent {
		row--
	}
	source := l.source[row]

	if l.given.Time == nil {
		return fmt.Sprint("row ", source+1)
	}
	text := l.given.TimeText(source)
	if l.restarts != nil {
		text += fmt.Sprint(" in experiment ", sort.SearchInts(l.restarts, source+1))
	}
	return text
}

// gaps returns the stretches of missing values that are short, and have a value on both sides in the same run.
func gaps(values []float64, runs []datasets.Run, longest int) (short []datasets.Run) {
	for _, run := range runs {
		last := absent
		for row := run.From; row < run.To; row++ {
			if math.IsNaN(values[row]) {
				continue
			}
			if missing := row - last - 1; last != absent && missing > 0 && missing <= longest {
				short = append(short, datasets.Run{From: last + 1, To: row})
			}
			last = row
		}
	}
	return short
}

// bridge returns an input with its short gaps filled: by the value before, or by a straight line.
func bridge(c datasets.Column, runs []datasets.Run, straight bool) datasets.Column {
	c.Values = slices.Clone(c.Values)
	for _, gap := range gaps(c.Values, runs, timegrid.BridgedRows) {
		before := c.Values[gap.From-1]
		slope := 0.0
		if straight {
			slope = (c.Values[gap.To] - before) / float64(gap.To-gap.From+1)
		}

		for row := gap.From; row < gap.To; row++ {
			c.Values[row] = before + slope*float64(row-gap.From+1)
		}
	}
	return c
}

func rowsIn(runs []datasets.Run) (rows int) {
	for _, run := range runs {
		rows += run.To - run.From
	}
	return rows
}
