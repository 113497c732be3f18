package trial

import "slices"

const (
	// A laboratory that rounds coarsely repeats itself by chance. A run of equal results counts only if it is
	// longer than mostRepeats, and repeatMargin times as long as any before it.
	mostRepeats  = 8
	repeatMargin = 3
)

// FindStuck looks for one result that is given again and again, up to a row that is not yet learned.
// The results are those of the record's rows. The finding starts at the first repeat.
func FindStuck(r Record, results []float64) (f Finding, found bool) {
	longest := 1
	for from, to := 0, 0; from < len(results); from = to {
		for to < len(results) && results[to] == results[from] {
			to++
		}

		limit := r.Tolerance * float64(max(mostRepeats, repeatMargin*longest))
		f = Finding{Sign: Stuck, Row: from + 1, Rows: to - from - 1, Size: float64(to - from), Limit: limit}
		onTrial := from >= settledRows && f.Row >= r.Accepted && to > r.Learned
		if onTrial && f.IsBreak() && !isExtreme(results[from], results) {
			return f, true
		}
		longest = max(longest, to-from)
	}
	return Finding{}, false
}

// isExtreme tells a value that may be the end of the laboratory's range, such as a detection limit.
func isExtreme(x float64, results []float64) bool {
	return x == slices.Min(results) || x == slices.Max(results)
}
