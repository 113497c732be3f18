package yamlfile

import (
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
	for text, want := range map[string]string{"count: 1.7": "whole", "counts: 1": `"count"`, "share: 0,5": "decimal point", "share: 15": "share", "every: 5": "unit", "gains: {a: .nan}": "gains.a", "count:": "missing", "names: []": "each key once"} {
		_, err := Decode("f.yaml", []byte("names: [a]\n"+text), new(settings))
		testenv.Refused(t, err, "f.yaml, line 2", want)
	}
}

func TestNumbersAreReplacedInPlace(t *testing.T) {
	n, err := FindNumbers("", []byte("# 1\na: {é1: 1, b: 1}  # 1\nl:\n  - {x: -1}\n  - x:   1\n"))
	testenv.Must(t, err)
	if got := string(n.With(map[string]float64{"a.é1": 22.5, "a.b": 3, "l.1.x": 4, "l.2.x": 0.00005})); got != "# 1\na: {é1: 22.5, b: 3}  # 1\nl:\n  - {x: 4}\n  - x:   0.00005\n" {
		t.Error(got)
	}
}
