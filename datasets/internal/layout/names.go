package layout

import (
	"cmp"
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
	// asked holds what was looked up, by the first spelling and the last.
	asked map[[2]string]string
}

// renaming is one row of a table of names.
type renaming struct {
	from, to string
	file     string // empty for all files
}

// Names is a table of names. Where its column "file" is filled in, that row wins for the file of that name.
type Names []renaming

// ReadNames reads a table with the columns name_in_file and name. An empty path gives one that changes nothing.
func ReadNames(ctx context.Context, path string) (Names, error) {
	if path == "" {
		return nil, nil
	}

	s, err := sheet.Open(ctx, path, sheet.Options{})
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return readRenamings(s, path)
}

func (table Names) forFile(path string) *nameMap {
	names := &nameMap{to: map[string]string{}, own: map[string]bool{}, asked: map[[2]string]string{}}
	for _, r := range table {
		names.add(r, filepath.Base(path))
	}
	return names
}

// LookUp returns a file's lookups with the names that this table gives.
func (table Names) LookUp(file string, earlier []Lookup) []Lookup {
	names := table.forFile(file)
	now := slices.Clone(earlier)
	for i, l := range now {
		now[i].Name = names.of(l.Title, cmp.Or(l.Bare, l.Title))
	}
	return now
}

// Guess returns every lookup that may have led to some stored names.
func (table Names) Guess(stored []string) []Lookup {
	var lookups []Lookup
	for _, name := range stored {
		lookups = append(lookups, Lookup{Title: name})
	}
	for _, r := range table {
		if slices.Contains(stored, r.to) {
			lookups = append(lookups, Lookup{Title: r.from})
		}
	}
	return lookups
}

// ByFile tells whether the table has rows for single files.
func (table Names) ByFile() bool {
	return slices.ContainsFunc(table, func(r renaming) bool { return r.file != "" })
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
	last := spellings[len(spellings)-1]
	name := last
	for _, s := range spellings {
		if wanted, ok := n.to[s]; ok {
			name = wanted
			break
		}
	}

	n.asked[[2]string{spellings[0], last}] = name
	return name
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
