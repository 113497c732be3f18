package held

import (
	"math"
	"slices"
	"sort"
)

// Results is values in order of sampling, each of which becomes known at some later time.
type Results struct{ Values, Sampled, Known []float64 }

// Add appends a result.
func (r *Results) Add(value, sampled, known float64) {
	r.Values = append(r.Values, value)
	r.Sampled = append(r.Sampled, sampled)
	r.Known = append(r.Known, known)
}

// Newest appends to an empty slice the indices of up to n results, oldest first. They are the
// newest that were sampled after one time and by another, and that are known now.
func (r *Results) Newest(indices []int, n int, after, by, now float64) []int {
	end := sort.Search(len(r.Sampled), func(i int) bool { return r.Sampled[i] > by })
	for i := end - 1; i >= 0 && len(indices) < n && r.Sampled[i] > after; i-- {
		if r.Known[i] <= now {
			indices = append(indices, i)
		}
	}

	slices.Reverse(indices)
	return indices
}

// Means returns, for each of some times, the mean of the newest n results that were sampled at least a
// delay before it and less than hold before that, or NaN. Each takes what was known at its time in asOf.
func (r *Results) Means(times, asOf []float64, n int, delay, hold float64) []float64 {
	means := make([]float64, len(times))
	var indices []int
	for row, at := range times {
		indices = r.Newest(indices[:0], n, at-delay-hold, at-delay, asOf[row])
		for _, i := range indices {
			means[row] += r.Values[i]
		}
		means[row] /= float64(len(indices))
	}
	return means
}

// witnesses is how many earlier results may bear one out. With two, the result after
// a typo is borne out, and so is the second result after a step.
const witnesses = 2

// WithoutJumps returns the results but for those that lie further than jump from both of the
// two before them. It goes by those that were known by then, and sampled less than hold earlier.
// To be fall times smaller is to be far too. A jump or fall of zero sets no limit.
func (r *Results) WithoutJumps(jump, fall, hold float64) *Results {
	kept := &Results{}
	var earlier []int
	for i, x := range r.Values {
		before := math.Nextafter(r.Sampled[i], math.Inf(-1))
		earlier = r.Newest(earlier[:0], witnesses, r.Sampled[i]-hold, before, r.Known[i])

		near := func(j int) bool {
			jumped := jump > 0 && math.Abs(x-r.Values[j]) > jump
			fell := fall > 0 && r.Values[j] > max(0, fall*x)
			return !jumped && !fell
		}
		if len(earlier) < witnesses || slices.ContainsFunc(earlier, near) {
			kept.Add(x, r.Sampled[i], r.Known[i])
		}
	}
	return kept
}
