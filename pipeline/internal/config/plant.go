package config

import (
	"os"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant"
	"calcine/internal/plant/builtin"
	"calcine/pipeline/internal/workspace"
)

// PlantChoice is the section plant.
type PlantChoice struct {
	Kind       string `json:"kind"`
	Parameters string `json:"parameters"`
}

// Plant is a project's mechanistic model. In a project without one, all that would load it fails.
type Plant struct {
	Kind builtin.Kind
	// File names the user's parameter file, and is empty for the plant's own values.
	File string

	folder     workspace.Folder
	calibrated bool
}

// Mechanistic returns the project's plant.
func (p *Project) Mechanistic() Plant {
	m := Plant{Kind: p.kind, folder: p.Folder}
	if m.Exists() {
		m.File = p.Plant.Parameters
		m.calibrated = p.Calibrate != nil
	}
	return m
}

// Exists tells whether the project has a plant.
func (p Plant) Exists() bool { return p.Kind.Load != nil }

// Declared returns the plant as it is before calibration, which is enough to check settings against.
func (p Plant) Declared() Plant {
	p.calibrated = false
	return p
}

// Parameters reads the parameter file in force, which is the calibrated one if the project makes one.
func (p Plant) Parameters() (plant.File, error) {
	if !p.Exists() {
		cause := "this needs a mechanistic plant, and the project has none"
		return plant.File{}, fault.New("", cause, "add the section plant")
	}

	if p.calibrated {
		path := p.folder.Path(workspace.CalibratedFile)
		data, err := os.ReadFile(path)
		if err != nil {
			return plant.File{}, fault.New(path, "the plant has not been calibrated yet", "use calcine run first")
		}
		return plant.File{Name: path, Data: data}, nil
	}

	if p.File == "" {
		return plant.File{Name: p.Kind.Name, Data: p.Kind.Parameters}, nil
	}

	path := p.folder.Path(p.File)
	data, err := os.ReadFile(path)
	if err != nil {
		return plant.File{}, fault.At(option.Key("plant.parameters"), fault.File(path, err))
	}
	return plant.File{Name: path, Data: data}, nil
}

// Load builds the model, with further parameters laid over those in force.
func (p Plant) Load(overlays ...plant.File) (plant.Model, error) {
	file, err := p.Parameters()
	if err != nil {
		return nil, err
	}
	return p.Kind.Load(append([]plant.File{file}, overlays...)...)
}
