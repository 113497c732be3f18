// Package charset turns the text files that Windows programs save into UTF-8.
package charset

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// UTF8 and Legacy are the names that Decode gives to unmarked text: Legacy is
// assumed for text that is not valid UTF-8.
const (
	UTF8   = "utf-8"
	Legacy = "windows-1252"
)

// headSize is how much of a text decides its encoding. It is meant to hold the names
// at the top of an export, where most letters outside ASCII are.
const headSize = 64 << 10

const utf8Mark = "\xef\xbb\xbf"

// Decode returns r as UTF-8 without a byte-order mark, and the name of its
// encoding. With an empty name, the first 64 KiB decide.
func Decode(r io.Reader, name string) (io.Reader, string, error) {
	in := bufio.NewReaderSize(r, headSize)
	head, err := in.Peek(headSize)
	whole := err == io.EOF
	if err != nil && !whole {
		return nil, "", err
	}
	if bytes.HasPrefix(head, []byte(utf8Mark)) {
		_, err := in.Discard(len(utf8Mark))
		return in, UTF8, err
	}

	var enc encoding.Encoding
	if name == "" {
		enc, name, err = detect(head, whole)
	} else {
		enc, err = lookUp(name)
	}
	if err != nil {
		return nil, "", err
	}
	if enc == unicode.UTF8 {
		return in, UTF8, nil
	}

	// A byte-order mark wins over the name. That of UTF-32 would be taken for UTF-16's.
	var decoder transform.Transformer = enc.NewDecoder()
	if !strings.HasPrefix(name, "utf-32") {
		decoder = unicode.BOMOverride(decoder)
	}
	return transform.NewReader(in, decoder), name, nil
}

// Bytes is Decode for a small file in memory.
func Bytes(data []byte) ([]byte, error) {
	r, _, err := Decode(bytes.NewReader(data), "")
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// Repair reads as Legacy whatever bytes of text are not UTF-8, as in a file that
// was edited on two systems.
func Repair(text string) string {
	if utf8.ValidString(text) {
		return text
	}

	var repaired strings.Builder
	for i, r := range text {
		if r == utf8.RuneError {
			r = charmap.Windows1252.DecodeByte(text[i])
		}
		repaired.WriteRune(r)
	}
	return repaired.String()
}

// lookUp knows the names that browsers use, and those registered with IANA.
func lookUp(name string) (encoding.Encoding, error) {
	if enc, err := htmlindex.Get(name); err == nil {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(name); err == nil && enc != nil {
		return enc, nil
	}
	return nil, fault.New(option.Encoding, "there is no encoding "+fault.Quote(name),
		"use a name such as utf-8, utf-16le, windows-1250, cp850 or shift_jis")
}
