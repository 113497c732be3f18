// Package builtin lists the plants that calcine ships, each with its project
// template, scenarios and demo campaign. Here, a plant is a folder,
// a file with its Kind, and a line in kinds.
package builtin

import (
	"embed"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/plant"
	"calcine/internal/plant/campaign"
)

// None is the kind of a project without a mechanistic model.
const None = "none"

// Kind is one kind of plant.
type Kind struct {
	// Name is the key in kinds, and the name of the template's folder. Find fills it in.
	Name string
	// Parameters is the commented parameter file, and Load builds the plant from such files.
	Parameters []byte
	Load       func(...plant.File) (plant.Model, error)
	// Uncertain holds the parameters that a calibration fits unless told others.
	Uncertain map[string]datasets.Range
	// Campaign says how the demo runs it, for Days.
	Campaign campaign.Recipe
	Days     int
}

var kinds = map[string]Kind{
	"furnace":     furnaceKind,
	"cement-kiln": cementKind,
	"zinc-kiln":   zincKind,
}

// hour is in seconds, as a campaign's times are.
const hour = 3600

// tagsOf names signals as a historian would within one unit of the site, as in CALC1.FEED.
func tagsOf(unit string) func(signal string) string {
	return func(signal string) string { return unit + "." + strings.ToUpper(signal) }
}

//go:embed */*.yaml */*.csv */scenarios/*.yaml
var templates embed.FS

// Names lists the plants.
func Names() []string { return slices.Sorted(maps.Keys(kinds)) }

// Find returns a plant. place is where its name was given: option.Plant, or a place in a file.
func Find[P fault.Where](place P, name string) (Kind, error) {
	kind, ok := kinds[name]
	if !ok {
		return kind, fault.Unknown(place, "plant", name, Names())
	}
	kind.Name = name
	return kind, nil
}

// Template returns the files of a new project for a plant, or for None, by path.
func Template(name string) (map[string][]byte, error) {
	files := map[string][]byte{}
	if name != None {
		kind, ok := kinds[name]
		if !ok {
			return nil, fault.Unknown(option.Plant, "plant", name, append(Names(), None))
		}
		files[name+".yaml"] = kind.Parameters
	}

	err := fs.WalkDir(templates, name, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		files[strings.TrimPrefix(path, name+"/")], err = templates.ReadFile(path)
		return err
	})
	return files, err
}
