// Package laboratory tells which results were known when a sample was taken.
package laboratory

import (
	"cmp"
	"math"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/format/units"
)

// Times tells when each row of a table was sampled, and when its result was known.
// Both are in the table's unit of time.
type Times struct{ sampled, known []float64 }

// New takes the delay for the rows that have no datasets.ReportDelay.
func New(t *datasets.Table, delay time.Duration) Times {
	l := Times{sampled: make([]float64, t.Rows()), known: make([]float64, t.Rows())}

	second := 1.0 // in the table's unit of time, which counts as seconds if it is unknown
	if seconds, ok := units.Seconds(t.TimeUnit); ok {
		second = 1 / seconds
	}
	delays, _ := t.Bind([]datasets.Signal{{Name: datasets.ReportDelay, Unit: "s"}}) // most tables have none

	for row := range l.sampled {
		l.sampled[row] = float64(row)
		if t.Time != nil {
			l.sampled[row] = t.Time[row]
		}

		wait := delay.Seconds()
		if delays != nil && !math.IsNaN(delays[0].Values[row]) {
			wait = max(0, delays[0].Values[row])
		}
		l.known[row] = l.sampled[row] + wait*second
	}
	return l
}

// Schedule is the order in which some rows were sampled, and in which they were reported.
type Schedule struct {
	sampled, known []float64 // for each of the rows
	// Indices into those rows.
	bySampling, byReport []int
}

// Schedule returns that of some rows of the table.
func (l Times) Schedule(rows []int) Schedule {
	var s Schedule
	for _, row := range rows {
		s.sampled = append(s.sampled, l.sampled[row])
		s.known = append(s.known, l.known[row])
	}

	s.bySampling = inOrder(s.sampled)
	s.byReport = inOrder(s.known)
	return s
}

// inOrder returns the indices of some times from the earliest on. Equal times keep their order.
func inOrder(times []float64) []int {
	order := make([]int, len(times))
	for i := range order {
		order[i] = i
	}

	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	return order
}

// Replay calls sample for each row in order of time. Before that, it calls report for
// each result that has become usable.
func (s Schedule) Replay(report func(i int, sampled float64), sample func(i int)) {
	pending := s.byReport
	for _, i := range s.bySampling {
		for len(pending) > 0 && s.usable(pending[0], s.sampled[i]) {
			report(pending[0], s.sampled[pending[0]])
			pending = pending[1:]
		}
		sample(i)
	}
}

// LastValues returns, for each row, the newest result that was usable then, or first if there was none.
func (s Schedule) LastValues(results []float64, first float64) []float64 {
	last := make([]float64, len(results))
	value := first
	newest := math.Inf(-1)

	report := func(i int, sampled float64) {
		if sampled >= newest {
			value = results[i]
			newest = sampled
		}
	}
	s.Replay(report, func(i int) { last[i] = value })
	return last
}

// usable tells whether a result may correct the estimate at some time. It must be known
// by then, and be of an earlier sample, so that no row corrects itself.
func (s Schedule) usable(result int, now float64) bool {
	return s.known[result] <= now && s.sampled[result] < now
}
