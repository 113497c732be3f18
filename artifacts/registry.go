package artifacts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
)

// Registry is a folder of bundles.
type Registry struct{ Dir string }

// Versions lists the bundles, oldest first.
func (r Registry) Versions() ([]int, error) {
	entries, err := os.ReadDir(r.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, fault.File(r.Dir, err)
	}

	var versions []int
	for _, entry := range entries {
		version, ok := parseVersion(entry.Name())
		if ok && Name(version) == entry.Name() {
			versions = append(versions, version)
		}
	}
	slices.Sort(versions)
	return versions, nil
}

// parseVersion reads a name such as v0003, v3 or 3.
func parseVersion(name string) (int, bool) {
	version, err := strconv.Atoi(strings.TrimPrefix(name, "v"))
	return version, err == nil
}

// newest returns the highest version, or zero if there is no bundle.
func (r Registry) newest() (int, error) {
	versions, err := r.Versions()
	return slices.Max(append(versions, 0)), err
}

// Find returns the version for a name such as v0003, v3, 3, latest or promoted.
func (r Registry) Find(name string) (int, error) {
	versions, err := r.Versions()
	if err != nil {
		return 0, err
	}
	if len(versions) == 0 {
		return 0, fault.New(r.Dir, "there is no bundle yet", "make one with calcine run")
	}

	switch name {
	case "latest":
		return versions[len(versions)-1], nil
	case "promoted":
		return r.promoted()
	}
	if version, ok := parseVersion(name); ok && slices.Contains(versions, version) {
		return version, nil
	}

	choices := []string{"latest", "promoted"}
	for _, version := range slices.Backward(versions) {
		choices = append(choices, Name(version))
	}
	return 0, fault.Unknown(r.Dir, "bundle", name, choices)
}

// promoted returns the version in service, and an error if there is none.
func (r Registry) promoted() (int, error) {
	promotions, err := r.Promotions()
	if err != nil {
		return 0, err
	}
	if promotions.Current() == 0 {
		return 0, fault.New(r.Dir, "no bundle is promoted", "run calcine run, or calcine artifacts promote")
	}
	return promotions.Current(), nil
}

func (r Registry) path(version int) string { return filepath.Join(r.Dir, Name(version)) }

// Open reads a bundle, and checks every file against its hash.
func (r Registry) Open(version int) (*Bundle, error) {
	b, err := OpenBundle(r.path(version))
	if err != nil {
		return nil, err
	}
	if b.Version != version {
		return nil, errDamagedBundle(b.Dir, "the folder holds bundle "+Name(b.Version))
	}
	return b, nil
}

// Manifest reads a bundle's manifest alone.
func (r Registry) Manifest(version int) (*Manifest, error) { return readManifest(r.path(version)) }

// Add writes a draft as the next bundle, which appears whole or not at all. If
// the newest bundle has the same contents and is intact, it is returned instead.
func (r Registry) Add(d Draft) (b *Bundle, created bool, err error) {
	contents, files, err := d.contents()
	if err != nil {
		return nil, false, err
	}

	unlock, err := r.lock()
	if err != nil {
		return nil, false, err
	}
	defer unlock()

	newest, err := r.newest()
	if err != nil {
		return nil, false, err
	}
	if b, err := r.Open(newest); err == nil && sameContents(b.Contents, contents) {
		return b, false, nil
	}

	manifest := Manifest{
		Format:   Format,
		Version:  newest + 1,
		Created:  now(),
		Program:  d.Program,
		Contents: contents,
	}
	if err := r.write(manifest, files); err != nil {
		return nil, false, err
	}

	b, err = r.Open(manifest.Version)
	return b, true, err
}

// sameContents compares as JSON, where the spacing of the settings plays no part.
func sameContents(a, b Contents) bool {
	first, errFirst := json.Marshal(a)
	second, errSecond := json.Marshal(b)
	return errFirst == nil && errSecond == nil && bytes.Equal(first, second)
}

// now is the time as manifests and promotions record it.
func now() time.Time { return time.Now().UTC().Truncate(time.Second) }

// lock keeps other writers out, and clears away what a killed one left.
func (r Registry) lock() (unlock func(), err error) {
	unlock, err = durable.Lock(r.Dir)
	if err != nil {
		return nil, err
	}
	durable.Sweep(r.Dir)
	return unlock, nil
}

// write makes a bundle's folder. The registry must be locked.
func (r Registry) write(m Manifest, files map[string][]byte) error {
	var manifest bytes.Buffer
	if err := durable.EncodeJSON(&manifest, m); err != nil {
		return fmt.Errorf("writing the manifest: %w", err)
	}
	files[manifestFile] = manifest.Bytes()
	files[sumsFile] = sums(m.Files, manifest.Bytes())

	return durable.WriteDir(r.path(m.Version), func(dir string) error {
		for name, data := range files {
			path := inside(dir, name)
			if err := durable.WriteBytes(path, data); err != nil {
				return err
			}
			_ = os.Chmod(path, 0o444) // a guard against slips; the hashes are the real one
		}
		return nil
	})
}
