package sheet

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"strings"
	"unsafe"

	"calcine/internal/fault"
)

const (
	// blockSize is how much text is read at once. Each block costs an allocation.
	blockSize = 1 << 20
	// margin is the text kept beyond the current line, for a CRLF or a quoted cell that
	// spans the end of a block.
	margin = 64 << 10
	// A line's end is sought in windows of this size, so that a file with CR alone is not
	// searched to the end of the block for an LF.
	lineWindow = 1024
	// A row with more line breaks in quotes is taken for a stray quote, which must not
	// swallow the rows after it.
	maxQuotedBreaks = 50
)

// splitter cuts delimited text into records. Cells are substrings of a block
// of the file, so a row costs no allocation; encoding/csv is several times
// slower, and cannot go on after a stray quote.
type splitter struct {
	r         io.Reader // nil once the file has ended
	block     int       // bytes to read at once
	text      string    // read and not yet split
	separator byte
	line      int
	cells     []string
}

// fill adds the next block to the text.
func (t *splitter) fill() error {
	// The block becomes the text without a copy, so it is never written again.
	block := make([]byte, len(t.text)+t.block)
	kept := copy(block, t.text)
	n, err := io.ReadFull(t.r, block[kept:])
	t.text = unsafe.String(&block[0], kept+n)

	// A packed file that is cut short also ends in ErrUnexpectedEOF, so ask again.
	if err == io.ErrUnexpectedEOF {
		_, err = t.r.Read(make([]byte, 1))
	}
	if err == io.EOF {
		t.r = nil
		return nil
	}
	return err
}

func (t *splitter) next() (Record, error) {
	line, rest := cutLine(t.text)
	for t.r != nil && len(rest) < margin && len(line) <= maxLine {
		if err := t.fill(); err != nil {
			return Record{}, err
		}
		line, rest = cutLine(t.text)
	}
	if t.text == "" {
		return Record{}, io.EOF
	}

	t.line++
	start := t.line
	if len(line) > maxLine {
		return Record{}, fault.New(fmt.Sprint("line ", start),
			fmt.Sprintf("the line is longer than the limit of %d MiB", maxLine>>20),
			"check that this is a table, or export fewer tags in each file")
	}

	hasQuote := strings.IndexByte(line, '"') >= 0
	if hasQuote && t.takeQuoted() {
		return Record{Line: start, Cells: t.cells}, nil
	}
	t.splitPlain(line)
	t.text = rest
	return Record{Line: start, Cells: t.cells, Broken: hasQuote}, nil
}

// cutLine splits at the first LF, CRLF or CR.
func cutLine(text string) (line, rest string) {
	for from := 0; from < len(text); from += lineWindow {
		window := text[from:min(len(text), from+lineWindow)]
		lf := strings.IndexByte(window, '\n')
		if lf >= 0 {
			window = window[:lf]
		}

		if cr := strings.IndexByte(window, '\r'); cr >= 0 {
			return text[:from+cr], strings.TrimPrefix(text[from+cr+1:], "\n")
		}
		if lf >= 0 {
			return text[:from+lf], text[from+lf+1:]
		}
	}
	return text, ""
}

// splitPlain cuts a line at every separator, without regard to quotes.
func (t *splitter) splitPlain(line string) {
	if t.separator == ' ' {
		t.cells = strings.Fields(line)
		return
	}

	t.cells = appendCells(t.cells[:0], line, t.separator)
	for i, text := range t.cells {
		if !trimmed(text) {
			t.cells[i] = trim(text)
		}
	}
}

// appendCells is strings.Split into a slice at hand. It looks at eight bytes at a time.
func appendCells(cells []string, line string, separator byte) []string {
	const eachByte = 0x0101010101010101
	pattern := eachByte * uint64(separator)
	bytes := unsafe.Slice(unsafe.StringData(line), len(line)) // only read

	start := 0
	i := 0
	for ; i+8 <= len(line); i += 8 {
		word := binary.LittleEndian.Uint64(bytes[i:])
		// Each round clears the lowest bit of found.
		for found := zeroBytes(word ^ pattern); found != 0; found &= found - 1 {
			end := i + bits.TrailingZeros64(found)/8
			cells = append(cells, line[start:end])
			start = end + 1
		}
	}

	for ; i < len(line); i++ {
		if line[i] == separator {
			cells = append(cells, line[start:i])
			start = i + 1
		}
	}
	return append(cells, line[start:])
}

// zeroBytes returns the top bit of each byte of word that is zero.
func zeroBytes(word uint64) uint64 {
	const lowBits = 0x7f7f7f7f7f7f7f7f
	carried := word&lowBits + lowBits // the top bit is set where any lower one was
	return ^(carried | word | lowBits)
}

// takeQuoted reads a record in which cells may be quoted and span lines. If the quotes
// do not pair up, it reports false and leaves the text as it was.
func (t *splitter) takeQuoted() bool {
	t.cells = t.cells[:0]
	text := t.text
	ends := string([]byte{t.separator, '\r', '\n'})
	breaks := 0
	for {
		var cell string
		text = strings.TrimLeft(text, " ")
		if strings.HasPrefix(text, `"`) {
			var closed bool
			cell, text, closed = cutQuoted(text)
			if !closed {
				return false
			}
			breaks += max(strings.Count(cell, "\n"), strings.Count(cell, "\r"))
			if t.separator != ' ' {
				text = strings.TrimLeft(text, " ")
			}
		} else {
			cell, text = cutBefore(text, ends)
		}
		t.cells = append(t.cells, trim(cell))

		if text == "" || text[0] != t.separator {
			break
		}
		text = text[1:]
	}

	afterQuote, rest := cutLine(text)
	if afterQuote != "" || breaks > maxQuotedBreaks {
		return false
	}
	t.line += breaks
	t.text = rest
	return true
}

// cutBefore splits in front of the first of the given characters.
func cutBefore(text, ends string) (cell, rest string) {
	end := strings.IndexAny(text, ends)
	if end < 0 {
		return text, ""
	}
	return text[:end], text[end:]
}

// cutQuoted splits after the quote that closes the one at the start of text. Two quotes
// in a row stand for one.
func cutQuoted(text string) (cell, rest string, closed bool) {
	for from := 1; ; {
		i := strings.IndexByte(text[from:], '"')
		if i < 0 {
			return "", "", false
		}

		quote := from + i
		rest = text[quote+1:]
		if !strings.HasPrefix(rest, `"`) {
			return strings.ReplaceAll(text[1:quote], `""`, `"`), rest, true
		}
		from = quote + 2
	}
}

// trimmed tells whether a cell starts and ends with visible ASCII, as nearly all do.
func trimmed(cell string) bool {
	return cell == "" || isVisible(cell[0]) && isVisible(cell[len(cell)-1])
}

// isVisible needs one comparison, since a byte below '!' wraps around to a large one.
func isVisible(b byte) bool { return b-'!' <= '~'-'!' }

// trim drops control characters, byte-order marks, and ordinary, no-break and wide spaces.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return r <= ' ' || r == '\u00a0' || r == '\ufeff' || r == '\u3000'
	})
}
