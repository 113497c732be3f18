package auto

import (
	"math"

	"calcine/datasets"
)

// longestSlip is the most results in a row that are taken for typing errors. More are a change, and count in a score.
const longestSlip = 2

// Wild tells which of the target's results to neither learn nor score. Before end, those are all
// that the derivation passes over. From then on, they are only those that come alone or in a pair.
func Wild(d *datasets.Derivation, target *datasets.Analyte, end float64) []bool {
	sound := soundResults(d, d.Sources[0], target, math.Inf(1))
	wild := make([]bool, len(target.Results))
	next := 0
	for i, r := range target.Results {
		if next < len(sound.Values) && sound.Sampled[next] == r.Sampled && sound.Values[next] == r.Value {
			next++
		} else {
			wild[i] = !math.IsNaN(r.Value)
		}
	}

	for from := 0; from < len(wild); from++ {
		to := from
		for to < len(wild) && wild[to] {
			to++
		}
		if to-from > longestSlip && target.Results[from].Sampled >= end {
			clear(wild[from:to])
		}
		from = to
	}
	return wild
}

// Invalid counts the samples or results that a source takes for missing, and returns the first.
func Invalid(h *datasets.History, s datasets.Source) (count int, at, value float64) {
	see := func(time, x float64) {
		if !s.Valid.Excludes(x) {
			return
		}
		if count == 0 {
			at = time
			value = x
		}
		count++
	}

	if s.Results > 0 {
		for _, r := range h.Analyte(s.Name).Results {
			see(r.Sampled, r.Value)
		}
		return count, at, value
	}

	tag := h.Tag(s.Name)
	for row, x := range tag.Values {
		see(tag.Times[row], x)
	}
	return count, at, value
}
