package artifacts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/train/som"
)

// Registry is a folder of bundles.
type Registry struct{ Dir string }

// Versions lists the bundles, oldest first.
func (r Registry) Versions() ([]int, error) {
	entries, err := os.ReadDir(r.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var versions []int
	for _, e := range entries {
		if v, err := strconv.Atoi(strings.TrimPrefix(e.Name(), "v")); err == nil && Name(v) == e.Name() {
			versions = append(versions, v)
		}
	}
	slices.Sort(versions)
	return versions, fault.File(r.Dir, err)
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
	if name == "latest" {
		return versions[len(versions)-1], nil
	}
	if name == "promoted" {
		promotions, err := r.Promotions()
		if err == nil && promotions.Current() == 0 {
			err = fault.New(r.Dir, "no bundle is promoted", "do calcine run, or calcine artifacts promote")
		}
		return promotions.Current(), err
	}
	if v, err := strconv.Atoi(strings.TrimPrefix(name, "v")); err == nil && slices.Contains(versions, v) {
		return v, nil
	}
	choices := []string{"latest", "promoted"}
	for _, v := range slices.Backward(versions) {
		choices = append(choices, Name(v))
	}
	return 0, fault.Unknown(r.Dir, "bundle", name, choices)
}

func (r Registry) path(version int) string { return filepath.Join(r.Dir, Name(version)) }

// Open reads a bundle, and checks every file against its hash.
func (r Registry) Open(version int) (*Bundle, error) {
	b, err := OpenBundle(r.path(version))
	if err == nil && b.Version != version {
		return nil, errDamaged(b.Dir, "the folder holds bundle "+Name(b.Version))
	}
	return b, err
}

// Manifest reads a bundle's manifest alone.
func (r Registry) Manifest(version int) (*Manifest, error) { return readManifest(r.path(version)) }

// Draft is a bundle before it has a number.
type Draft struct {
	Program string
	Models  map[string]Model
	// Settings holds, by model, what it was made with.
	Settings map[string]json.RawMessage
	// PlantKind and Parameters describe the mechanistic model, if there was one.
	PlantKind  string
	Parameters []byte
}

var modelName = regexp.MustCompile(`^[\pL\pN][\pL\pN_-]{0,63}$`)

// CheckName refuses a name that could not be a file's on every system.
func CheckName(name string) error {
	if !modelName.MatchString(name) {
		return fault.New("", fault.Quote(name)+" cannot be used as a name", "use up to 64 letters, digits, _ and -")
	}
	return nil
}

func (d *Draft) contents() (Contents, map[string][]byte, error) {
	c, files := Contents{Models: map[string]Entry{}, Files: map[string]string{}}, map[string][]byte{}
	if len(d.Models) == 0 {
		return c, nil, fault.New("", "there is no model to package", "add one to the project file")
	}
	for name, m := range d.Models {
		card := m.Describe()
		e := Entry{Kind: KindOf(m), File: "models/" + name + ".json", Settings: d.Settings[name], Origin: card.Origin, Scores: card.Headline()}
		data, err := Encode(m)
		if err = errors.Join(CheckName(name), err); err != nil {
			return c, nil, err
		}
		c.Models[name], files[e.File], c.Simulated = e, data, c.Simulated || card.Origin.Simulated
		if m, ok := m.(*som.Map); ok && m.Table != nil {
			var table bytes.Buffer
			_ = m.WriteTable(&table) // a Buffer cannot fail
			files["tables/"+name+".csv"] = table.Bytes()
		}
	}
	if d.PlantKind != "" {
		c.Plant = &Plant{d.PlantKind, "plant/parameters.yaml"}
		files[c.Plant.Parameters] = d.Parameters
	}
	for name, data := range files {
		c.Files[name] = durable.Hash(data)
	}
	return c, files, nil
}

// Add writes a draft as the next bundle, which appears whole or not at all. If
// the newest bundle has the same contents and is intact, it is returned instead.
func (r Registry) Add(d Draft) (b *Bundle, created bool, err error) {
	contents, files, err := d.contents()
	if err != nil {
		return nil, false, err
	}
	unlock, err := durable.Lock(r.Dir)
	if err != nil {
		return nil, false, err
	}
	defer unlock()
	durable.Sweep(r.Dir)
	versions, err := r.Versions()
	if err != nil {
		return nil, false, err
	}
	newest := slices.Max(append(versions, 0))
	if b, err := r.Open(newest); err == nil {
		was, _ := json.Marshal(b.Contents)
		if now, _ := json.Marshal(contents); bytes.Equal(was, now) {
			return b, false, nil
		}
	}
	if err := r.write(Manifest{Format, newest + 1, time.Now().UTC().Truncate(time.Second), d.Program, 0, contents}, files); err != nil {
		return nil, false, err
	}
	b, err = r.Open(newest + 1)
	return b, true, err
}

func (r Registry) write(m Manifest, files map[string][]byte) error {
	var manifest bytes.Buffer
	if err := durable.EncodeJSON(&manifest, m); err != nil {
		return fmt.Errorf("writing the manifest: %w", err)
	}
	files[manifestFile], files[sumsFile] = manifest.Bytes(), sums(m.Files, manifest.Bytes())
	return durable.WriteDir(r.path(m.Version), func(dir string) error {
		for name, data := range files {
			path := filepath.Join(dir, filepath.FromSlash(name))
			if err := durable.WriteBytes(path, data); err != nil {
				return err
			}
			_ = os.Chmod(path, 0o444) // a guard against slips; the hashes are the real one
		}
		return nil
	})
}
