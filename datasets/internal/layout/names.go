package layout

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
)

// Names maps the names in a file to the names that the user wants.
type Names struct{ to map[string]string }

// ReadNames reads a table with the columns name_in_file and name. Where a
// column "file" is filled in, that row wins for the file of that name. An empty
// path gives a map that changes nothing.
func ReadNames(ctx context.Context, path, dataFile string) (*Names, error) {
	names := &Names{to: map[string]string{}}
	if path == "" {
		return names, nil
	}
	s, err := sheet.Open(ctx, path, sheet.Options{})
	if err != nil {
		return nil, err
	}
	defer s.Close()
	from, to, file := -1, -1, -1
	seen, own := map[[2]string]string{}, map[string]bool{}
	for {
		record, err := s.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, err
		}
		if from < 0 || to < 0 {
			index := func(key string) int {
				return slices.IndexFunc(record.Cells, func(text string) bool { return Key(text) == key })
			}
			from, to, file = index("nameinfile"), index("name"), index("file")
			continue
		}
		if blank(record.Cells) {
			continue
		}
		get := func(i int) string {
			if i < 0 || i >= len(record.Cells) {
				return ""
			}
			return Clean(record.Cells[i])
		}
		old, name, scope := get(from), get(to), get(file)
		if old == "" || name == "" {
			return nil, fault.New(fault.Line(path, record.Line), "a name is missing", "fill in both name_in_file and name")
		}
		if other, ok := seen[[2]string{scope, old}]; ok && other != name {
			return nil, fault.New(fault.Line(path, record.Line), fmt.Sprintf("%q is already mapped to %q", old, other), "keep one of the two rows")
		}
		seen[[2]string{scope, old}] = name
		if !own[old] && (scope == "" || scope == filepath.Base(dataFile) || names.to[old] == "") {
			names.to[old], own[old] = name, scope == filepath.Base(dataFile)
		}
	}
	if from < 0 || to < 0 {
		return nil, fault.New(path, "the columns name_in_file and name are missing", "start the file with the line: name_in_file,name")
	}
	return names, nil
}

// Of returns the wanted name for the first spelling that has one, or else the
// last spelling.
func (n *Names) Of(spellings ...string) string {
	for _, s := range spellings {
		if name, ok := n.to[s]; ok {
			return name
		}
	}
	return spellings[len(spellings)-1]
}
