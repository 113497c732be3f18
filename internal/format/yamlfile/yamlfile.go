// Package yamlfile reads the YAML files that users edit, strictly, with errors
// that name the file, the line and the key.
//
// Fields are named by their json tags, so one set of tags serves the file and
// the manifests that record it. Keys that a file leaves out keep the value that
// the target had. A number field may carry a tag check:"positive",
// check:"nonnegative" or check:"share" (0 to 1).
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"reflect"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"

	"calcine/internal/fault"
	"calcine/internal/format/charset"
)

// File knows where each key of a decoded file stands.
type File struct {
	name    string
	lines   map[string]int
	anchors map[string]ast.Node
	visited int
}

// Read decodes the file at path into the struct that target points to.
func Read(path string, target any) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	return Decode(path, data, target)
}

// Decode is Read for content in memory; name stands for the file in errors.
func Decode(name string, data []byte, target any) (*File, error) {
	body, _, err := parse(name, data)
	if err != nil {
		return nil, err
	}
	f := &File{name: name, lines: map[string]int{}, anchors: map[string]ast.Node{}}
	if err := f.decode(body, reflect.ValueOf(target).Elem(), "", ""); err != nil {
		return nil, err
	}
	return f, nil
}

// parse returns the one document of a file, or nil, and the file's text in UTF-8.
func parse(name string, data []byte) (body ast.Node, text []byte, err error) {
	if text, err = charset.Bytes(data); err != nil {
		return nil, nil, err
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")) // pasted from a web page or a mail
	tree, err := parser.ParseBytes(text, 0)
	if err != nil {
		place, cause := name, err.Error()
		if e, ok := errors.AsType[yaml.Error](err); ok && e.GetToken() != nil {
			place, cause = fault.Line(name, e.GetToken().Position.Line), e.GetMessage()
		}
		return nil, nil, fault.New(place, "this is not valid YAML ("+cause+")", `write "key: value", each key once, and indent with spaces`)
	}
	for _, doc := range tree.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if body != nil {
			return nil, nil, fault.New(fault.Line(name, doc.Body.GetToken().Position.Line), "a second YAML document starts here", `remove the "---" above it`)
		}
		body = doc.Body
	}
	return body, text, nil
}

// Place names a dotted key, such as "sensors.mullite.target", with its line,
// or with the line of its nearest parent if the file leaves the key out.
func (f *File) Place(key string) string {
	if key == "" {
		return f.name
	}
	for parent := key; parent != ""; parent = parent[:max(0, strings.LastIndex(parent, "."))] {
		if line, ok := f.lines[parent]; ok {
			return fmt.Sprintf("%s, key %s", fault.Line(f.name, line), key)
		}
	}
	return fmt.Sprintf("%s, key %s", f.name, key)
}

// Fault returns an input error at a key.
func (f *File) Fault(key, cause, remedy string) error { return fault.New(f.Place(key), cause, remedy) }

// Index is the key of a list's item, counted from 1.
func Index(key string, i int) string { return key + "." + strconv.Itoa(i+1) }
