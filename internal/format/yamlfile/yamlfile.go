// Package yamlfile reads the YAML files that users edit, strictly, with errors
// that name the file, the line and the key.
//
// Fields are named by their json tags, so one set of tags serves the file and
// the manifests that record it. Keys that a file leaves out keep the value that
// the target had. A number field may carry a tag check:"positive",
// check:"nonnegative" or check:"share" (0 to 1).
//
// Every function refuses a file that is larger than 1 MiB, is nested more than 64 deep,
// or would be so with its aliases written out.
package yamlfile

import (
	"io"
	"os"
	"reflect"
	"strconv"
	"strings"

	"calcine/internal/fault"
)

// File knows where each key of a decoded file stands.
type File struct {
	name string
	// lines is by dotted key.
	lines map[string]int
}

// Read decodes the file at path into the struct that target points to.
func Read(path string, target any) (*File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	defer f.Close()

	// One byte past the limit is enough for Decode to refuse it.
	data, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
	if err != nil {
		return nil, fault.File(path, err)
	}
	return Decode(path, data, target)
}

// Decode is Read for content in memory; name stands for the file in errors.
func Decode(name string, data []byte, target any) (*File, error) {
	doc, err := parse(name, data)
	if err != nil {
		return nil, err
	}

	d := decoder{File: &File{name: name, lines: map[string]int{}}, aliases: doc.aliases}
	if err := d.decode(doc.body, slot{value: reflect.ValueOf(target).Elem()}); err != nil {
		return nil, err
	}
	return d.File, nil
}

// Place names a dotted key, such as "sensors.mullite.target", with its line,
// or with the line of its nearest parent if the file leaves the key out.
func (f *File) Place(key string) string {
	if key == "" {
		return f.name
	}

	for written := key; written != ""; written = parentOf(written) {
		if line, ok := f.lines[written]; ok {
			return fault.Line(f.name, line) + ", key " + key
		}
	}
	return f.name + ", key " + key
}

// Fault returns an input error at a key.
func (f *File) Fault(key, cause, remedy string) error { return fault.New(f.Place(key), cause, remedy) }

// Index is the key of a list's item, counted from 1.
func Index(key string, i int) string { return key + "." + strconv.Itoa(i+1) }

// childOf is the key of a mapping's entry. The key of the whole file is empty.
func childOf(key, name string) string { return strings.TrimPrefix(key+"."+name, ".") }

func parentOf(key string) string {
	lastDot := strings.LastIndex(key, ".")
	if lastDot < 0 {
		return ""
	}
	return key[:lastDot]
}
