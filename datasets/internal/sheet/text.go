package sheet

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"strings"
	"unsafe"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

var separatorNames = map[byte]string{'\t': "tab", ';': "semicolon", '|': "bar", ',': "comma", ' ': "space"}

// splitter cuts delimited text into records. Cells are substrings of a block
// of the file, so a row costs no allocation; encoding/csv is several times
// slower, and cannot go on after a stray quote.
type splitter struct {
	r         io.Reader // nil once the file has ended
	buffer    []byte
	text      string // read and not yet split
	separator byte
	line      int
	cells     []string
}

func (s *Sheet) openText(r io.Reader, separator string) error {
	t := &splitter{r: r, buffer: make([]byte, 1<<20)}
	if err := t.fill(); err != nil {
		return err
	}
	// Excel's way to declare the separator.
	if first, _ := cutLine(t.text); len(first) >= 5 && strings.EqualFold(first[:4], "sep=") && strings.Trim(first[5:], ",;") == "" {
		_, t.text = cutLine(t.text)
		t.separator, t.line = first[4], 1
	}
	for b, name := range separatorNames {
		if separator == name || separator == `\t` && b == '\t' {
			separator = string(b)
		}
	}
	switch {
	case len(separator) > 1:
		return fault.New(option.Separator, fault.Quote(separator)+" is not a separator", "give one character, or tab or space")
	case separator != "":
		t.separator = separator[0]
	case t.separator == 0:
		t.separator = detectSeparator(t.text)
	}
	name, ok := separatorNames[t.separator]
	if !ok {
		name = fault.Quote(string(t.separator))
	}
	s.Format += ", " + name + "-separated"
	s.Separator, s.next = t.separator, t.next
	return nil
}

// detectSeparator picks the one that gives the most rows of one width, weighed by
// how many of their cells are numbers and times. Commas come last among equals,
// since they may be decimal commas.
func detectSeparator(text string) byte {
	best, most := byte(','), 0.0
	for _, candidate := range []byte("\t;|, ") {
		t := splitter{text: text[:min(len(text), 1<<18)], separator: candidate}
		scores := map[int]float64{} // by width
		for range 200 {
			r, err := t.next()
			if err != nil {
				break
			}
			if len(r.Cells) < 2 || r.Broken {
				continue
			}
			data, seen := 0.0, r.Cells[:min(len(r.Cells), 20)]
			for _, text := range seen {
				if cell.KindOf(text) >= cell.Numeric {
					data++
				}
			}
			score := 0.5 + data/float64(len(seen))
			if candidate == ' ' {
				score /= 10 // a last resort: titles and times hold spaces
			}
			if scores[len(r.Cells)] += score; scores[len(r.Cells)] > most {
				best, most = candidate, scores[len(r.Cells)]
			}
		}
	}
	return best
}

func (t *splitter) fill() error {
	n, err := io.ReadFull(t.r, t.buffer)
	t.text += string(t.buffer[:n])
	// A packed file that is cut short also ends in ErrUnexpectedEOF, so ask again.
	if err == io.ErrUnexpectedEOF {
		_, err = t.r.Read(t.buffer[:1])
	}
	if err == io.EOF {
		t.r, err = nil, nil
	}
	return err
}

// cutLine splits at the first LF, CRLF or CR.
func cutLine(text string) (line, rest string) {
	for from := 0; from < len(text); from += 1024 {
		window := text[from:min(len(text), from+1024)]
		end := strings.IndexByte(window, '\n')
		if end >= 0 {
			window = window[:end]
		}
		if cr := strings.IndexByte(window, '\r'); cr >= 0 {
			return text[:from+cr], strings.TrimPrefix(text[from+cr+1:], "\n")
		}
		if end >= 0 {
			return text[:from+end], text[from+end+1:]
		}
	}
	return text, ""
}

func (t *splitter) next() (Record, error) {
	line, rest := cutLine(t.text)
	// Keep a margin, for a CRLF or a quoted cell that spans the end of a block.
	for t.r != nil && len(rest) < 1<<16 && len(line) <= maxLine {
		if err := t.fill(); err != nil {
			return Record{}, err
		}
		line, rest = cutLine(t.text)
	}
	if t.text == "" {
		return Record{}, io.EOF
	}
	t.line++
	if len(line) > maxLine {
		return Record{}, fault.New(fmt.Sprint("line ", t.line), fmt.Sprintf("the line is longer than the limit of %d MiB", maxLine>>20), "check that this is a table, or export fewer tags in each file")
	}
	r := Record{Line: t.line}
	if strings.IndexByte(line, '"') >= 0 {
		if after, ok := t.splitQuoted(); ok {
			t.text, r.Cells = after, t.cells
			return r, nil
		}
		r.Broken = true
	}
	t.splitPlain(line)
	t.text, r.Cells = rest, t.cells
	return r, nil
}

func (t *splitter) splitPlain(line string) {
	if t.separator == ' ' {
		t.cells = strings.Fields(line)
		return
	}
	cells, start, separator := t.cells[:0], 0, t.separator
	// Eight bytes at a time: in x, the bytes that equal the separator are zero, and
	// found has the top bit of each such byte.
	const ones, low7 = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	i, pattern, bytes := 0, ones*uint64(separator), unsafe.Slice(unsafe.StringData(line), len(line))
	for ; i+8 <= len(line); i += 8 {
		x := binary.LittleEndian.Uint64(bytes[i:]) ^ pattern
		for found := ^(x&low7 + low7 | x | low7); found != 0; found &= found - 1 {
			end := i + bits.TrailingZeros64(found)/8
			cells, start = append(cells, line[start:end]), end+1
		}
	}
	for ; i < len(line); i++ {
		if line[i] == separator {
			cells, start = append(cells, line[start:i]), i+1
		}
	}
	t.cells = append(cells, line[start:])
	for i, text := range t.cells {
		if !trimmed(text) {
			t.cells[i] = trim(text)
		}
	}
}

// splitQuoted reads a record in which cells may be quoted and span lines.
func (t *splitter) splitQuoted() (rest string, ok bool) {
	t.cells = t.cells[:0]
	text, ends, breaks := t.text, string([]byte{t.separator, '\r', '\n'}), 0
	for {
		text = strings.TrimLeft(text, " ")
		var cell string
		if strings.HasPrefix(text, `"`) {
			if cell, text, ok = cutQuoted(text); !ok {
				return "", false
			}
			breaks += max(strings.Count(cell, "\n"), strings.Count(cell, "\r"))
			if t.separator != ' ' {
				text = strings.TrimLeft(text, " ")
			}
		} else {
			end := strings.IndexAny(text, ends)
			if end < 0 {
				end = len(text)
			}
			cell, text = text[:end], text[end:]
		}
		t.cells = append(t.cells, trim(cell))
		if text == "" || text[0] != t.separator {
			break
		}
		text = text[1:]
	}
	// A stray quote must not swallow the rows after it.
	junk, rest := cutLine(text)
	if junk != "" || breaks > 50 {
		return "", false
	}
	t.line += breaks
	return rest, true
}

func cutQuoted(text string) (cell, rest string, ok bool) {
	for end := 1; ; end++ {
		i := strings.IndexByte(text[end:], '"')
		if i < 0 {
			return "", "", false
		}
		if end += i + 1; end == len(text) || text[end] != '"' {
			return strings.ReplaceAll(text[1:end-1], `""`, `"`), text[end:], true
		}
	}
}

// trimmed tells whether a cell starts and ends with visible ASCII, as nearly all do.
func trimmed(cell string) bool { return cell == "" || cell[0]-'!' < 94 && cell[len(cell)-1]-'!' < 94 }

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return r <= ' ' || r == '\u00a0' || r == '\ufeff' || r == '\u3000' })
}
