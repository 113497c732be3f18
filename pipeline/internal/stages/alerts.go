package stages

import (
	"cmp"
	"fmt"
	"time"

	"calcine/datasets/store"
	"calcine/internal/format/duration"
	"calcine/pipeline/internal/workspace"
)

// defaultMaxAge lets a nightly export be late once without a warning.
const defaultMaxAge = duration.Duration(48 * time.Hour)

// alerts finds the warnings of a run as a whole.
type alerts struct {
	folder workspace.Folder
	// watched are the halves of the store that the project fills.
	watched    []store.Kind
	unfinished []string
	// maxAge is zero unless the project gives it.
	maxAge duration.Duration
	now    time.Time
}

func (a alerts) list() []string {
	var warnings []string
	for _, name := range a.unfinished {
		warnings = append(warnings, name+" is still being written, and is left for the next run")
	}
	return append(warnings, a.stale()...)
}

// stale names the halves of the store whose newest data is too old. Simulated data has
// no age, unless the project sets a limit.
func (a alerts) stale() []string {
	s, err := a.folder.Store()
	if err != nil {
		return nil // the stages tell what is wrong with the store
	}
	if a.maxAge == 0 && s.Simulated() {
		return nil
	}
	limit := cmp.Or(a.maxAge, defaultMaxAge)

	var warnings []string
	for _, kind := range a.watched {
		newest, err := s.Newest(kind)
		if err != nil || a.now.Sub(newest) <= time.Duration(limit) {
			continue
		}
		warnings = append(warnings, fmt.Sprintf("the %s data is stale: on %s it ends at %s, more than %v before",
			kind, a.now.UTC().Format(time.DateOnly), newest.Format(time.RFC3339), limit))
	}
	return warnings
}
