// Package pipeline runs a project: the stages that its calcine.yaml describes,
// from exports to an evaluated bundle and its report. A stage runs again only when
// its inputs, its settings or the program have changed.
package pipeline

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"calcine/artifacts"
	"calcine/internal/fault"
	"calcine/internal/format/yamlfile"
	"calcine/internal/plant"
	"calcine/internal/plant/builtin"
)

// Format is the version of the project file that this package reads.
const Format = 1

// DefaultSeed is the seed of every command and project that names none.
const DefaultSeed = 1

// The places within a project. docs/project.md says what each holds.
const (
	projectFile  = "calcine.yaml"
	stateDir     = ".calcine"
	storeDir     = "store"
	workDir      = "work"
	artifactsDir = "artifacts"
	reportsDir   = "reports"
	scenariosDir = "scenarios"
)

// Project is a folder with a calcine.yaml. It is not for concurrent use.
type Project struct {
	dir    string
	config config
	file   *yamlfile.File
	kind   builtin.Kind // zero without a plant
	hashes *hashes
}

// Open reads and checks the project file in dir.
func Open(dir string) (*Project, error) {
	if filepath.Base(dir) == projectFile {
		dir = filepath.Dir(dir)
	}
	p := &Project{dir: dir, config: config{Format: Format, Seed: DefaultSeed}}
	path := p.path(projectFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, fault.New(dir, "there is no "+projectFile+" here", "name a project's folder, or make one with calcine init")
	}
	var err error
	if p.file, err = yamlfile.Read(path, &p.config); p.config.Format > Format {
		return nil, fault.New(path, fmt.Sprintf("the project has format %d, and this calcine reads up to %d", p.config.Format, Format), "use a newer calcine")
	} else if err != nil {
		return nil, err
	}
	if c := p.config.Plant; c != nil && c.Kind != builtin.None {
		p.kind, err = builtin.Find(p.file.Place("plant.kind"), c.Kind)
	}
	return p, err
}

// SetSeed overrides the seed of the project file.
func (p *Project) SetSeed(seed uint64) { p.config.Seed = seed }

// Registry returns the project's bundles.
func (p *Project) Registry() artifacts.Registry { return artifacts.Registry{Dir: p.path(artifactsDir)} }

// title is the name of the project's folder.
func (p *Project) title() string {
	dir, _ := filepath.Abs(p.dir) // without a working folder, nothing else works either
	return filepath.Base(dir)
}

// path resolves a path as the project file has it, with either kind of slash.
func (p *Project) path(name string) string {
	if name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/")); name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.dir, name)
}

// declaredParameters returns the plant's parameter file as the user wrote it.
func (p *Project) declaredParameters() (plant.File, error) {
	switch {
	case p.kind.Load == nil:
		return plant.File{}, fault.New("", "this needs a mechanistic plant, and the project has none", "add the section plant")
	case p.config.Plant.Parameters == "":
		return plant.File{Name: p.kind.Name, Data: p.kind.Parameters}, nil
	}
	path := p.path(p.config.Plant.Parameters)
	data, err := os.ReadFile(path)
	return plant.File{Name: path, Data: data}, fault.At(p.file.Place("plant.parameters"), fault.File(path, err))
}

// parameters returns the file in force, which is the calibrated one if the project makes one.
func (p *Project) parameters() (plant.File, error) {
	if p.config.Calibrate == nil || p.kind.Load == nil {
		return p.declaredParameters()
	}
	path := p.path(calibratedFile)
	data, err := os.ReadFile(path)
	if err != nil {
		err = fault.New(path, "the plant has not been calibrated yet", "do calcine run first")
	}
	return plant.File{Name: path, Data: data}, err
}

// plant builds the mechanistic model, with further parameters laid over those in force.
func (p *Project) plant(overlays ...plant.File) (plant.Model, error) {
	return p.load(p.parameters, overlays)
}

// declaredPlant is plant before calibration, which is enough to check settings against.
func (p *Project) declaredPlant(overlays ...plant.File) (plant.Model, error) {
	return p.load(p.declaredParameters, overlays)
}

func (p *Project) load(parameters func() (plant.File, error), overlays []plant.File) (plant.Model, error) {
	file, err := parameters()
	if err != nil {
		return nil, err
	}
	return p.kind.Load(append([]plant.File{file}, overlays...)...)
}

// explain puts an input error from a library in the terms of a section of the project file.
func (p *Project) explain(section string, err error) error {
	s := fault.Section{File: p.file, Key: section}
	if section == "historian" || section == "lims" {
		s.Inline = "read"
	}
	return s.Explain(err)
}
