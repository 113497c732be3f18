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

// String returns the store's word. Unknown is never stored, and has none.
func (q Quality) String() string { return QualityNames[q] }

// Convention gives the meaning of a system's numeric quality codes. The same
// number means opposite things in different systems.
type Convention func(code int64) Quality

// Conventions holds the conventions by the names that the user gives them.
var Conventions = map[string]Convention{
	"words":      listed(nil),
	"opc-da":     opcDA,
	"opc-ua":     opcUA,
	"ip21":       listed(map[int64]Quality{0: Good, 1: Uncertain, 2: Bad, 4: Good, 5: Uncertain, 6: Bad}),
	"aveva":      listed(map[int64]Quality{0: Good, 1: Bad, 16: Uncertain, 133: Good}),
	"ignition":   ignition,
	"confidence": confidence,
	"one-good":   only(1),
	"zero-good":  only(0),
}

// ConventionNames lists the keys of Conventions.
func ConventionNames() []string { return slices.Sorted(maps.Keys(Conventions)) }

// listed knows the given codes and no others.
func listed(meanings map[int64]Quality) Convention {
	return func(code int64) Quality {
		if q, ok := meanings[code]; ok {
			return q
		}
		return Unknown
	}
}

// only takes every code but one as bad.
func only(good int64) Convention {
	return func(code int64) Quality {
		if code == good {
			return Good
		}
		return Bad
	}
}

// opcDA reads the top two bits of the low byte. The other bits give details.
func opcDA(code int64) Quality {
	return [4]Quality{Bad, Uncertain, Bad, Good}[(code>>6)&3]
}

// opcUA reads the top two bits of a 32-bit status code. The other bits give details.
func opcUA(code int64) Quality {
	return [4]Quality{Good, Uncertain, Bad, Bad}[(code>>30)&3]
}

// ignition reads the low 16 bits, which have a range for each quality.
func ignition(code int64) Quality {
	const (
		firstGood      = 192
		firstUncertain = 256
		firstBad       = 512
	)

	switch low := code & 0xffff; {
	case low < firstGood || low >= firstBad:
		return Bad
	case low < firstUncertain:
		return Good
	}
	return Uncertain
}

// confidence reads a percentage.
func confidence(percent int64) Quality {
	switch {
	case percent == 100:
		return Good
	case percent > 0 && percent < 100:
		return Uncertain
	}
	return Bad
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

// Code reads a decimal or hexadecimal quality code.
func Code(text string) (int64, bool) {
	if len(text) > 2 && hasPrefixFold(text, "0x") {
		code, err := strconv.ParseInt(text[2:], 16, 64)
		return code, err == nil
	}

	// A spreadsheet may have written 192 as 192.0 or 192,0.
	x, _, kind := Number(strings.Replace(text, ",", ".", 1), '.')
	code := int64(x)
	return code, kind == Numeric && float64(code) == x
}

// qualityWords holds the starts of words, by Quality.
var qualityWords = [...][]string{
	Good:      {"good", "ok", "valid", "normal", "true", "gut", "gültig", "bon"},
	Uncertain: {"uncertain", "suspect", "questionable", "doubtful", "unsicher", "fraglich"},
	Bad: {
		"bad", "invalid", "error", "fail", "fault", "false", "not ", "no ", "stale", "comm",
		"schlecht", "ungültig", "fehler", "mauvais",
	},
	Missing: {"missing"},
}

// QualityWord reads words such as Good, Bad_SensorFailure and Suspect.
func QualityWord(text string) Quality {
	for q, words := range qualityWords {
		for _, word := range words {
			if hasPrefixFold(text, word) {
				return Quality(q)
			}
		}
	}
	return Unknown
}

// hasPrefixFold is strings.HasPrefix without regard to case.
func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}
