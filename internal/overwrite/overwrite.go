// Package overwrite keeps a file that the user names for output from destroying data.
package overwrite

import (
	"os"
	"path/filepath"
	"regexp"

	"calcine/internal/fault"
)

var project = []string{"calcine.yaml"}

// sealed lists the places that only calcine may write in. Each is known by the files at the top
// of a folder, and by a pattern for the paths from there.
var sealed = []struct {
	what  string
	marks []string
	paths *regexp.Regexp
}{
	{"a store", []string{"_catalog.json"}, regexp.MustCompile(``)},
	{"a bundle", []string{"manifest.json", "SHA256SUMS"}, regexp.MustCompile(``)},
	{"a store", project, regexp.MustCompile(`^store/(historian|lims)/`)},
	{"a bundle", project, regexp.MustCompile(`^artifacts/v\d{4,}/`)},
	{"the project file", project, regexp.MustCompile(`^calcine\.yaml$`)},
	{"a project's cache or history", project, regexp.MustCompile(`^(\.calcine/|reports/history\.jsonl$)`)},
	{"the record of promotions", project, regexp.MustCompile(`^artifacts/promotions\.json$`)},
	{"the gate's record of holds", project, regexp.MustCompile(`^artifacts/holds\.json$`)},
	{"the gate's record of learned rows", project, regexp.MustCompile(`^artifacts/learned/`)},
}

// sealedDepth is how many folders above a file its mark may lie, as for artifacts/v0001/models in a project.
const sealedDepth = 4

// Check refuses an output that is one of the inputs under any name, or that is part of a
// store, a bundle or a project's records. An empty path is no file.
func Check(output string, inputs ...string) error {
	if output == "" {
		return nil
	}

	for _, input := range inputs {
		if sameFile(output, input) {
			return fault.New(output, "the output would replace the input "+input, "name another file")
		}
	}

	path, err := filepath.Abs(output)
	if err != nil {
		return err
	}
	for _, path := range []string{path, withoutLinks(path)} {
		if what := sealedPlace(path); what != "" {
			return fault.New(output, "the output would change "+what, "name a file elsewhere")
		}
	}
	return nil
}

// withoutLinks follows the links in as much of an absolute path as exists.
func withoutLinks(path string) string {
	if followed, err := filepath.EvalSymlinks(path); err == nil {
		return followed
	}
	if dir := filepath.Dir(path); dir != path {
		return filepath.Join(withoutLinks(dir), filepath.Base(path))
	}
	return path
}

// sealedPlace says what an absolute path is part of, or returns "".
func sealedPlace(path string) string {
	dir, within := filepath.Dir(path), filepath.Base(path)
	for range sealedDepth {
		for _, place := range sealed {
			if place.paths.MatchString(within) && holdsAll(dir, place.marks) {
				return place.what
			}
		}
		within = filepath.Base(dir) + "/" + within
		dir = filepath.Dir(dir)
	}
	return ""
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}

func holdsAll(dir string, names []string) bool {
	for _, name := range names {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			return false
		}
	}
	return true
}
