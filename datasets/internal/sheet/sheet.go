// Package sheet opens a file of any supported format as rows of text cells.
// It goes by a file's content, not by its name.
package sheet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"calcine/internal/fault"
)

// Limits, beyond which a file is refused. They keep a damaged or hostile file from
// exhausting the memory. docs/ingest.md states them.
const (
	maxLine     = 4 << 20 // bytes
	maxColumns  = 20_000
	maxWorkbook = 4 << 30   // bytes, unpacked
	maxJSON     = 256 << 20 // bytes, all of which are parsed at once
	// A packed file may unpack to freelyUnpack bytes, or to maxRatio times its size if that is more.
	freelyUnpack = 64 << 20
	maxRatio     = 250
)

// The bytes that each format starts with.
const (
	parquetMagic     = "PAR1"
	arrowFileMagic   = "ARROW1"
	arrowStreamMagic = "\xff\xff\xff\xff"
	zipMagic         = "PK\x03\x04"
	oldOfficeMagic   = "\xd0\xcf\x11\xe0"
	gzipMagic        = "\x1f\x8b"

	longestMagic = len(arrowFileMagic)
)

// Record is one row.
type Record struct {
	// Line is where the row starts, counted from 1.
	Line int
	// Cells are trimmed, and valid until the next row is read.
	Cells []string
	// Broken marks a line whose quotes do not pair up.
	Broken bool
}

// Options override what Open detects.
type Options struct {
	// Encoding, Separator and Sheet are as in datasets.ReadOptions.
	Encoding, Separator, Sheet string
	// Progress is told each further number of bytes read from a text file.
	Progress func(bytes int)
}

// Sheet is an open file.
type Sheet struct {
	// Format describes what was found, for people.
	Format string
	// Name is that of a workbook's sheet, and Encoding that of a delimited text. Otherwise they are empty.
	Name, Encoding string
	// Separator is zero unless the file is delimited text.
	Separator byte
	// Typed says that the file holds numbers as numbers, which arrive with a
	// decimal point, and that empty cells at the end of a row may be left off.
	Typed bool
	// Headed says that the first row holds the names, and all others data.
	Headed bool
	// Units holds the units in the file's metadata, by column name.
	Units map[string]string
	// Aligned is the file's metadata under columnar.AlignedKey.
	Aligned string
	// Warnings lists what the user should check.
	Warnings []string

	ctx     context.Context
	path    string
	next    func() (Record, error)
	closers []func() error
}

// Open opens the file at path. Once ctx ends, Open and Next return its error.
func Open(ctx context.Context, path string, o Options) (*Sheet, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}

	s := &Sheet{ctx: ctx, path: path, closers: []func() error{f.Close}}
	if err := s.open(f, o); err != nil {
		s.Close()
		return nil, s.explain(err)
	}
	return s, nil
}

// open hands the file to the decoder of its format.
func (s *Sheet) open(f *os.File, o Options) (err error) {
	defer catchPanic(&err)

	info, err := f.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fault.New("", "this is not an ordinary file", "name a file; the content of a pipe has to be saved first")
	}

	magic := make([]byte, longestMagic)
	n, _ := f.ReadAt(magic, 0) // a short file is text, and the decoder meets any other failure again
	starts := func(prefix string) bool { return strings.HasPrefix(string(magic[:n]), prefix) }
	switch {
	case starts(parquetMagic):
		return s.openParquet(f, info.Size())
	case starts(arrowFileMagic), starts(arrowStreamMagic):
		return s.openArrow(f, starts(arrowFileMagic))
	case starts(zipMagic):
		return s.openWorkbook(f, info.Size(), o.Sheet)
	case starts(oldOfficeMagic):
		// The two start alike.
		return fault.New("", "this is an old .xls workbook, or one with a password",
			"save it as .xlsx or CSV, without a password")
	}
	return s.openStream(f, starts(gzipMagic), o)
}

// IsForeign tells whether a file is binary, and in none of the formats of exports.
func IsForeign(f io.Reader) bool {
	data, err := io.ReadAll(io.LimitReader(f, headSize))
	if err != nil {
		return false
	}

	head := string(data)
	magics := []string{parquetMagic, arrowFileMagic, arrowStreamMagic, zipMagic, oldOfficeMagic, gzipMagic}
	if slices.ContainsFunc(magics, func(magic string) bool { return strings.HasPrefix(head, magic) }) {
		return false
	}
	return strings.Contains(head, "\x00") || !utf8.ValidString(head)
}

// Next returns the next row, or io.EOF.
func (s *Sheet) Next() (Record, error) {
	if err := s.ctx.Err(); err != nil {
		return Record{}, err
	}

	r, err := s.decodeNext()
	switch {
	case len(r.Cells) > maxColumns:
		return Record{}, fault.New(fault.Line(s.path, r.Line),
			fmt.Sprintf("the row has %d columns, and the limit is %d", len(r.Cells), maxColumns),
			"export fewer tags in each file")
	case err == io.EOF:
		return Record{}, io.EOF
	case err != nil:
		return Record{}, s.explain(err)
	}
	return r, nil
}

func (s *Sheet) decodeNext() (_ Record, err error) {
	defer catchPanic(&err)
	return s.next()
}

// Close releases the file.
func (s *Sheet) Close() {
	for _, release := range s.closers {
		_ = release() // nothing was written
	}
}

// serveTable makes Next give the names, and then the rows that fill writes.
func (s *Sheet) serveTable(names []string, fill func(cells []string) error) {
	s.Typed = true
	s.Headed = true

	line := 0
	cells := make([]string, len(names))
	s.next = func() (Record, error) {
		line++
		if line == 1 {
			return Record{Line: line, Cells: names}, nil
		}
		return Record{Line: line, Cells: cells}, fill(cells)
	}
}

// explain blames the file for a decoder's error, unless the reading was cancelled.
func (s *Sheet) explain(err error) error {
	if ended := s.ctx.Err(); ended != nil {
		return ended
	}
	if errors.Is(err, fault.ErrInput) {
		return fault.At(s.path, err)
	}
	return fault.New(s.path, fault.Textf("the file is damaged or cut short (%v)", err), "export or copy it again")
}

func errNested(column string) error {
	return fault.New(fmt.Sprintf("column %q", column), "the column is nested, and only flat tables are read",
		"flatten it or leave it out")
}
