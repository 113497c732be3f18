// Package layout finds the table in a file and the conventions that it is
// written in, and reads its rows. What it cannot tell for sure, it refuses.
//
// Opening a file surveys its first rows. One of Frame, Samples and Results then gives
// the columns their roles and reads every row, and Finish gives the verdict on the file.
package layout

import (
	"context"
	"fmt"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
)

// Reader reads the rows of one file.
type Reader struct {
	// Path is the file's path as it was given.
	Path string
	// Columns are those of the latest header.
	Columns []*Column
	// Decisions says what was detected, and Warnings what the user should check.
	Decisions, Warnings []string
	// Simulated says that the file has a SimulatedColumn.
	Simulated bool
	// Clock spans the wall-clock times that were placed in the user's zone.
	Clock Span
	// Known, if set before the rows are read, tells what a tag or analyte holds in other files.
	Known func(name string) Nature
	Problems

	ctx     context.Context
	options Options
	names   *nameMap
	zone    *cell.Zone // nil if the user gave none
	sheet   *sheet.Sheet

	keepText   bool     // text is read as categories
	categories []string // names that are text, whatever they hold

	// What was found out about the file.
	sample    []row             // the first rows of data
	exhausted bool              // sample is the whole file
	tagUnits  map[string]string // from a list above the table
	width     int               // cells that a row must have
	key       int               // a column whose cells start with a digit in rows of data
	decimal   byte
	dates     dateOrder

	// What had a bearing on the reading.
	used        Settings
	sawOpenDate bool

	// How far the reading has come.
	served   int   // of sample
	reheaded bool  // a second header has changed Columns
	err      error // why the sheet gave no more rows
}

// OpenContext finds the table in the file at path. progress may be nil. Once ctx ends,
// OpenContext and the Reader's Frame, Samples and Results return its error.
func OpenContext(ctx context.Context, path string, o Options, progress func(bytes int)) (*Reader, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	names, err := ReadNames(ctx, o.Names)
	if err != nil {
		return nil, err
	}

	r := &Reader{Path: path, ctx: ctx, options: o, names: names.forFile(path), used: Settings{}}
	if o.Zone != "" {
		r.zone, _ = cell.LoadZone(o.Zone) // checked above
	}
	r.sheet, err = r.openSheet(progress)
	if err != nil {
		return nil, err
	}
	r.Decisions = []string{r.sheet.Format}
	r.Warnings = r.sheet.Warnings

	if err := r.survey(); err != nil {
		r.Close()
		return nil, fault.At(path, err)
	}
	return r, nil
}

func (r *Reader) openSheet(progress func(int)) (*sheet.Sheet, error) {
	return sheet.Open(r.ctx, r.Path, sheet.Options{
		Encoding:  r.options.Encoding,
		Separator: r.options.Separator,
		Sheet:     r.options.Sheet,
		Progress:  progress,
	})
}

// Aligned returns what the file's metadata says of the alignment that wrote it, or "".
func (r *Reader) Aligned() string { return r.sheet.Aligned }

// Close releases the file.
func (r *Reader) Close() { r.sheet.Close() }

// decide records a decision once.
func (r *Reader) decide(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if !slices.Contains(r.Decisions, text) {
		r.Decisions = append(r.Decisions, text)
	}
}

func (r *Reader) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// place names a column of this file in a message.
func (r *Reader) place(c *Column) string { return r.Path + ", " + c.Place() }
