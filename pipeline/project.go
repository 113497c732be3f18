// Package pipeline runs a project: the stages that its calcine.yaml describes,
// from exports to an evaluated bundle and its report. A stage runs again only when
// its inputs, its settings or the program have changed.
//
// An error in the project file, or in a file that it names, matches datasets.ErrInput.
// Package plants simulates, step-tests and calibrates a plant without a project.
package pipeline

import (
	"io"

	"calcine/artifacts"
	"calcine/internal/durable"
	"calcine/pipeline/internal/config"
)

// Format is the version of the project file that this package reads.
const Format = config.Format

// DefaultSeed is the seed of every command and project that names none: 1.
const DefaultSeed = config.DefaultSeed

// The shares of the rows that are held out unless the user says otherwise.
const (
	SensorHoldout  = config.SensorHoldout  // 0.15
	DynamicHoldout = config.DynamicHoldout // 0.25
)

// Project is a folder with a calcine.yaml. It is not for concurrent use.
type Project struct {
	config config.Project
}

// Open reads and checks the project file in dir.
func Open(dir string) (*Project, error) {
	c, err := config.Read(dir)
	if err != nil {
		return nil, err
	}
	return &Project{config: *c}, nil
}

// SetSeed overrides the seed of the project file.
func (p *Project) SetSeed(seed uint64) { p.config.Seed = seed }

// Registry returns the project's bundles.
func (p *Project) Registry() artifacts.Registry { return p.config.Folder.Registry() }

// WriteSchema writes the JSON Schema of calcine.yaml, with which an editor checks and completes it.
func WriteSchema(w io.Writer) error { return durable.EncodeJSON(w, config.Schema()) }
