package artifacts

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// Bundle is a bundle read back from disk.
type Bundle struct {
	Manifest
	// Dir is the bundle's folder.
	Dir string
	// Loaded holds the models by name.
	Loaded map[string]Model
}

// Name returns the name of a version's folder, such as v0003.
func Name(version int) string { return fmt.Sprintf("v%04d", version) }

// OpenBundle reads the bundle in a folder, and checks every file against its hash.
func OpenBundle(dir string) (*Bundle, error) {
	b, _, err := readBundle(dir)
	return b, err
}

// readBundle is OpenBundle that also returns the files that the manifest lists.
func readBundle(dir string) (*Bundle, map[string][]byte, error) {
	manifest, err := readManifest(dir)
	if err != nil {
		return nil, nil, err
	}
	files, err := readFiles(dir, manifest.Files)
	if err != nil {
		return nil, nil, err
	}

	b := &Bundle{Manifest: *manifest, Dir: dir, Loaded: map[string]Model{}}
	for _, name := range b.Names() {
		entry := b.Models[name]
		b.Loaded[name], err = Decode(files[entry.File])
		if err != nil {
			return nil, nil, fault.At(inside(dir, entry.File), err)
		}

		entry.Fitness = new(b.Loaded[name].Describe().Fitness()) // an older manifest has none
		b.Models[name] = entry
	}
	return b, files, nil
}

// litter names the files that a file manager leaves in any folder that it shows.
var litter = []string{".DS_Store", "Thumbs.db", "desktop.ini"}

// readFiles reads a bundle's folder, which must hold just the files that have a hash.
func readFiles(dir string, hashes map[string]string) (map[string][]byte, error) {
	files := map[string][]byte{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() || name == manifestFile || name == sumsFile || slices.Contains(litter, entry.Name()) {
			return nil
		}

		files[name], err = readChecked(inside(dir, name), entry, hashes[name])
		return err
	})
	if err != nil {
		return nil, err
	}

	for _, name := range slices.Sorted(maps.Keys(hashes)) {
		if _, found := files[name]; !found {
			return nil, errDamagedBundle(inside(dir, name), "the file is missing")
		}
	}
	return files, nil
}

// readChecked reads one file of a bundle. hash is empty if the manifest has none for it.
func readChecked(path string, entry fs.DirEntry, hash string) ([]byte, error) {
	if hash == "" {
		return nil, errDamagedBundle(path, "the manifest does not list this file")
	}
	if !entry.Type().IsRegular() {
		return nil, errDamagedBundle(path, "this is not an ordinary file")
	}

	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if durable.Hash(data) != hash {
		return nil, errDamagedBundle(path, "the file has changed since it was packaged")
	}
	return data, nil
}

// read returns one of the bundle's files, by its path in the bundle.
func (b *Bundle) read(name string) ([]byte, error) { return os.ReadFile(inside(b.Dir, name)) }

// inside returns where a bundle's file lies on disk. Paths in a bundle have forward slashes.
func inside(dir, name string) string { return filepath.Join(dir, filepath.FromSlash(name)) }

func errDamagedBundle(path, cause string) error {
	return fault.New(path, cause, "restore the bundle from a backup, or use another; a bundle must not be edited")
}
