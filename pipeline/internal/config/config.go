// Package config reads calcine.yaml. docs/project.md describes every key.
package config

import (
	"fmt"
	"path/filepath"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant/builtin"
	"calcine/pipeline/internal/workspace"
)

const (
	// Format is the version of the project file that this package reads.
	Format = 1
	// DefaultSeed is the seed of a project that names none.
	DefaultSeed = 1
)

// Project is a project file that has been read.
type Project struct {
	Settings
	Folder workspace.Folder

	file *yamlfile.File
	kind builtin.Kind // zero without a plant
}

// Read reads and checks the project file in dir, which may also name the file itself.
func Read(dir string) (*Project, error) {
	if filepath.Base(dir) == workspace.ProjectFile {
		dir = filepath.Dir(dir)
	}
	p := &Project{Settings: Settings{Format: Format, Seed: DefaultSeed}, Folder: workspace.Folder(dir)}
	if !p.Folder.Has(workspace.ProjectFile) {
		cause := "there is no " + workspace.ProjectFile + " here"
		return nil, fault.New(dir, cause, "name a project's folder, or make one with calcine init")
	}

	path := p.Folder.Path(workspace.ProjectFile)
	file, err := yamlfile.Read(path, &p.Settings)
	// A newer format comes before any other fault, since it explains unknown keys.
	if p.Format > Format {
		cause := fmt.Sprintf("the project has format %d, and this calcine reads up to %d", p.Format, Format)
		return nil, fault.New(path, cause, "use a newer calcine")
	}
	if err != nil {
		return nil, err
	}
	p.file = file

	if p.Plant == nil || p.Plant.Kind == builtin.None {
		return p, nil
	}
	p.kind, err = builtin.Find(file.Place("plant.kind"), p.Plant.Kind)
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Fault returns an input error at a dotted key, or at the file as a whole for "".
func (p *Project) Fault(key, cause, remedy string) error { return p.file.Fault(key, cause, remedy) }

// Explain puts an input error in the terms of the section that its settings came from.
// The section is "" for an error that names its key in full.
func (p *Project) Explain(section string, err error) error {
	s := fault.Section{File: p.file, Key: section}
	if section == string(store.Historian) || section == string(store.LIMS) {
		s.Inline = "read"
	}
	return s.Explain(err)
}

// Schema returns the JSON Schema of the project file.
func Schema() *yamlfile.Schema { return yamlfile.SchemaOf[Settings]() }
