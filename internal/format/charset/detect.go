package charset

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

const (
	// A text with more than this many UTF-8 letters for each stray byte is UTF-8 that was
	// edited elsewhere. Other code pages form such letters only by chance.
	lettersPerStray = 2
	// Western words hardly ever have this many accented letters in a row. Words in other scripts do.
	foreignRun = 4
)

var errCodePage = fault.New("", "the text is neither UTF-8 nor in a Western code page",
	fault.Textf("save it as UTF-8, or give its code page with %v, such as windows-1251, gbk, shift_jis or euc-kr",
		option.Encoding))

// detect tells the encoding from the head of a text. whole says that no more follows.
func detect(head []byte, whole bool) (encoding.Encoding, string, error) {
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	even, odd := countZeros(head)
	switch {
	case marked("\xff\xfe\x00\x00"), marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "utf-32", nil
	case marked("\xff\xfe"), areHighBytes(odd, even, len(head)):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "utf-16le", nil
	case marked("\xfe\xff"), areHighBytes(even, odd, len(head)):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "utf-16be", nil
	}

	c := takeCensus(head, whole)
	switch {
	case c.strays == 0 || c.letters > lettersPerStray*c.strays:
		return unicode.UTF8, UTF8, nil
	case c.longestRun >= foreignRun:
		// No rule can tell which other code page this is.
		return nil, "", errCodePage
	}
	return charmap.Windows1252, Legacy, nil
}

// countZeros counts the zero bytes at even and at odd offsets.
func countZeros(head []byte) (even, odd int) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	return zeros[0], zeros[1]
}

// areHighBytes tells whether zeros, counted in every second byte, are the high bytes of
// ASCII in UTF-16. They are if they fill over half of those places, and are rare in the others.
func areHighBytes(zeros, otherZeros, size int) bool {
	const rare = 8 // times fewer, which leaves room for characters whose low byte is zero
	return zeros > size/4 && otherZeros < zeros/rare
}

// census describes the bytes of a text that are not ASCII.
type census struct {
	letters    int // characters in valid UTF-8
	strays     int // bytes that are not valid UTF-8
	longestRun int // of bytes of either kind
}

func takeCensus(head []byte, whole bool) census {
	var c census
	run := 0
	// A character that the end of the head cuts in two is not held against the text.
	for len(head) > 0 && (whole || utf8.FullRune(head)) {
		r, size := utf8.DecodeRune(head)
		head = head[size:]
		if r < utf8.RuneSelf {
			run = 0
			continue
		}

		if size == 1 {
			c.strays++
		} else {
			c.letters++
		}
		run += size
		c.longestRun = max(c.longestRun, run)
	}
	return c
}
