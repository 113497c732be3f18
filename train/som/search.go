package som

import (
	"math"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/parallel"
)

// match is a row's two nearest units. best is -1 for a row without values.
type match struct {
	best, second int
	distance     float64
}

// search matches rows to units over the values that each row has. The squared
// distance is Σx² − 2Σxw + Σw², whose last two sums are one matrix product.
func search(book, rows [][]float64) []match {
	n := len(book[0])
	weights := linalg.New(2*n, len(book))
	for u, w := range book {
		for i, x := range w {
			weights.Row(i)[u], weights.Row(n + i)[u] = -2*x, x*x
		}
	}
	matches := make([]match, len(rows))
	const lanes, band = 8, 48
	parallel.Each(lanes, func(lane int) {
		values, scores := linalg.New(2*n, band), linalg.New(band, len(book))
		for from := lane * band; from < len(rows); from += lanes * band {
			part := rows[from:min(len(rows), from+band)]
			clear(values.Data)
			clear(scores.Data)
			for r, row := range part {
				for i, x := range row {
					if !math.IsNaN(x) {
						values.Row(i)[r], values.Row(n + i)[r] = x, 1
					}
				}
			}
			linalg.MulAdd(scores, 1, values, weights)
			for r, row := range part {
				matches[from+r] = nearest(scores.Row(r), row, book)
			}
		}
	})
	return matches
}

func nearest(scores, row []float64, book [][]float64) match {
	var m match
	first, second := math.Inf(1), math.Inf(1)
	for u, s := range scores {
		if s >= second {
			continue
		}
		if second, m.second = s, u; s < first {
			first, second, m.best, m.second = s, first, u, m.best
		}
	}
	squares, present := separation(row, book[m.best])
	if present == 0 {
		return match{best: -1}
	}
	// Scaled up as if the missing values were as far off as the others.
	m.distance = math.Sqrt(squares * float64(len(row)) / float64(present))
	return m
}

func separation(row, weights []float64) (squares float64, present int) {
	for i, x := range row {
		if d := x - weights[i]; !math.IsNaN(d) {
			squares, present = squares+d*d, present+1
		}
	}
	return squares, present
}
