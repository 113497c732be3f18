package recency

import "slices"

// Step is a lasting jump of the results: from Row on, they are Factor times what they were, plus Offset.
type Step struct {
	Row    int
	Factor float64
	Offset float64

	form form
}

// form says which of a step's two sizes are fitted.
type form int

const (
	shift form = iota // the offset
	scale             // the factor
	both
)

// Steps are in order of their rows.
type Steps []Step

// Now returns what the result of a row would be after the last step.
func (steps Steps) Now(row int, y float64) float64 {
	for _, s := range steps {
		if row < s.Row {
			y = s.Factor*y + s.Offset
		}
	}
	return y
}

// Then undoes Now.
func (steps Steps) Then(row int, y float64) float64 {
	for _, s := range slices.Backward(steps) {
		if row < s.Row {
			y = (y - s.Offset) / s.Factor
		}
	}
	return y
}

// Level returns all results as they would be after the last step.
func (steps Steps) Level(results []float64) []float64 {
	levelled := make([]float64, len(results))
	for row, y := range results {
		levelled[row] = steps.Now(row, y)
	}
	return levelled
}

// around returns the rows from the step before step i to the one after it.
func (steps Steps) around(i, rows int) (from, to int) {
	to = rows
	if i > 0 {
		from = steps[i-1].Row
	}
	if i+1 < len(steps) {
		to = steps[i+1].Row
	}
	return from, to
}
