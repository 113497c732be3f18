package store

import (
	"slices"
	"time"

	"calcine/internal/handentry"
)

// withoutOverruled leaves out each result that was entered by hand for a sample that the
// laboratory has reported too. The results must be in order of sampling.
func (s *Store) withoutOverruled(results []Result) []Result {
	sources := map[string]bool{}
	for _, source := range s.Sources(LIMS) {
		sources[source.Name] = true
	}
	// The first release did not mark its entries. An export without sample ids may look the
	// same, so these give way only to a result that does not.
	mayBeOldEntry := func(r Result) bool {
		return r.Sample == "" && r.Point == "" && !r.Reported.IsZero() && sources[handentry.OldFile(r.Sampled)]
	}

	// Both hold sampling times by analyte.
	unmarked := map[string][]time.Time{}
	surelyExported := map[string][]time.Time{}
	for _, r := range results {
		if handentry.IsID(r.Sample) {
			continue
		}
		unmarked[r.Analyte] = append(unmarked[r.Analyte], r.Sampled)
		if !mayBeOldEntry(r) {
			surelyExported[r.Analyte] = append(surelyExported[r.Analyte], r.Sampled)
		}
	}

	return slices.DeleteFunc(results, func(r Result) (overruled bool) {
		switch {
		case handentry.IsID(r.Sample):
			_, overruled = handentry.SameSample(r.Sampled, unmarked[r.Analyte])
		case mayBeOldEntry(r):
			_, overruled = handentry.SameSample(r.Sampled, surelyExported[r.Analyte])
		}
		return overruled
	})
}
