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
	"golang.org/x/text/encoding/unicode/utf32"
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

// Decode returns r as UTF-8 without a byte-order mark, and the name of its
// encoding. With an empty name, the first 64 KiB decide.
func Decode(r io.Reader, name string) (io.Reader, string, error) {
	in := bufio.NewReaderSize(r, 1<<16)
	head, err := in.Peek(1 << 16)
	if err != nil && err != io.EOF {
		return nil, "", err
	}
	if bytes.HasPrefix(head, []byte("\xef\xbb\xbf")) {
		_, err := in.Discard(3)
		return in, UTF8, err
	}
	var enc encoding.Encoding
	if name == "" {
		if enc, name = detect(head, err == io.EOF); enc == nil {
			return nil, "", fault.New("", "the text is neither UTF-8 nor in a Western code page", fault.Textf("save it as UTF-8, or give its code page with %v, such as windows-1251, gbk, shift_jis or euc-kr", option.Encoding))
		}
	} else if enc, err = lookUp(name); err != nil {
		return nil, "", err
	}
	if enc == unicode.UTF8 {
		return in, UTF8, nil
	}
	decoder := transform.Transformer(enc.NewDecoder())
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

func lookUp(name string) (encoding.Encoding, error) {
	if enc, err := htmlindex.Get(name); err == nil {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(name); err == nil && enc != nil {
		return enc, nil
	}
	return nil, fault.New(option.Encoding, "there is no encoding "+fault.Quote(name), "use a name such as utf-8, utf-16le, windows-1250, cp850 or shift_jis")
}

func detect(head []byte, whole bool) (encoding.Encoding, string) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case marked("\xff\xfe\x00\x00"), marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "utf-32"
	case marked("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] < zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "utf-16le"
	case marked("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] < zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "utf-16be"
	}
	var letters, strays, run, runs int
	for rest := head; len(rest) > 0 && (whole || utf8.FullRune(rest)); {
		r, size := utf8.DecodeRune(rest)
		if r == utf8.RuneError && size == 1 {
			strays++
		} else if size > 1 {
			letters++
		}
		if run += size; r < utf8.RuneSelf {
			run = 0
		} else if run >= 4 {
			runs++
		}
		rest = rest[size:]
	}
	switch {
	case strays == 0 || letters > 2*strays:
		return unicode.UTF8, UTF8
	case runs > 0:
		// Western words never have four accented letters in a row. Which other code page this is, no rule can tell.
		return nil, ""
	}
	return charmap.Windows1252, Legacy
}
