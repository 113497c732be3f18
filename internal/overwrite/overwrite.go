// Package overwrite keeps a file that the user names for output from destroying data.
package overwrite

import (
	"os"
	"path/filepath"

	"calcine/internal/fault"
)

// sealed lists the folders that only calcine may write in, each known by the files at its top.
var sealed = []struct {
	what  string
	marks []string
}{
	{"a store", []string{"_catalog.json"}},
	{"a bundle", []string{"manifest.json", "SHA256SUMS"}},
}

// sealedDepth is how many folders deep the files of a store's half or of a bundle lie.
const sealedDepth = 2

// Check refuses an output that is one of the inputs under any name, or that lies within a
// store or a bundle. An empty path is no file.
func Check(output string, inputs ...string) error {
	if output == "" {
		return nil
	}

	for _, input := range inputs {
		if sameFile(output, input) {
			return fault.New(output, "the output would replace the input "+input, "name another file")
		}
	}

	dir, err := filepath.Abs(output)
	if err != nil {
		return err
	}
	for range sealedDepth {
		dir = filepath.Dir(dir)
		for _, kind := range sealed {
			if holdsAll(dir, kind.marks) {
				return fault.New(output, "the output would change "+kind.what, "name a file outside it")
			}
		}
	}
	return nil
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
