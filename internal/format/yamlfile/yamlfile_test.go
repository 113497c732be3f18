package yamlfile

import (
	"encoding/json"
	"fmt"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
)

type settings struct {
	Count int                `json:"count"`
	Share float64            `json:"share" check:"share"`
	Names []string           `json:"names"`
	Every duration.Duration  `json:"every"`
	Gains map[string]float64 `json:"gains"`
}

func TestDecodeKeepsWhatIsLeftOutAndReadsWhatIsWritten(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing\n": "{3 0 [] 0s map[]}",
		"\ufeffcount: 1e3\r\nnames: [010, no, 1.50]\r\n":   "{1000 0 [010 no 1.50] 0s map[]}",
		"count: 010\nnames: one\nevery: 90 min":            "{10 0 [one] 1h30m map[]}",
		"share: &s 0.5\ngains: {a: *s}\nevery: 1.5d\n":     "{3 0.5 [] 36h map[a:0.5]}",
		"\xff\xfec\x00o\x00u\x00n\x00t\x00:\x00 \x007\x00": "{7 0 [] 0s map[]}",
	} {
		s := settings{Count: 3}
		if _, err := Decode("f.yaml", []byte(text), &s); err != nil || fmt.Sprint(s) != want {
			t.Errorf("%q: %v, %v", text, s, err)
		}
	}
}

func TestRefusalsNameLineAndKey(t *testing.T) {
	for text, want := range map[string]string{
		"count: 1.7":       "whole",
		"count: 1e16":      "too large",
		"count: [1]":       "single value",
		"count: *one":      "no anchor",
		"count:":           "missing",
		"counts: 1":        `"count"`,
		"share: 0,5":       "decimal point",
		"share: 15":        "share",
		"every: 5":         "unit",
		"gains: 1":         "keys are expected",
		"gains: {a: .nan}": "gains.a",
		"names: []":        "each key once",
		"--- a":            "second YAML document",
	} {
		_, err := Decode("f.yaml", []byte("names: [a]\n"+text), new(settings))
		testenv.Refused(t, err, "f.yaml, line 2", want)
	}
}

// loop has a field of each check, and a default.
type loop struct {
	Gain  float64 `json:"gain" check:"positive"`
	Delay float64 `json:"delay" check:"nonnegative"`
	Share float64 `json:"share" check:"share"`
	Seed  uint64  `json:"seed"`
	On    bool    `json:"on"`
}

func (l *loop) SetDefaults() { l.Gain = 2 }

func TestEachCheckOnBothSides(t *testing.T) {
	for accepted, refused := range map[string]string{
		"gain: 1e-9": "gain: 0",
		"delay: 0":   "delay: -1e-9",
		"share: 0":   "share: -0.01",
		"share: 1":   "share: 1.01",
		"seed: 0":    "seed: -1",
		"on: Yes":    "on: 1",
	} {
		_, err := Decode("f.yaml", []byte(accepted), new(loop))
		testenv.Must(t, err)
		_, err = Decode("f.yaml", []byte(refused), new(loop))
		testenv.Refused(t, err, "f.yaml, line 1, key")
	}
}

func TestNewValuesHaveDefaultsAndAliasesTheAnchorBeforeThem(t *testing.T) {
	var got struct {
		Loops map[string]*loop `json:"loops"`
	}
	file, err := Decode("f.yaml", []byte(`loops:
  a: &first {delay: &d 1}
  b: &second {<<: *first, seed: *d}
  c: &first {delay: &d 5}
  d: {<<: *second, on: true}
`), &got)
	testenv.Must(t, err)

	if want := (loop{Gain: 2, Delay: 1, Seed: 1, On: true}); *got.Loops["d"] != want {
		t.Errorf("got %+v, want %+v", *got.Loops["d"], want)
	}
	for key, want := range map[string]string{
		"":             "f.yaml",
		"loops.c.gain": "f.yaml, line 4, key loops.c.gain",
		"other.key":    "f.yaml, key other.key",
	} {
		if place := file.Place(key); place != want {
			t.Errorf("the place of %q is %q", key, place)
		}
	}
}

func TestNumbersAreReplacedInPlace(t *testing.T) {
	n, err := FindNumbers("", []byte("# 1\na: {é1: 1, b: 1}  # 1\nl:\n  - {x: -1}\n  - x:   1\n"))
	testenv.Must(t, err)

	got := n.With(map[string]float64{"a.é1": 22.5, "a.b": 3, "l.1.x": 4, "l.2.x": 0.00005})
	if string(got) != "# 1\na: {é1: 22.5, b: 3}  # 1\nl:\n  - {x: 4}\n  - x:   0.00005\n" {
		t.Errorf("%s", got)
	}
}

func TestMergeKeepsTheOrderAndWritesAliasesOut(t *testing.T) {
	const under = "z: {b: 1, a: 2}\nl: [1, 2]\nn: 3\n"
	for over, want := range map[string]string{
		"":                            "z:\n  b: 1\n  a: 2\nl:\n- 1\n- 2\n\"n\": 3\n",
		"l: [&x 7]\nz: {a: *x}\nn:\n": "z:\n  b: 1\n  a: 7\nl:\n- 7\n\"n\": 3\n",
		"m: &m {b: 5}\nz: {<<: *m}\n": "z:\n  b: 5\n  a: 2\nl:\n- 1\n- 2\n\"n\": 3\nm:\n  b: 5\n",
	} {
		got, err := Merge([]byte(under), []byte(over))
		if err != nil || string(got) != want {
			t.Errorf("%q gives %q, %v", over, got, err)
		}
	}
}

func TestSchemaHasTheRulesOfDecode(t *testing.T) {
	type target struct {
		Sizes []int             `json:"sizes" check:"positive"`
		Every duration.Duration `json:"every"`
		Mix   map[string]*uint8 `json:"mix"`
		Left  bool              `json:"-"`
	}
	const want = `{"every":{"type":["string","number"]},` +
		`"mix":{"type":["object","null"],"additionalProperties":{"type":["integer"],"minimum":0}},` +
		`"sizes":{"type":["integer","array"],"items":{"type":["integer"],"exclusiveMinimum":0},"exclusiveMinimum":0}}`

	got, err := json.Marshal(SchemaOf[target]().Properties)
	if err != nil || string(got) != want {
		t.Errorf("%s, %v", got, err)
	}
}
