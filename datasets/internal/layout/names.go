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

// nameMap maps the names in a file to the names that the user wants.
type nameMap struct {
	to  map[string]string
	own map[string]bool // the entry was written for this very file
}

// renaming is one row of a table of names.
type renaming struct {
	from, to string
	file     string // empty for all files
}

// readNames reads a table with the columns name_in_file and name. Where a
// column "file" is filled in, that row wins for the file of that name. An empty
// path gives a map that changes nothing.
func readNames(ctx context.Context, path, dataFile string) (*nameMap, error) {
	names := &nameMap{to: map[string]string{}, own: map[string]bool{}}
	if path == "" {
		return names, nil
	}

	s, err := sheet.Open(ctx, path, sheet.Options{})
	if err != nil {
		return nil, err
	}
	defer s.Close()

	renamings, err := readRenamings(s, path)
	if err != nil {
		return nil, err
	}
	for _, r := range renamings {
		names.add(r, filepath.Base(dataFile))
	}
	return names, nil
}

// add ranks a row for this file above one for all files, and that above one for another file.
func (n *nameMap) add(r renaming, file string) {
	forOther := r.file != "" && r.file != file
	if n.own[r.from] || forOther && n.to[r.from] != "" {
		return
	}
	n.to[r.from] = r.to
	n.own[r.from] = r.file == file
}

// of returns the wanted name for the first spelling that has one, or else the
// last spelling.
func (n *nameMap) of(spellings ...string) string {
	for _, s := range spellings {
		if name, ok := n.to[s]; ok {
			return name
		}
	}
	return spellings[len(spellings)-1]
}

func readRenamings(s *sheet.Sheet, path string) ([]renaming, error) {
	columns, err := findNameColumns(s, path)
	if err != nil {
		return nil, err
	}

	var renamings []renaming
	seen := map[[2]string]string{} // by file and name in it
	for {
		record, err := s.Next()
		if err == io.EOF {
			return renamings, nil
		}
		if err != nil {
			return nil, err
		}
		if blank(record.Cells) {
			continue
		}

		r := columns.read(record)
		place := fault.Line(path, record.Line)
		if r.from == "" || r.to == "" {
			return nil, fault.New(place, "a name is missing", "fill in both name_in_file and name")
		}
		key := [2]string{r.file, r.from}
		if other, ok := seen[key]; ok && other != r.to {
			return nil, fault.New(place, fmt.Sprintf("%q is already mapped to %q", r.from, other),
				"keep one of the two rows")
		}
		seen[key] = r.to
		renamings = append(renamings, r)
	}
}

// nameColumns holds the positions in a table of names. file may be absent.
type nameColumns struct{ from, to, file int }

// findNameColumns reads up to the table's header.
func findNameColumns(s *sheet.Sheet, path string) (nameColumns, error) {
	for {
		record, err := s.Next()
		if err == io.EOF {
			return nameColumns{}, fault.New(path, "the columns name_in_file and name are missing",
				"start the file with the line: name_in_file,name")
		}
		if err != nil {
			return nameColumns{}, err
		}

		index := func(key string) int {
			return slices.IndexFunc(record.Cells, func(text string) bool { return Key(text) == key })
		}
		c := nameColumns{from: index("nameinfile"), to: index("name"), file: index("file")}
		if c.from != absent && c.to != absent {
			return c, nil
		}
	}
}

func (c nameColumns) read(record sheet.Record) renaming {
	text := func(i int) string {
		if i == absent || i >= len(record.Cells) {
			return ""
		}
		return Clean(record.Cells[i])
	}
	return renaming{from: text(c.from), to: text(c.to), file: text(c.file)}
}
