package som

import (
	"context"
	"math"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/parallel"
)

// match is a row's two nearest units. best is -1 for a row without values.
type match struct {
	best, second int
	distance     float64 // to the best
}

func (m match) found() bool { return m.best >= 0 }

// The rows are searched in bands, which are dealt out to lanes. Neither number changes a result.
const (
	// bandRows is a multiple of the product's tile, and small, so that a band's scores stay in the cache.
	bandRows = 48
	// searchLanes is how many cores can help. Each lane needs scratch space of its own.
	searchLanes = 8
)

// search matches rows to units over the values that each row has. The squared
// distance is Σx² − 2Σxw + Σw², whose last two sums are one matrix product. The
// first sum is the same for all units, so it is left out of their scores.
func search(ctx context.Context, book, rows [][]float64) ([]match, error) {
	n := len(book[0])
	weights := linalg.New(2*n, len(book))
	for u, unit := range book {
		for i, w := range unit {
			weights.Row(i)[u] = -2 * w
			weights.Row(n + i)[u] = w * w
		}
	}

	matches := make([]match, len(rows))
	err := parallel.Do(searchLanes, func(lane int) error {
		values := linalg.New(2*n, bandRows)
		scores := linalg.New(bandRows, len(book))
		for from := lane * bandRows; from < len(rows); from += searchLanes * bandRows {
			band := rows[from:min(len(rows), from+bandRows)]
			loadBand(values, band)
			clear(scores.Data)
			if err := linalg.MulAdd(ctx, scores, 1, values, weights); err != nil {
				return err
			}

			for r, row := range band {
				matches[from+r] = nearest(scores.Row(r), row, book)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return matches, nil
}

// loadBand writes each row as a column of values: first the row itself, then a 1 for each
// value that it has. A missing value leaves a 0 in both places.
func loadBand(values linalg.Matrix, band [][]float64) {
	clear(values.Data)
	for r, row := range band {
		for i, x := range row {
			if !math.IsNaN(x) {
				values.Row(i)[r] = x
				values.Row(len(row) + i)[r] = 1
			}
		}
	}
}

// nearest returns the two units with the lowest scores.
func nearest(scores, row []float64, book [][]float64) match {
	var m match
	lowest, secondLowest := math.Inf(1), math.Inf(1)
	for u, score := range scores {
		switch {
		case score >= secondLowest:
			continue
		case score < lowest:
			m.second = m.best
			secondLowest = lowest
			m.best = u
			lowest = score
		default:
			m.second = u
			secondLowest = score
		}
	}

	squares, present := separation(row, book[m.best])
	if present == 0 {
		return match{best: -1}
	}
	// The distance is scaled up as if the missing values were as far off as the others.
	m.distance = math.Sqrt(squares * float64(len(row)) / float64(present))
	return m
}

// closest returns the first of the points that are nearest to row, and its squared distance.
func closest(row []float64, points [][]float64) (best int, least float64) {
	least = math.Inf(1)
	for i, point := range points {
		if squares, _ := separation(row, point); squares < least {
			best = i
			least = squares
		}
	}
	return best, least
}

// separation returns the squared distance over the values that row has, and how many those are.
func separation(row, weights []float64) (squares float64, present int) {
	for i, x := range row {
		if d := x - weights[i]; !math.IsNaN(d) {
			squares += d * d
			present++
		}
	}
	return squares, present
}
