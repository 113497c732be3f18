package artifacts

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"calcine/datasets"
	"calcine/internal/durable"
	"calcine/internal/fault"
)

const (
	manifestFile = "manifest.json"
	// sumsFile covers the manifest too, in the form that sha256sum -c reads.
	sumsFile = "SHA256SUMS"
)

// Manifest says what a bundle holds and where it came from.
type Manifest struct {
	// Format is the version of the layout, and Version the bundle's number in its registry.
	Format  int       `json:"format"`
	Version int       `json:"version"`
	Created time.Time `json:"created"`
	// Program is the version of calcine that made it.
	Program string `json:"program"`
	// OriginalVersion is the number that an imported bundle had where it was made.
	OriginalVersion int `json:"original_version,omitempty"`
	Contents
}

// Contents is the part of a manifest that follows from the models alone.
type Contents struct {
	// Simulated says that some model learned from simulated data.
	Simulated bool `json:"simulated"`
	// Plant is nil if the bundle was made without a mechanistic model.
	Plant *Plant `json:"plant,omitempty"`
	// Models describes each model, by its name.
	Models map[string]Entry `json:"models"`
	// Files gives the SHA-256 of every other file, by its path in the bundle.
	Files map[string]string `json:"files"`
}

// Plant names the mechanistic model that a bundle was made with.
type Plant struct {
	Kind string `json:"kind"`
	// Parameters is the path, in the bundle, of a copy of its parameter file.
	Parameters string `json:"parameters"`
}

// Entry describes one model of a bundle.
type Entry struct {
	Kind Kind `json:"kind"`
	// File is the path of the model's file in the bundle.
	File string `json:"file"`
	// Settings is what the model was made with.
	Settings json.RawMessage `json:"settings,omitempty"`
	Origin   datasets.Origin `json:"origin"`
	// Scores holds the model's headline score for each output.
	Scores []datasets.Score `json:"scores"`
	// Fitness says whether the model is fit for use. An older manifest has none, unless
	// it was read along with its models.
	Fitness *datasets.Fitness `json:"fitness,omitempty"`
}

// Names lists the models in order.
func (c *Contents) Names() []string { return slices.Sorted(maps.Keys(c.Models)) }

// Paths lists every file of the bundle.
func (c *Contents) Paths() []string {
	return append(slices.Sorted(maps.Keys(c.Files)), manifestFile, sumsFile)
}

// sums returns the content of sumsFile.
func sums(hashes map[string]string, manifest []byte) []byte {
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(hashes)) {
		text = fmt.Appendf(text, "%s  %s\n", hashes[name], name)
	}
	return fmt.Appendf(text, "%s  %s\n", durable.Hash(manifest), manifestFile)
}

// readManifest checks the manifest's own hash, but no other file.
func readManifest(dir string) (*Manifest, error) {
	path := filepath.Join(dir, manifestFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, errDamagedBundle(path, "the manifest cannot be read")
	}

	// The format is looked at before the error, since a newer one may have other types.
	m := &Manifest{}
	err = json.Unmarshal(data, m)
	if m.Format > Format {
		return nil, fault.At(path, errNewer("bundle", m.Format, Format))
	}
	if err != nil {
		return nil, errDamagedBundle(path, "the manifest is damaged")
	}

	sumsPath := filepath.Join(dir, sumsFile)
	recorded, err := os.ReadFile(sumsPath)
	if err != nil {
		return nil, errDamagedBundle(sumsPath, "the list of hashes cannot be read")
	}
	if !slices.Equal(recorded, sums(m.Files, data)) {
		return nil, errDamagedBundle(path, "the manifest and "+sumsFile+" do not agree")
	}
	return m, nil
}
