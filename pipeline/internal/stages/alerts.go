package stages

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
	"calcine/pipeline/internal/graph"
	"calcine/pipeline/internal/workspace"
)

// defaultMaxAge lets a nightly export be late once without a warning.
const defaultMaxAge = duration.Duration(48 * time.Hour)

// clockSlack is how far the plant's clocks may run ahead of this machine's. A wrong zone makes more.
const clockSlack = 20 * time.Minute

// alerts finds the warnings of a run as a whole.
type alerts struct {
	folder workspace.Folder
	// watched are the halves of the store that the project fills.
	watched    []store.Kind
	unfinished []string
	// maxAge is zero unless the project gives it.
	maxAge duration.Duration
	now    time.Time
	// gate may be nil.
	gate *graph.Stage
}

func (a alerts) list() []string {
	var warnings []string
	for _, name := range a.unfinished {
		warnings = append(warnings, name+" is still being written, and is left for the next run")
	}
	return append(warnings, a.ages()...)
}

// ofGate is not kept with the stage, since a promotion or rollback changes it without a run.
func (a alerts) ofGate() []string {
	if !a.gate.Succeeded() {
		return nil
	}
	v, err := ReadVerdict(a.folder)
	if err != nil {
		return nil // the run reads it too, and fails
	}
	return v.Warnings
}

// ages names the halves of the store whose data lies in the future, or is too old. Simulated
// data has no age, unless the project sets a limit.
func (a alerts) ages() []string {
	s, err := a.folder.Store()
	if err != nil {
		return nil // the stages tell what is wrong with the store
	}
	if a.maxAge == 0 && s.Simulated() {
		return nil
	}

	var warnings []string
	for _, kind := range a.watched {
		newest, err := s.Newest(kind)
		if present := a.now.Add(clockSlack); err == nil && newest.After(present) {
			warnings = append(warnings, a.future(s, kind, newest))
			newest, err = s.NewestBy(kind, present)
		}

		limit := cmp.Or(a.maxAge, defaultMaxAge)
		if err != nil || newest.IsZero() || a.now.Sub(newest) <= time.Duration(limit) {
			continue
		}
		warnings = append(warnings, fmt.Sprintf("the %s data is stale: on %s it ends at %s, more than %v before",
			kind, a.now.UTC().Format(time.DateOnly), newest.Format(time.RFC3339), limit))
	}
	return warnings
}

// future names the sources of times that have not come yet.
func (a alerts) future(s *store.Store, kind store.Kind, newest time.Time) string {
	var names []string
	for _, source := range s.Catalog(kind) {
		name := cmp.Or(source.Path, source.Name)
		last, err := time.Parse(time.RFC3339, source.To)
		if err == nil && last.After(a.now.Add(clockSlack)) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}

	warning := fmt.Sprintf("the %s data has a time in the future: on %s it runs to %s",
		kind, a.now.UTC().Format(time.DateOnly), newest.Format(time.RFC3339))
	if len(names) > 0 {
		warning += ", in " + fault.List(names)
	}
	return warning + "; check the clock, the zone and the date order, or take the file out with calcine forget"
}
