// Package sheet opens a file of any supported format as rows of text cells.
// It goes by a file's content, not by its name.
package sheet

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"

	"calcine/internal/fault"
	"calcine/internal/format/charset"
)

// Limits, beyond which a file is refused. docs/ingest.md states them.
const (
	maxLine      = 4 << 20
	maxColumns   = 20_000
	maxWorkbook  = 4 << 30 // unpacked
	maxJSON      = 256 << 20
	freelyUnpack = 64 << 20 // beyond this, a packed file may grow maxRatio times
	maxRatio     = 250
)

// Record is one row. Its cells are trimmed, and valid until the next is read.
type Record struct {
	Line  int
	Cells []string
	// Broken marks a line whose quotes do not pair up.
	Broken bool
}

// Options override what Open detects.
type Options struct {
	Encoding, Separator, Sheet string
	// Progress is told each further number of bytes read from a text file.
	Progress func(bytes int)
}

// Sheet is an open file.
type Sheet struct {
	// Format describes what was found, for people.
	Format string
	// Separator is zero unless the file is delimited text.
	Separator byte
	// Typed says that the file holds numbers as numbers, which arrive with a
	// decimal point, and that empty cells at the end of a row may be left off.
	Typed bool
	// Headed says that the first row holds the names, and all others data.
	Headed   bool
	Units    map[string]string // by column name
	Warnings []string

	ctx   context.Context
	path  string
	next  func() (Record, error)
	close []func() error
}

// Open opens the file at path. Once ctx ends, Open and Next return its error.
func Open(ctx context.Context, path string, o Options) (_ *Sheet, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fault.File(path, err)
	}
	s := &Sheet{ctx: ctx, path: path, close: []func() error{f.Close}}
	defer func() {
		if err = s.explain(err, recover()); err != nil {
			s.Close()
		}
	}()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fault.New(path, "this is not an ordinary file", "name a file; the content of a pipe has to be saved first")
	}
	magic := make([]byte, 8)
	n, _ := f.ReadAt(magic, 0)
	starts := func(prefix string) bool { return bytes.HasPrefix(magic[:n], []byte(prefix)) }
	switch {
	case starts("PAR1"):
		return s, s.openParquet(f, info.Size())
	case starts("ARROW1"), starts("\xff\xff\xff\xff"):
		return s, s.openArrow(f, starts("ARROW1"))
	case starts("PK\x03\x04"):
		return s, s.openWorkbook(f, info.Size(), o.Sheet)
	case starts("\xd0\xcf\x11\xe0"):
		return nil, fault.New(path, "this is an old .xls workbook, or one with a password", "save it as .xlsx or CSV, without a password")
	}
	return s, s.openStream(&meter{r: f, report: o.Progress}, starts("\x1f\x8b"), o)
}

func (s *Sheet) openStream(raw *meter, packed bool, o Options) error {
	var r io.Reader = raw
	if packed {
		z, err := gzip.NewReader(r)
		if err != nil {
			return err
		}
		r, s.Format = &meter{r: z, packed: raw}, "gzip, "
	}
	r, encoding, err := charset.Decode(r, o.Encoding)
	if err != nil {
		return err
	}
	if encoding == charset.Legacy && o.Encoding == "" {
		s.Warnings = append(s.Warnings, "the text is not UTF-8, and is read as "+encoding+"; if names look wrong, set the encoding")
	}
	in := bufio.NewReaderSize(r, 1<<16)
	head, err := in.Peek(1 << 16)
	if err != nil && err != io.EOF {
		return err
	}
	if bytes.HasPrefix(bytes.TrimSpace(head), []byte("{")) {
		return s.openJSON(in)
	}
	if bytes.Count(head, []byte{0}) > len(head)/8 {
		return fault.New("", "this is a binary file of an unknown kind", "export CSV, xlsx, Parquet or Arrow")
	}
	s.Format += encoding
	return s.openText(in, o.Separator)
}

// Next returns the next row, or io.EOF.
func (s *Sheet) Next() (r Record, err error) {
	defer func() {
		if p := recover(); p != nil || err != nil {
			err = s.explain(err, p)
		}
	}()
	if err := s.ctx.Err(); err != nil {
		return Record{}, err
	}
	r, err = s.next()
	if len(r.Cells) > maxColumns {
		return r, fault.New(fault.Line(s.path, r.Line), fmt.Sprintf("the row has %d columns, and the limit is %d", len(r.Cells), maxColumns), "export fewer tags in each file")
	}
	return r, err
}

// Close releases the file.
func (s *Sheet) Close() {
	for _, release := range s.close {
		_ = release() // nothing was written
	}
}

// explain blames the file for whatever a decoder returns or panics with.
func (s *Sheet) explain(err error, panicked any) error {
	if panicked != nil {
		err = fmt.Errorf("%v", panicked)
	}
	if err == nil || err == io.EOF {
		return err
	}
	if ended := s.ctx.Err(); ended != nil {
		return ended
	}
	if errors.Is(err, fault.ErrInput) {
		return fault.At(s.path, err)
	}
	return fault.New(s.path, fmt.Sprintf("the file is damaged or cut short (%v)", err), "export or copy it again")
}

// meter counts bytes, and stops a file that unpacks to an absurd size.
type meter struct {
	r      io.Reader
	bytes  int64
	packed *meter
	report func(int)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.bytes += int64(n)
	if m.report != nil {
		m.report(n)
	}
	if m.packed != nil && swollen(m.bytes, m.packed.bytes) {
		return n, errSwollen
	}
	return n, err
}

func swollen(unpacked, packed int64) bool {
	return unpacked > freelyUnpack && unpacked/maxRatio > packed
}

var errSwollen = fault.New("", fmt.Sprintf("the file unpacks to more than the limit of %d times its size", maxRatio), "if it is genuine, unpack it or save it as CSV")
