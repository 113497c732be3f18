// Package graph runs stages that read and write files, and skips those whose inputs,
// settings and program are as they were last time. It knows nothing of what they do.
package graph

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"calcine/internal/fault"
)

// Stage is one step of a run. Its files are named with slashes, from the Graph's folder.
type Stage struct {
	Name string
	// Section says where its settings came from, for Graph.Explain.
	Section string
	// Settings is all that decides its outputs besides its inputs, as something that
	// JSON can hold. Anything more makes it run without need.
	Settings any
	// Files are the user's files that it reads, and Needs the stages whose outputs it reads.
	Files []string
	Needs []*Stage
	// Follows are stages that it must not run beside, though it reads nothing of theirs.
	Follows []*Stage
	// Tolerant lets it run even if a stage that it needs has failed.
	Tolerant bool
	// Spares are those of its Needs that it can do without, unless they were held up
	// by another's failure, or all of them failed.
	Spares []*Stage
	Run    func(ctx context.Context, since Changes) (Product, error)

	// before is its last record, or nil. after is the one that holds once it is up to date.
	before, after *record
	// failure says why it failed in this run. It is blocked if that was another stage's fault.
	failure string
	blocked bool
}

// Product is what a stage made.
type Product struct {
	Files []string
	// Warnings are told once, when the stage has run.
	Warnings []string
	// Alerts are warnings of the run as a whole. They are recorded, and hold until the stage runs again.
	Alerts []string
	// Faults are input errors that the stage has worked around. The stages after it go on, but
	// each run ends with these errors until the stage runs again without them.
	Faults []error
}

// Late is settings that are known only once the stages before have run.
type Late func() any

// MarshalJSON implements json.Marshaler.
func (l Late) MarshalJSON() ([]byte, error) { return json.Marshal(l()) }

// Succeeded tells whether the stage is up to date after a run. It is false for nil.
func (s *Stage) Succeeded() bool {
	return s != nil && s.failure == "" && s.after != nil && s.after.Outputs != nil
}

// Failure says why the stage failed in this run. It is empty if the stage succeeded,
// or was only held up by another.
func (s *Stage) Failure() string {
	if s.blocked {
		return ""
	}
	return s.failure
}

// Alerts returns those of a stage that has succeeded, whether it ran now or earlier.
func (s *Stage) Alerts() []string {
	if !s.Succeeded() {
		return nil
	}
	return s.after.Alerts
}

// Faults is Alerts for the input errors that the stage has worked around.
func (s *Stage) Faults() []error {
	if !s.Succeeded() {
		return nil
	}

	var errs []error
	for _, f := range s.after.Faults {
		errs = append(errs, fault.New(f.Place, f.Cause, f.Remedy))
	}
	return errs
}

// Outputs lists the files of a stage that has succeeded, in order.
func (s *Stage) Outputs() []string { return slices.Sorted(maps.Keys(s.after.Outputs)) }

// Folder is where the stages work.
type Folder interface {
	// Path returns the path of a named file.
	Path(name string) string
	// Relative takes the folder's own path out of a text, so that it can be stored.
	Relative(text string) string
}

// Graph is some stages and their cache. It serves one run.
type Graph struct {
	// Stages has each stage after those that it needs or follows.
	Stages []*Stage
	Folder Folder
	// CacheDir is where the records are kept.
	CacheDir string
	// Explain puts a stage's error in the terms of its section.
	Explain func(section string, err error) error

	hashes hashes
}
