package charset

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"calcine/internal/dev/testenv"
)

func TestDecode(t *testing.T) {
	// The head ends within the last letter.
	long := strings.Repeat("a", headSize-1) + "°"
	for _, c := range []struct{ what, data, given, text, name string }{
		{"nothing", "", "", "", UTF8},
		{"UTF-8", "T °C", "", "T °C", UTF8},
		{"UTF-8 cut by the head", long, "", long, UTF8},
		{"UTF-8 with a stray byte", "äöü \xb0", "", "äöü \xb0", UTF8},
		{"too few letters for that", "ä ö \xb0", "", "Ã¤ Ã¶ °", Legacy},
		{"Western", "T \xb0C \x80", "", "T °C €", Legacy},
		{"three accents in a row", "\xe4\xf6\xfc", "", "äöü", Legacy},
		{"marked UTF-16LE", "\xff\xfe\xb0\x00C\x00", "", "°C", "utf-16le"},
		{"marked UTF-16BE", "\xfe\xff\x00\xb0\x00C", "", "°C", "utf-16be"},
		{"bare UTF-16LE", strings.Repeat("a\x00", 8), "", "aaaaaaaa", "utf-16le"},
		{"bare UTF-16BE", strings.Repeat("\x00a", 8), "", "aaaaaaaa", "utf-16be"},
		{"UTF-32LE", "\xff\xfe\x00\x00\xb0\x00\x00\x00", "", "°", "utf-32"},
		{"UTF-32BE", "\x00\x00\xfe\xff\x00\x00\x00\xb0", "", "°", "utf-32"},
		{"a browser's name", "\xcf\xe5\xf7\xfc", "windows-1251", "Печь", "windows-1251"},
		{"an IANA name", "\xf8C", "cp850", "°C", "cp850"},
		{"the mark of UTF-8 wins", "\xef\xbb\xbf°C", "cp850", "°C", UTF8},
		{"the mark of UTF-16 wins", "\xff\xfe\xb0\x00", "cp850", "°", "cp850"},
	} {
		t.Run(c.what, func(t *testing.T) {
			r, name, err := Decode(strings.NewReader(c.data), c.given)
			testenv.Must(t, err)
			text, err := io.ReadAll(r)
			testenv.Must(t, err)

			if string(text) != c.text || name != c.name {
				t.Errorf("got %.40q in %s, want %.40q in %s", text, name, c.text, c.name)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	_, err := Bytes([]byte("\xcf\xe5\xf7\xfc;1"))
	testenv.Refused(t, err, "Western code page", "--encoding")

	_, _, err = Decode(strings.NewReader("a"), "runes")
	testenv.Refused(t, err, "--encoding", `"runes"`)
}

func TestFailedReadPassesUnchanged(t *testing.T) {
	failure := errors.New("the disk failed")
	if _, _, err := Decode(iotest.ErrReader(failure), ""); err != failure {
		t.Errorf("got %v", err)
	}
}

func TestBytes(t *testing.T) {
	text, err := Bytes([]byte("\xff\xfe{\x00}\x00"))
	if err != nil || string(text) != "{}" {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestRepair(t *testing.T) {
	for text, want := range map[string]string{
		"":             "",
		"°C":           "°C",
		"\xb0C and m³": "°C and m³",
	} {
		if got := Repair(text); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
