// Package recency keeps a fit on all rows true to the plant as it is now. It has two means,
// and neither drops a row, so what old rows taught about other operating points stays.
//
// [FindSteps] finds where the results jumped for good, so that earlier ones can be brought to
// today's level before a fit. [Choose] finds how fast to forget, for a linear correction that
// follows a drift on top of a fit.
package recency

import (
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/format/units"
	"calcine/internal/numeric/linalg"
)

// Rows are the inputs of some results, in order of time.
type Rows struct {
	// X has a row for each result. Its columns are standardised.
	X linalg.Matrix
	// Stretch is how many rows come in from one training to the next.
	Stretch int
}

const (
	secondsInDay = 24 * 60 * 60
	// minStretches keeps enough stretches to validate on, in a table that spans few days or has no clock.
	minStretches = 30
)

// Stretch returns how many of some rows of a sorted table fall on a usual day, since training is nightly.
func Stretch(t *datasets.Table, rows []int) int {
	days := map[float64]bool{}
	if seconds, ok := units.Seconds(t.TimeUnit); ok && t.Time != nil {
		for _, row := range rows {
			days[math.Floor(t.Time[row]*seconds/secondsInDay)] = true
		}
	}

	perDay := float64(len(rows)) / float64(max(len(days), minStretches))
	return max(1, int(math.Round(perDay)))
}

// Describe makes a card tell of a fit on some rows of a sorted table, which are in order. It keeps
// the scores and the notes.
func Describe(card *datasets.Card, t *datasets.Table, inputs []datasets.Column, output datasets.Column, rows []int) {
	learned := datasets.NewCard(t, inputs, []datasets.Column{output}, rows[len(rows)-1]+1)
	card.Inputs = learned.Inputs
	card.Outputs = learned.Outputs

	card.Origin = learned.Origin
	card.Origin.Rows = len(rows)
	if t.Time != nil {
		card.Origin.From = t.TimeText(rows[0])
	}
}

// median leaves its argument as it is.
func median(values []float64) float64 {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
