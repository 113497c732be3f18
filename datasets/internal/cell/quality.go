package cell

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Quality is how far a sample can be trusted.
type Quality uint8

// A Missing sample is an empty cell: unlike a Bad one, it says nothing against
// a value that another file gave for the same time.
const (
	Good Quality = iota
	Uncertain
	Bad
	Missing
	Unknown // a code outside the convention
)

// QualityNames are the words that the store uses, by Quality.
var QualityNames = []string{"good", "uncertain", "bad", "missing"}

func (q Quality) String() string { return QualityNames[q] }

// Convention gives the meaning of a system's numeric quality codes. The same
// number means opposite things in different systems.
type Convention func(code int64) Quality

func listed(meanings map[int64]Quality) Convention {
	return func(code int64) Quality {
		if q, ok := meanings[code]; ok {
			return q
		}
		return Unknown
	}
}

// Conventions holds the conventions by the names that the user gives them.
var Conventions = map[string]Convention{
	"words":  listed(nil),
	"opc-da": func(code int64) Quality { return [4]Quality{Bad, Uncertain, Bad, Good}[code>>6&3] },
	"opc-ua": func(code int64) Quality { return [4]Quality{Good, Uncertain, Bad, Bad}[code>>30&3] },
	"ip21":   listed(map[int64]Quality{0: Good, 1: Uncertain, 2: Bad, 4: Good, 5: Uncertain, 6: Bad}),
	"aveva":  listed(map[int64]Quality{0: Good, 1: Bad, 16: Uncertain, 133: Good}),
	"ignition": func(code int64) Quality {
		switch low := code & 0xffff; {
		case low >= 192 && low < 256:
			return Good
		case low >= 256 && low < 512:
			return Uncertain
		}
		return Bad
	},
	"confidence": func(code int64) Quality {
		if code > 0 && code < 100 {
			return Uncertain
		}
		return only(100)(code)
	},
	"one-good":  only(1),
	"zero-good": only(0),
}

func only(good int64) Convention {
	return func(code int64) Quality {
		if code == good {
			return Good
		}
		return Bad
	}
}

// ConventionNames lists the keys of Conventions.
func ConventionNames() []string { return slices.Sorted(maps.Keys(Conventions)) }

// Code reads a decimal or hexadecimal quality code.
func Code(text string) (int64, bool) {
	if len(text) > 2 && strings.EqualFold(text[:2], "0x") {
		code, err := strconv.ParseInt(text[2:], 16, 64)
		return code, err == nil
	}
	x, _, kind := Number(strings.Replace(text, ",", ".", 1), '.')
	return int64(x), kind == Numeric && x == float64(int64(x))
}

// Read returns the quality in a cell. Words mean the same in every convention.
func (c Convention) Read(text string) Quality {
	if q := QualityWord(text); q != Unknown {
		return q
	}
	if code, ok := Code(text); ok {
		return c(code)
	}
	return Unknown
}

var qualityWords = [...][]string{
	Good:      {"good", "ok", "valid", "normal", "true", "gut", "gültig", "bon"},
	Uncertain: {"uncertain", "suspect", "questionable", "doubtful", "unsicher", "fraglich"},
	Bad:       {"bad", "invalid", "error", "fail", "fault", "false", "not ", "no ", "stale", "comm", "schlecht", "ungültig", "fehler", "mauvais"},
	Missing:   {"missing"},
}

// QualityWord reads words such as Good, Bad_SensorFailure and Suspect.
func QualityWord(text string) Quality {
	for q, words := range qualityWords {
		for _, word := range words {
			if len(text) >= len(word) && strings.EqualFold(text[:len(word)], word) {
				return Quality(q)
			}
		}
	}
	return Unknown
}
