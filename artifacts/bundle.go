package artifacts

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
	Simulated bool             `json:"simulated"`
	Plant     *Plant           `json:"plant,omitempty"`
	Models    map[string]Entry `json:"models"`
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
	Kind Kind   `json:"kind"`
	File string `json:"file"`
	// Settings is what the model was made with.
	Settings json.RawMessage  `json:"settings,omitempty"`
	Origin   datasets.Origin  `json:"origin"`
	Scores   []datasets.Score `json:"scores"`
}

// Bundle is a bundle read back from disk.
type Bundle struct {
	Manifest
	Dir string
	// Loaded holds the models by name.
	Loaded map[string]Model
}

// Name returns the name of a version's folder, such as v0003.
func Name(version int) string { return fmt.Sprintf("v%04d", version) }

// Names lists the models in order.
func (c *Contents) Names() []string { return slices.Sorted(maps.Keys(c.Models)) }

// Paths lists every file of the bundle.
func (c *Contents) Paths() []string {
	return append(slices.Sorted(maps.Keys(c.Files)), manifestFile, sumsFile)
}

func sums(files map[string]string, manifest []byte) []byte {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(&text, "%s  %s\n", files[name], name)
	}
	return fmt.Appendf([]byte(text.String()), "%s  %s\n", durable.Hash(manifest), manifestFile)
}

func errDamaged(path, cause string) error {
	return fault.New(path, cause, "restore the bundle from a backup, or use another; a bundle must not be edited")
}

// readManifest checks the manifest's own hash, but no other file.
func readManifest(dir string) (*Manifest, error) {
	path := filepath.Join(dir, manifestFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, errDamaged(path, "the manifest cannot be read")
	}
	m := &Manifest{}
	err = json.Unmarshal(data, m)
	if m.Format > Format {
		return nil, fault.At(path, errNewer("bundle", m.Format))
	}
	if recorded, _ := os.ReadFile(filepath.Join(dir, sumsFile)); err != nil || string(recorded) != string(sums(m.Files, data)) {
		return nil, errDamaged(path, "the manifest and "+sumsFile+" do not agree")
	}
	return m, nil
}

// OpenBundle reads the bundle in a folder, and checks every file against its hash.
func OpenBundle(dir string) (*Bundle, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() || name == manifestFile || name == sumsFile || slices.Contains([]string{".DS_Store", "Thumbs.db", "desktop.ini"}, d.Name()) {
			return err
		}
		path := filepath.Join(dir, filepath.FromSlash(name))
		if m.Files[name] == "" || !d.Type().IsRegular() {
			return errDamaged(path, "the manifest lists no such file")
		}
		if files[name], err = os.ReadFile(path); err == nil && durable.Hash(files[name]) != m.Files[name] {
			return errDamaged(path, "the file has changed since it was packaged")
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		if _, found := files[name]; !found {
			return nil, errDamaged(filepath.Join(dir, name), "the file is missing")
		}
	}
	b := &Bundle{Manifest: *m, Dir: dir, Loaded: map[string]Model{}}
	for name, e := range m.Models {
		if b.Loaded[name], err = Decode(files[e.File]); err != nil {
			return nil, fault.At(filepath.Join(dir, e.File), err)
		}
	}
	return b, nil
}
