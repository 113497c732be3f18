package screen

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

// slipTolerance is how near to a power of ten, in decades, a result's ratio to what was expected must be.
const slipTolerance = 0.15

// Results returns the rows of the results that are false. Those are the lone wild ones that also look like
// a slip of the hand: a power of ten off, a zero among positive values, or beyond all credit.
// others are the other analytes of the same samples, which may bear a result out.
func Results(results []float64, inputs, others [][]float64) []int {
	inputs = levelled(inputs)
	wild := robust.FindWild(results, inputs, others)
	if len(wild) == 0 {
		return nil
	}

	rest := Without(results, rowsOf(wild))
	low, high := extent(rest)
	least, most := Credible(low, high)
	farFromZero := low > robust.Spread(rest)

	// The long tail of a skewed result is wild beside its bulk, but not among its logarithms.
	confirmed := rowsOf(wild)
	if low >= 0 {
		confirmed = rowsOf(robust.FindWild(logarithms(results), inputs, nil))
	}

	var rows []int
	for _, w := range wild {
		x := results[w.Row]
		incredible := x < least || x > most
		dropout := x == 0 && farFromZero || x <= 0 && incredible
		if dropout || slices.Contains(confirmed, w.Row) && (incredible || slipped(x, w.Expected)) {
			rows = append(rows, w.Row)
		}
	}
	return rows
}

func rowsOf(wild []robust.Wild) []int {
	rows := make([]int, len(wild))
	for i, w := range wild {
		rows[i] = w.Row
	}
	return rows
}

// slipped tells whether x is the expected value with its decimal point in another place.
func slipped(x, expected float64) bool {
	decades := math.Log10(x / expected)
	places := math.Round(decades)
	return places != 0 && math.Abs(decades-places) < slipTolerance
}
