package screen

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

const (
	// leastCases is how often something must happen before it counts as a rule.
	leastCases = 3
	// mostChance is how often slips may line up with one of all the causes by luck.
	mostChance = 1e-3
)

// Unexplained returns those of some suspect rows that no cause accounts for. A slip of the hand falls
// anywhere, so results that are far off whenever a switch is on, or a signal is high, are the plant's doing.
// A zero accounts for no zero, since an outage may zero the result and the readings together.
func Unexplained(suspects []int, results []float64, causes [][]float64) []int {
	if len(suspects) < leastCases {
		return suspects
	}

	suspect := make([]bool, len(results))
	for _, row := range suspects {
		suspect[row] = true
	}

	explained := make([]bool, len(results))
	chance := mostChance / float64(2*len(causes))
	for _, cause := range causes {
		order := risingRows(cause, results)
		for range 2 { // from either end
			for _, row := range suspectEnd(order, cause, suspect, chance) {
				explained[row] = explained[row] || results[row] != 0 || cause[row] != 0
			}
			slices.Reverse(order)
		}
	}
	return slices.DeleteFunc(slices.Clone(suspects), func(row int) bool { return explained[row] })
}

// risingRows lists the rows that have both a cause and a result, by the value of the cause.
func risingRows(cause, results []float64) (rows []int) {
	for row, x := range cause {
		if !math.IsNaN(x) && !math.IsNaN(results[row]) {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(cause[a], cause[b]) })
	return rows
}

// suspectEnd returns the start of order that luck is least likely to have filled, by half or more, with suspects.
// It is empty unless that is less likely than chance.
func suspectEnd(order []int, cause []float64, suspect []bool, chance float64) (end []int) {
	all := 0.0
	for _, row := range order {
		if suspect[row] {
			all++
		}
	}
	logShare := math.Log(all / float64(len(order)))

	least := math.Log(chance)
	found := 0.0
	for size := 1; size < len(order); size++ {
		last := order[size-1]
		if suspect[last] {
			found++
		}
		if found < leastCases || 2*found < float64(size) || cause[last] == cause[order[size]] {
			continue
		}

		if logChance := combin.LogGeneralizedBinomial(float64(size), found) + found*logShare; logChance < least {
			least = logChance
			end = order[:size]
		}
	}
	return end
}

// Repeats returns the rows of a value that comes again and again in some suspect rows, and lies further from
// all other values than those are wide. That is a laboratory's own code, such as −1 or 99. Zero is
// often real, and has its own rule.
func Repeats(values []float64, suspects []int) (rows []int) {
	counts := map[float64]int{}
	for _, row := range suspects {
		counts[values[row]]++
	}
	isRepeated := func(x float64) bool { return x != 0 && counts[x] >= leastCases }

	rest := slices.DeleteFunc(Without(values, suspects), func(x float64) bool { return math.IsNaN(x) || isRepeated(x) })
	slices.Sort(rest)
	if rest = slices.Compact(rest); len(rest) < leastLevels {
		return nil // a class or a count may well jump
	}

	low, high := rest[0], rest[len(rest)-1]
	for row, x := range values {
		if isRepeated(x) && max(low-x, x-high) > high-low {
			rows = append(rows, row)
		}
	}
	return rows
}

// Narrowed draws in the credible bounds of a signal whose true readings run from low to high, so that
// they shut out a kind of false reading that has come again and again, such as a dropout to zero.
func Narrowed(low, high float64, falseReadings []float64) (least, most float64) {
	// The next false reading may lie a little nearer than those so far.
	const inwards = 0.1

	least, most = Credible(low, high)
	var below, above []float64
	for _, x := range falseReadings {
		switch {
		case x >= least && x < low-(high-low):
			below = append(below, x)
		case x <= most && x > high+(high-low):
			above = append(above, x)
		}
	}

	if len(below) >= leastCases {
		least = (1-inwards)*slices.Max(below) + inwards*low
	}
	if len(above) >= leastCases {
		most = (1-inwards)*slices.Min(above) + inwards*high
	}
	return least, most
}
