package store

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Stretch is a time in which something moved, with the calm before it and the time to settle.
type Stretch struct {
	// From is part of the stretch, and To is not.
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	// Moves counts, by tag, how often it travelled a further tenth of its range.
	Moves map[string]int `json:"moves"`
}

// String gives the times as --period takes them, and the moves.
func (s Stretch) String() string {
	var moves []string
	for tag, count := range s.Moves {
		moves = append(moves, fmt.Sprintf("%s %d", tag, count))
	}
	slices.Sort(moves)
	return fmt.Sprintf("%s..%s (moves: %s)", s.From.Format(time.RFC3339), s.To.Format(time.RFC3339),
		strings.Join(moves, ", "))
}

const (
	// A stretch starts calmRows before a move, which show the level that it left. It ends settleRows after,
	// which trades the slowest response that can be seen against rows that hold only disturbances.
	calmRows   = 60
	settleRows = 360

	// smoothRows is the length of the running median that moves are looked for in. No spike passes it.
	smoothRows = 11
	// A move is one part in movesPerRange of the tag's range, and at least noiseFactor times its usual change
	// from row to row. For normal noise that is over ten deviations of the running median.
	movesPerRange = 10
	noiseFactor   = 4
)

// findMoves lists the stretches in which some tags moved. With only, it drops all other rows.
func (r *recorder) findMoves(tags []string, only bool) error {
	if len(tags) == 0 {
		return nil
	}
	t := r.Table
	columns, err := t.Select(tags...)
	if err != nil {
		return err
	}

	moved := make([][]string, t.Rows())
	for _, c := range columns {
		for _, row := range moveRows(t.Time, c, r.options.Every.Seconds()) {
			moved[row] = append(moved[row], c.Name)
		}
	}
	r.Moved = stretches(t.Time, moved, r.options.Every)
	if !only {
		return nil
	}

	if len(r.Moved) == 0 {
		return fault.New(t.Name, "nothing moved beyond its noise: "+fault.List(tags),
			fault.Textf("make a step test, or choose the time with %v", option.Periods))
	}
	r.Table = t.Pick(rowsWithin(t.Time, r.Moved))
	r.Quiet = t.Rows() - r.Table.Rows()
	return nil
}

// moveRows returns the rows at which a tag has travelled far from where it last moved.
// A change across a gap is no move, since nothing shows the response to it.
func moveRows(times []float64, c datasets.Column, step float64) (rows []int) {
	smooth := runningMedian(c.Values)
	size := moveSize(c.Values, smooth)

	level := math.NaN()
	seen := math.Inf(-1)
	for row, x := range smooth {
		if math.IsNaN(x) {
			continue
		}
		if times[row]-seen > smoothRows*step {
			level = x
		}
		seen = times[row]

		// The median next to a gap still holds rows from its other side.
		reach := times[min(row+smoothRows/2, len(times)-1)] - times[max(row-smoothRows/2, 0)]
		if math.Abs(x-level) > size {
			level = x
			if reach <= 2*smoothRows*step {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// runningMedian is NaN where the value itself is missing.
func runningMedian(values []float64) []float64 {
	smooth := slices.Clone(values)
	var window []float64
	for row, x := range values {
		if math.IsNaN(x) {
			continue
		}
		window = append(window[:0], values[max(0, row-smoothRows/2):min(len(values), row+smoothRows/2+1)]...)
		window = slices.DeleteFunc(window, math.IsNaN)
		slices.Sort(window)
		smooth[row] = window[len(window)/2]
	}
	return smooth
}

func moveSize(values, smooth []float64) float64 {
	var changes []float64
	for row := 1; row < len(values); row++ {
		if change := math.Abs(values[row] - values[row-1]); !math.IsNaN(change) {
			changes = append(changes, change)
		}
	}
	if len(changes) == 0 {
		return math.Inf(1)
	}
	slices.Sort(changes)

	levels := slices.DeleteFunc(slices.Clone(smooth), math.IsNaN)
	return max((slices.Max(levels)-slices.Min(levels))/movesPerRange, noiseFactor*changes[len(changes)/2])
}

// stretches takes the tags that moved at each time, and joins stretches that are near. A short calm
// is worth less than the model's state, which is lost at each cut.
func stretches(times []float64, moved [][]string, step time.Duration) (list []Stretch) {
	timeAt := func(seconds float64) time.Time { return timeOf(int64(math.Round(seconds * 1e6))) }
	for row, tags := range moved {
		if len(tags) == 0 {
			continue
		}

		from := timeAt(max(times[0], times[row]-calmRows*step.Seconds()))
		if len(list) == 0 || from.Sub(list[len(list)-1].To) > settleRows*step {
			list = append(list, Stretch{From: from, Moves: map[string]int{}})
		}

		last := &list[len(list)-1]
		last.To = timeAt(min(times[len(times)-1], times[row]+settleRows*step.Seconds())).Add(step)
		for _, tag := range tags {
			last.Moves[tag]++
		}
	}
	return list
}

func rowsWithin(times []float64, list []Stretch) (rows []int) {
	for _, s := range list {
		from, _ := slices.BinarySearch(times, secondsOf(s.From.UnixMicro()))
		to, _ := slices.BinarySearch(times, secondsOf(s.To.UnixMicro()))
		for row := from; row < to; row++ {
			rows = append(rows, row)
		}
	}
	return rows
}
