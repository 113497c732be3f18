package sheet

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"calcine/internal/fault"
	"calcine/internal/format/charset"
)

const (
	// headSize is how much of a stream is looked at to tell text, JSON and binary apart.
	headSize = 64 << 10
	// With more than one zero in this many bytes, a stream is binary. Fewer may be padding in a text.
	bytesPerZero = 8
)

// openStream opens the formats that are read from start to end: delimited text and JSON.
func (s *Sheet) openStream(f io.Reader, packed bool, o Options) error {
	r, err := s.unpack(f, packed, o.Progress)
	if err != nil {
		return err
	}
	r, encoding, err := charset.Decode(r, o.Encoding)
	if err != nil {
		return err
	}
	if encoding == charset.Legacy && o.Encoding == "" {
		s.Warnings = append(s.Warnings,
			"the text is not UTF-8, and is read as "+encoding+"; if names look wrong, set the encoding")
	}

	in := bufio.NewReaderSize(r, headSize)
	head, err := in.Peek(headSize)
	if err != nil && err != io.EOF {
		return err
	}
	if bytes.HasPrefix(bytes.TrimSpace(head), []byte("{")) {
		return s.openJSON(in)
	}
	if zeros := bytes.Count(head, []byte{0}); zeros > len(head)/bytesPerZero {
		return fault.New("", "this is a binary file of an unknown kind", "export CSV, xlsx, Parquet or Arrow")
	}

	s.Format += encoding
	s.Encoding = strings.ToLower(encoding)
	return s.openText(in, o.Separator)
}

// unpack returns the content of a file that may be gzipped. progress counts the file's own bytes.
func (s *Sheet) unpack(f io.Reader, packed bool, progress func(int)) (io.Reader, error) {
	raw := &meter{ctx: s.ctx, r: f, report: progress}
	if !packed {
		return raw, nil
	}

	unpacked, err := gzip.NewReader(raw)
	if err != nil {
		return nil, err
	}
	s.Format = "gzip, "
	return &meter{ctx: s.ctx, r: unpacked, packed: raw}, nil
}

// meter counts bytes. It stops when its context ends, or the file unpacks to an absurd size.
type meter struct {
	ctx    context.Context
	r      io.Reader
	bytes  int64
	packed *meter    // what r unpacks, or nil
	report func(int) // may be nil
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}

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

var errSwollen = fault.New("", fmt.Sprintf("the file unpacks to more than the limit of %d times its size", maxRatio),
	"if you trust it, unpack it or save it as CSV")
