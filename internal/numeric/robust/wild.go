package robust

import (
	"cmp"
	"math"
	"slices"

	"calcine/internal/numeric/finite"
)

const (
	// wildDeviations is far beyond normal noise, and rare even in a laboratory with heavy tails.
	// A lesser error hardly moves a fit.
	wildDeviations = 8
	// leastShare of the results' own spread is the least noise assumed, for results that fit exactly.
	leastShare = 0.02

	// surrounding is how many results, one's own among them, show the level about it.
	surrounding = 13
	// LeastRun is how many results in a row are no longer lone. They are a break.
	LeastRun = 3
	// mostCompanions is how many of the surrounding results may be about as far off, if not in a row.
	mostCompanions = 3
	// companionShare of a result's own distance counts as about as far.
	companionShare = 0.25

	// A second result that is off by sharedPart as many deviations bears one out. Noise seldom gets so far.
	sharedPart = 1.0 / 3
	// Beyond grossDeviations it does not: two numbers can share a wrong unit, and one such row spoils a fit.
	grossDeviations = 3 * wildDeviations

	// Of the likeRows with the nearest inputs, likeWitnesses that are off in the same way clear a result.
	likeRows      = 5
	likeWitnesses = 2
)

// Wild is a lone result that fits neither its process data nor the results about it.
type Wild struct {
	Row int
	// Expected is a rough estimate of what it should have been.
	Expected float64
}

// FindWild returns the lone wild values among some results, which are in order of time and NaN
// where missing. others are the other analytes of the same samples. It needs no trained model,
// so the answer depends on these rows alone.
func FindWild(results []float64, inputs, others [][]float64) []Wild {
	m := misfitOf(results, inputs)
	limit := wildDeviations * m.deviation

	var doubtful []int
	for i, offset := range m.offsets {
		if math.Abs(offset) <= limit || !isLone(about(m.errors, i), max(limit/2, companionShare*math.Abs(offset))) {
			continue
		}
		if !m.fit.hasWitnesses(m.rows[i], offset) {
			doubtful = append(doubtful, i)
		}
	}
	if len(doubtful) == 0 {
		return nil
	}

	var analytes []misfit
	for _, values := range others {
		analytes = append(analytes, misfitOf(values, inputs))
	}

	var wild []Wild
	for _, i := range doubtful {
		if row := m.rows[i]; !m.isExcursion(i, analytes) {
			wild = append(wild, Wild{Row: row, Expected: results[row] - m.offsets[i]})
		}
	}
	return wild
}

// misfit is how far each result of an analyte lies from a rough fit.
type misfit struct {
	fit Fit
	// rows are those with an error. offsets are the errors less the level of those about them.
	rows            []int
	errors, offsets []float64
	// deviation is that of a sound offset.
	deviation float64
}

// misfitOf has no rows if there are too few to tell.
func misfitOf(results []float64, inputs [][]float64) misfit {
	if countFinite(results) < surrounding {
		return misfit{}
	}

	m := misfit{fit: FitRoughly(results, inputs, len(results))}
	for row, e := range m.fit.Residuals {
		if finite.Is(e) {
			m.rows = append(m.rows, row)
			m.errors = append(m.errors, e)
		}
	}
	if len(m.errors) < surrounding {
		return misfit{}
	}

	for i, e := range m.errors {
		m.offsets = append(m.offsets, e-Median(about(m.errors, i)))
	}
	m.deviation = max(SpreadAbout(m.offsets, 0), leastShare*Spread(results), resolution(results)/2)
	return m
}

// isExcursion tells whether a second result bears out offset i: the one before or after it, or that of
// another analyte in the same sample. A slip of the hand spoils one number, and an upset moves several.
func (m misfit) isExcursion(i int, analytes []misfit) bool {
	deviations := math.Abs(m.offsets[i]) / m.deviation
	if deviations > grossDeviations {
		return false
	}

	for _, next := range []int{i - 1, i + 1} {
		if next >= 0 && next < len(m.offsets) && m.offsets[next]/m.offsets[i] > sharedPart {
			return true
		}
	}
	return slices.ContainsFunc(analytes, func(other misfit) bool {
		at, found := slices.BinarySearch(other.rows, m.rows[i])
		return found && math.Abs(other.offsets[at]) > sharedPart*deviations*other.deviation
	})
}

// about returns the surrounding values of one, shifted inwards at the ends.
func about(values []float64, i int) []float64 {
	from := min(max(i-surrounding/2, 0), len(values)-surrounding)
	return values[from : from+surrounding]
}

// resolution is the least step between two results, to which a laboratory rounds them.
func resolution(results []float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(results), math.IsNaN)
	slices.Sort(sorted)

	least := math.Inf(1)
	for i := 1; i < len(sorted); i++ {
		if step := sorted[i] - sorted[i-1]; step > 0 {
			least = min(least, step)
		}
	}
	return least
}

// isLone tells whether only a few of some values are far from their level, and not in a row.
func isLone(values []float64, far float64) bool {
	count, run := 0, 0
	for _, distance := range Distances(values, Median(values)) {
		if distance <= far {
			run = 0
			continue
		}

		count++
		run++
		if run >= LeastRun {
			return false
		}
	}
	return count <= mostCompanions
}

// hasWitnesses tells whether rows with like inputs are off in the same way. The fault is then
// the linear model's, as at the edge of a process that is far from linear.
func (fit Fit) hasWitnesses(row int, offset float64) bool {
	type neighbour struct{ distance, residual float64 }
	var others []neighbour
	for other, residual := range fit.Residuals {
		if other == row || !finite.Is(residual) {
			continue
		}
		n := neighbour{residual: residual}
		for _, z := range fit.inputs {
			n.distance += (z[other] - z[row]) * (z[other] - z[row])
		}
		others = append(others, n)
	}
	slices.SortStableFunc(others, func(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) })

	witnesses := 0
	for _, n := range others[:likeRows] {
		if math.Abs(n.residual-fit.Residuals[row]) < math.Abs(offset)/2 {
			witnesses++
		}
	}
	return witnesses >= likeWitnesses
}
