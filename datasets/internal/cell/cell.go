// Package cell reads the text of one cell as a number, a time or a quality.
package cell

// Kind is what a cell holds.
type Kind int

// The kinds are ordered, and those above Text are data.
const (
	Empty Kind = iota
	Text
	Broken // starts like a number, but is not one
	Numeric
	TimeOfDay
	Date // with or without a time of day
)

// KindOf classifies a cell before the file's conventions are known.
func KindOf(text string) Kind {
	_, _, kind := Number(text, '.')
	if kind == Empty || kind == Numeric {
		return kind
	}
	if _, ok := ParseStamp(text); ok {
		return Date
	}
	if _, ok := ParseTimeOfDay(text); ok {
		return TimeOfDay
	}

	_, _, kind = Number(text, ',')
	return kind
}

// IsDigit tells whether b is an ASCII digit. A byte below '0' wraps around to a large one.
func IsDigit(b byte) bool { return b-'0' <= 9 }

// isLetter tells whether b is an ASCII letter.
func isLetter(b byte) bool {
	const caseBit = 0x20
	lower := b | caseBit
	return lower >= 'a' && lower <= 'z'
}
