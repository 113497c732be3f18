package screen

import (
	"math"
	"slices"

	"calcine/internal/numeric/robust"
)

const (
	// slipTolerance is how near to a power of ten, in decades, a signed result's ratio to what was expected must be.
	slipTolerance = 0.15
	// The long tail of a skewed result is wild beside its bulk, but not among its logarithms. So a positive result
	// must be off by leastSlip, and by slipSpreads among those; or by farSlipSpreads, if it is not about tenfold.
	leastSlip      = 4.5
	slipSpreads    = 5
	farSlipSpreads = 7

	// Where the logarithms are known to exactSpread, a miss within exactSpreads of a power of ten is no chance.
	exactSpread  = 0.1
	exactSpreads = 4
)

// Results returns the rows of the results that are false. others are the other analytes of
// the same samples, which may bear a result out.
func Results(results []float64, inputs, others [][]float64) []int {
	inputs = levelled(inputs)
	exact := exactSlips(results, inputs)
	rest := Without(results, exact)
	wild := robust.FindWild(rest, inputs, others)

	codes := Repeats(results, append(rowsOf(wild), exact...))
	suspects := slices.Concat(exact, wildSlips(rest, inputs, wild), codes)
	slices.Sort(suspects)
	return Unexplained(slices.Compact(suspects), results, inputs)
}

// exactSlips returns the rows of the positive results that are a power of ten off, however
// many they are. Those in a run are kept, since the laboratory may have changed its unit.
func exactSlips(results []float64, inputs [][]float64) []int {
	logs := logarithms(results)
	if low, high := extent(logs); high-low < math.Log(leastSlip) || robust.Quantile(results, 0) < 0 {
		return nil
	}
	misses := robust.FitRoughly(logs, inputs, len(logs)).Residuals
	spread := robust.Spread(misses)
	if spread > exactSpread {
		return nil
	}

	var far []int
	for row, miss := range misses {
		if math.Abs(miss) > math.Log(leastSlip) {
			far = append(far, row)
		}
	}

	var rows []int
	for _, run := range runsOf(far, results) {
		for _, row := range run {
			if len(run) < robust.LeastRun && math.Abs(math.Remainder(misses[row], math.Ln10)) < exactSpreads*spread {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// wildSlips returns the rows of the lone wild results that also look like a slip of
// the hand: about a power of ten off, a zero among positive values, or beyond all credit.
func wildSlips(results []float64, inputs [][]float64, wild []robust.Wild) []int {
	if len(wild) == 0 {
		return nil
	}

	rest := Without(results, rowsOf(wild))
	low, high := extent(rest)
	least, most := Credible(low, high)
	farFromZero := low > robust.Spread(rest)

	var logMisses []float64
	if low >= 0 {
		logMisses = robust.FitRoughly(logarithms(results), inputs, len(results)).Residuals
	}
	logSpread := robust.Spread(logMisses)

	var rows []int
	for _, w := range wild {
		x := results[w.Row]
		isFalse := x < least || x > most || slipped(x, w.Expected)
		switch {
		case x == 0:
			isFalse = farFromZero
		case x > 0 && logMisses != nil:
			isFalse = slippedInLogs(math.Abs(logMisses[w.Row]), logSpread)
		}

		if isFalse {
			rows = append(rows, w.Row)
		}
	}
	return rows
}

// slippedInLogs tells whether a miss among logarithms, which have some spread, is that of a decimal point.
func slippedInLogs(miss, spread float64) bool {
	spreads := float64(farSlipSpreads)
	if aboutTenfold := miss < math.Ln10+spread; aboutTenfold {
		spreads = slipSpreads
	}
	return miss > max(math.Log(leastSlip), spreads*spread)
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
