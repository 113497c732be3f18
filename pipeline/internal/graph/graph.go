// Package graph runs stages that read and write files, and skips those whose inputs,
// settings and program are as they were last time. It knows nothing of what they do.
package graph

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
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
	Run      func(ctx context.Context, since Changes) (Product, error)

	// before is its last record, or nil. after is the one that holds once it is up to date.
	before, after *record
	// failure says why it failed in this run. It is blocked if that was another stage's fault.
	failure string
	blocked bool
}

// Product is what a stage made.
type Product struct {
	Files    []string
	Warnings []string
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

// Outputs lists the files of a stage that has succeeded, in order.
func (s *Stage) Outputs() []string { return slices.Sorted(maps.Keys(s.after.Outputs)) }

// Folder is where the stages work.
type Folder interface {
	// Path returns the path of a named file.
	Path(name string) string
	// Describe words an error without the folder's own path, so that it can be stored.
	Describe(err error) string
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
