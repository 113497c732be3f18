// Package workspace knows a project's folder: where things are in it, and how the
// project file names them. docs/project.md says what each place holds.
package workspace

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"calcine/artifacts"
	"calcine/datasets/store"
	"calcine/internal/durable"
	"calcine/internal/fault"
)

// The places within a project.
const (
	ProjectFile  = "calcine.yaml"
	CacheDir     = ".calcine"
	StoreDir     = "store"
	WorkDir      = "work"
	ArtifactsDir = "artifacts"
	ReportsDir   = "reports"
	ScenariosDir = "scenarios"
	FetchedDir   = "fetched"
	RecordedDir  = "recorded"
	IdentityDir  = "opcua"

	// CalibratedFile holds the plant's parameters in a project that calibrates them.
	CalibratedFile = WorkDir + "/calibrated.yaml"
)

// Folder is the path of a project's folder. Its methods take names as the project file
// has them: from the folder or absolute, with either kind of slash.
type Folder string

// Path returns the path of a named file, and "" for "".
func (f Folder) Path(name string) string {
	name = filepath.FromSlash(withSlashes(name))
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(string(f), name)
}

func withSlashes(name string) string { return strings.ReplaceAll(name, `\`, "/") }

// BaseName returns a name without its folders, and "" for "".
func BaseName(name string) string {
	if name == "" {
		return ""
	}
	return filepath.Base(withSlashes(name))
}

// folderDigits is how much of a hash stands for a folder outside the project.
const folderDigits = 6

// Label returns a file's name in a form that can be stored, and that tells it from any other file.
func (f Folder) Label(name string) string {
	path := filepath.FromSlash(withSlashes(name))
	if !filepath.IsAbs(path) {
		return withSlashes(name)
	}

	dir, _ := filepath.Abs(string(f)) // without a working folder, the file counts as outside
	if inside, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(inside) {
		return filepath.ToSlash(inside)
	}
	return "elsewhere-" + durable.Hash([]byte(filepath.Dir(path)))[:folderDigits] + "/" + filepath.Base(path)
}

// Exists is false only if nothing is at path. Any other trouble is left for its reader to report.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// Has is Exists for a named file.
func (f Folder) Has(name string) bool { return Exists(f.Path(name)) }

// Title is the folder's own name.
func (f Folder) Title() string {
	dir, _ := filepath.Abs(string(f)) // without a working folder, nothing else works either
	return filepath.Base(dir)
}

// Relative takes the folder's path out of a text, so that the text can be stored.
func (f Folder) Relative(text string) string {
	dir := filepath.Clean(string(f))
	if dir == "." {
		return text
	}
	return strings.ReplaceAll(text, dir+string(filepath.Separator), "")
}

// Describe words an error for the report and the history.
func (f Folder) Describe(err error) string { return f.Relative(fault.Message(err)) }

// Registry returns the project's bundles.
func (f Folder) Registry() artifacts.Registry { return artifacts.Registry{Dir: f.Path(ArtifactsDir)} }

// Store opens the project's store.
func (f Folder) Store() (*store.Store, error) { return store.Open(f.Path(StoreDir)) }

// ReadJSON reads a file that WriteJSON wrote.
func (f Folder) ReadJSON(name string, v any) error {
	data, err := os.ReadFile(f.Path(name))
	if err != nil {
		return fault.File(f.Path(name), err)
	}
	return json.Unmarshal(data, v)
}

// WriteJSON writes a file, whole or not at all.
func (f Folder) WriteJSON(name string, v any) error { return durable.WriteJSON(f.Path(name), v) }
