package layout

import (
	"fmt"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// SimulatedColumn is a column of ones that labels a file's data as simulated.
const SimulatedColumn = "simulated"

// Column is one column of the table.
type Column struct {
	// Index counts from zero.
	Index int
	// Title is as the file has it.
	Title string
	// Name is the title without a unit.
	Name string
	// Unit comes from the file's metadata, the title or a row of units.
	Unit string
	// Kind is that of most cells near the top.
	Kind cell.Kind

	key     string // the Key of Name
	above   string // the cell over the title
	claimed bool   // the column has a role
}

func newColumn(index int, title string) *Column {
	c := &Column{Index: index, Title: Clean(title)}
	c.Name, c.Unit = splitUnit(c.Title)
	c.key = Key(c.Name)
	return c
}

// Place names the column in a message.
func (c *Column) Place() string {
	if c.Title == "" {
		return fmt.Sprintf("column %d", c.Index+1)
	}
	return fmt.Sprintf("column %q", c.Title)
}

// raw returns the column's cell of a record, or "" if the column is nil.
func (c *Column) raw(record sheet.Record) string {
	if c == nil {
		return ""
	}
	return record.Cells[c.Index]
}

// text is raw, made Clean.
func (c *Column) text(record sheet.Record) string {
	if c == nil {
		return ""
	}
	return Clean(record.Cells[c.Index])
}

func errSameName(path string, a, b *Column, name string) error {
	return fault.New(fmt.Sprintf("%s, columns %d and %d", path, a.Index+1, b.Index+1),
		fmt.Sprintf("both are named %q", name),
		fault.Textf("rename one, in the file or with %v", option.Names))
}
