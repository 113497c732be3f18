// Package held gives means over time of a signal whose samples each count until the next.
package held

import (
	"math"
	"sort"
)

// minCoverage is the share of a window that must have values. It is lower than that of
// datasets.Window, since half of a mean serves an estimate better than none.
const minCoverage = 0.5

// Signal is samples in order of time. A mean uses no sample from after the end of its window.
type Signal struct {
	Times, Values []float64
	// Hold is the longest that a sample counts if no other follows.
	Hold float64
	// A value outside Min to Max starts a hole, as NaN does.
	Min, Max float64

	// Before each row, the integral of the signal less base, and the time that had values.
	// Both are nil until Index is called.
	sums, covered []float64
	base          float64
}

// Index makes each later mean cost the same, however long its window. It pays
// once the windows together cover the signal about twice.
func (s *Signal) Index() {
	s.sums = make([]float64, len(s.Times))
	s.covered = make([]float64, len(s.Times))

	// Sums about a value of the signal lose less to rounding.
	for row, x := range s.Values {
		if s.valid(row) {
			s.base = x
			break
		}
	}

	for row := 1; row < len(s.Times); row++ {
		sum, covered := s.part(row-1, s.Times[row-1], s.Times[row])
		s.sums[row] = s.sums[row-1] + sum
		s.covered[row] = s.covered[row-1] + covered
	}
}

// Means returns, for each of some times, the mean over a window of some length that ends a delay
// before it, or NaN. A length of zero gives the value in force. Rising times are quickest.
func (s *Signal) Means(times []float64, delay, length float64) []float64 {
	means := make([]float64, len(times))
	first, last := -1, -1
	for i, at := range times {
		to := at - delay
		last = s.rowAt(to, last)
		if length == 0 {
			means[i] = s.value(last, to)
			continue
		}

		first = s.rowAt(to-length, first)
		means[i] = s.mean(first, last, to, length)
	}
	return means
}

// Between returns the mean from each of some rising times to the next, or NaN.
func (s *Signal) Between(cuts []float64) []float64 {
	means := make([]float64, len(cuts)-1)
	last := s.rowAt(cuts[0], -1)
	for i, to := range cuts[1:] {
		first := last
		last = s.rowAt(to, first)
		means[i] = s.mean(first, last, to, to-cuts[i])
	}
	return means
}

// rowAt returns the last row that is not after a time, or -1. It looks first just after the row near.
func (s *Signal) rowAt(at float64, near int) int {
	if near >= 0 && s.Times[near] > at {
		near = -1
	}

	stride := 1
	for near+stride < len(s.Times) && s.Times[near+stride] <= at {
		near += stride
		stride *= 2
	}

	ahead := s.Times[near+1 : min(near+stride, len(s.Times))]
	return near + sort.Search(len(ahead), func(i int) bool { return ahead[i] > at })
}

func (s *Signal) valid(row int) bool { return s.Values[row] >= s.Min && s.Values[row] <= s.Max }

func (s *Signal) value(row int, at float64) float64 {
	if row < 0 || !s.valid(row) || at-s.Times[row] > s.Hold {
		return math.NaN()
	}
	return s.Values[row]
}

// mean is given the rows that are in force at the start and the end of the window.
func (s *Signal) mean(first, last int, to, length float64) float64 {
	if last < 0 {
		return math.NaN()
	}

	from := to - length
	sum, covered := s.part(last, from, to)
	if first >= 0 && first < last {
		x, c := s.part(first, from, s.Times[first+1])
		sum += x
		covered += c
	}
	if first+1 < last {
		x, c := s.wholeRows(first+1, last)
		sum += x
		covered += c
	}

	if covered < minCoverage*length {
		return math.NaN()
	}
	return s.base + sum/covered
}

// wholeRows is part for the time from one row to a later one.
func (s *Signal) wholeRows(from, to int) (sum, covered float64) {
	if s.sums != nil {
		return s.sums[to] - s.sums[from], s.covered[to] - s.covered[from]
	}

	for row := from; row < to; row++ {
		x, c := s.part(row, s.Times[row], s.Times[row+1])
		sum += x
		covered += c
	}
	return sum, covered
}

// part returns what a row adds to the integral between two times, and for how long it counts there.
func (s *Signal) part(row int, from, to float64) (sum, covered float64) {
	start := s.Times[row]
	end := start + s.Hold
	if from > start {
		start = from
	}
	if to < end {
		end = to
	}

	if end <= start || !s.valid(row) {
		return 0, 0
	}
	return (end - start) * (s.Values[row] - s.base), end - start
}
