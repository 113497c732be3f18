package screen

import (
	"math"

	"calcine/internal/numeric/robust"
)

const (
	// slipTolerance is how near to a power of ten, in decades, a signed result's ratio to what was expected must be.
	slipTolerance = 0.15
	// A positive result must be off by leastSlip, and by slipSpreads among the logarithms. The
	// long tail of a skewed result is wild beside its bulk, but not among those.
	leastSlip   = 4.5
	slipSpreads = 5
)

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

	var logMisses []float64
	logLimit := math.Log(leastSlip)
	if low >= 0 {
		logMisses = robust.FitRoughly(logarithms(results), inputs, len(results)).Residuals
		logLimit = max(logLimit, slipSpreads*robust.Spread(logMisses))
	}

	var rows []int
	for _, w := range wild {
		x := results[w.Row]
		isFalse := x < least || x > most || slipped(x, w.Expected)
		switch {
		case x == 0:
			isFalse = farFromZero
		case x > 0 && logMisses != nil:
			isFalse = math.Abs(logMisses[w.Row]) > logLimit
		}

		if isFalse {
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
