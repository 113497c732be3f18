package artifacts

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"calcine/internal/dev/testenv"
)

func TestIsModelGoesByTheTopLevel(t *testing.T) {
	long := `"` + strings.Repeat("x", 1<<18) + `"`
	for _, c := range []struct {
		content string
		want    bool
	}{
		{`{"format": 1, "kind": "sensor", "inputs": [{"name": "Items"}]}`, true},
		{` {"Items": [], "kind": "oracle", "format": 99}`, true},
		{`{"notes": [` + long + `], "kind": "som", "format": 1}`, true},
		{`{"format": 1, "ki`, true},
		{`{"algorithm": "ridge", "bias_ga`, true},

		{`{"Items": [{"Timestamp": "2025-01-01T00:00:00Z", "Value": 1}]}`, false},
		{`{"Links": ` + long + `, "Items": []}`, false},
		{`{"Items": [{"format": 1, "kind": "sensor"}]}`, false},
		{`{"Items": [{"format": 1, "kind": "sen`, false},
		{`{"format": "iso", "kind": "recorded", "Items": []}`, false},
		{`{"format": 1, "version": 3}`, false},
		{`[{"format": 1, "kind": "sensor"}]`, false},
		{"{tag},value\n1,2\n", false},
		{"format,kind\n1,2\n", false},
		{`{}`, false},
		{``, false},
	} {
		if got := IsModel(strings.NewReader(c.content)); got != c.want {
			t.Errorf("%.80s: got %v", c.content, got)
		}
	}
}

func TestIsModelTakesTheEncodingsOfDecode(t *testing.T) {
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8 with a mark":       unicode.UTF8BOM,
		"UTF-16LE with a mark":    unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with a mark":    unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE without a mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE without a mark": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32":                  utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows-1252":            charmap.Windows1252,
	} {
		file, err := enc.NewEncoder().String(releasedFile(t, "tf"))
		testenv.Must(t, err)

		if _, err := Decode([]byte(file)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if !IsModel(strings.NewReader(file)) {
			t.Errorf("%s is not taken for a model", name)
		}
	}
}

func TestACutOffModelIsADamagedModel(t *testing.T) {
	for _, name := range releasedNames {
		written := releasedFile(t, name)
		var fields map[string]json.RawMessage
		testenv.Must(t, json.Unmarshal([]byte(written), &fields))
		sorted, err := json.Marshal(fields)
		testenv.Must(t, err)

		for _, file := range []string{written, string(sorted)} {
			for length := 1; length < len(file)-1; length += 1 + length/4 {
				if !IsModel(strings.NewReader(file[:length])) {
					t.Fatalf("the first %d bytes of %s are not taken for a model", length, name)
				}
				_, err := Decode([]byte(file[:length]))
				testenv.Refused(t, err, "the model file is damaged")
			}
		}
	}
}
