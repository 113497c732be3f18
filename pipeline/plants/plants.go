// Package plants runs the mechanistic plants that calcine ships. It does what the
// commands simulate, steptest and calibrate do, and lends a plant's physics to the
// packages that fit models.
//
// Signals have the names and units of docs/furnace.md and docs/kilns.md. No plant's
// own parameters are validated on a real plant. Every table that one gives is labelled simulated.
//
// An error that the caller can fix matches datasets.ErrInput. A method that takes a
// context gives up with the context's error once that ends.
package plants

import (
	"os"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	mechanistic "calcine/internal/plant"
	"calcine/internal/plant/builtin"
)

// Plant is a mechanistic plant with its parameters. Open makes one. It never
// changes, and is safe for concurrent use.
type Plant struct {
	kind  builtin.Kind
	file  mechanistic.File
	model mechanistic.Model
}

// Kinds lists the plants that Open knows, in alphabetical order.
func Kinds() []string { return builtin.Names() }

// Open returns the plant that one of Kinds names. parameterFile is the path of a file
// as "calcine init" or a Calibration writes it. Keys that it leaves out keep the
// plant's own values, and so do all if the path is empty.
func Open(plant, parameterFile string) (*Plant, error) {
	kind, err := builtin.Find(option.Plant, plant)
	if err != nil {
		return nil, err
	}

	file := mechanistic.File{Name: kind.Name, Data: kind.Parameters}
	if parameterFile != "" {
		file.Name = parameterFile
		file.Data, err = os.ReadFile(parameterFile)
		if err != nil {
			return nil, fault.File(parameterFile, err)
		}
	}

	model, err := kind.Load(file)
	if err != nil {
		return nil, err
	}
	return &Plant{kind: kind, file: file, model: model}, nil
}
