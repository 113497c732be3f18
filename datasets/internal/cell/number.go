// Package cell reads the text of one cell as a number, a time or a quality.
package cell

import (
	"math"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"calcine/internal/format/units"
)

// Kind is what a cell holds.
type Kind int

// Kinds above Text are data.
const (
	Empty Kind = iota
	Text
	Broken // starts like a number, and is none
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

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Plain reads the commonest form alone: a sign, up to 15 digits and one decimal
// mark. Both operands of its division are exact, so it rounds as strconv does.
func Plain(text string, decimal byte) (float64, bool) {
	negative := text != "" && text[0] == '-'
	if negative {
		text = text[1:]
	}
	if n := len(text); n >= 4 && n <= 8 {
		// The text as one word, its last character highest, after leading zeros.
		const ones = 0x0101010101010101
		load := func(s string) uint64 { return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 }
		word := (load(text)<<(64-8*n) | load(text[n-4:])<<32) ^ '0'*ones<<(64-8*n)
		marks, places := word^uint64(decimal^'0')*ones, 0
		if found := (marks - ones) &^ marks & (0x80 * ones); found != 0 {
			// The digits before the first mark move up into its place.
			before := found&-found>>7 - 1
			word, places = word&before<<8|word&^(before<<8|0xff), 7-bits.TrailingZeros64(found)/8
		}
		if (word|(word+0x76*ones))&(0x80*ones) != 0 {
			return 0, false
		}
		word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
		word = (word*100 + word>>16) & 0x0000ffff0000ffff
		x := float64(int64(uint32(word*10000+word>>32))) / powersOfTen[places&7]
		if negative {
			x = -x
		}
		return x, true
	}
	mantissa, mark := int64(0), -1
	for i := 0; i < len(text); i++ {
		if d := text[i] - '0'; d <= 9 {
			mantissa = mantissa*10 + int64(d)
		} else if text[i] == decimal && mark < 0 {
			mark = i
		} else {
			return 0, false
		}
	}
	digits, places := len(text), 0
	if mark >= 0 {
		digits, places = digits-1, len(text)-mark-1
	}
	if digits == 0 || digits > 15 {
		return 0, false
	}
	x := float64(mantissa) / powersOfTen[places]
	if negative {
		x = -x
	}
	return x, true
}

var (
	// Sign, digits with their marks, exponent, trailing minus, and the rest.
	numberParts = regexp.MustCompile(`^([-+]?) ?([.,]?\d(?:[\d.,']| \d)*)([eE][-+]?\d+)?(-?) *(.*)$`)
	grouped     = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?: \d{3})+|(?:'\d{3})+)$`)
	lookAlikes  = strings.NewReplacer("−", "-", "–", "-", "’", "'")
)

// Number reads a number with the given decimal mark, groups of three digits and
// perhaps a unit. It returns Empty, Numeric, Broken, or Text for words such as
// "Bad Input" and "NaN". True and false are 1 and 0.
func Number(text string, decimal byte) (x float64, unit string, kind Kind) {
	if x, ok := Plain(text, decimal); ok {
		return x, "", Numeric
	}
	switch {
	case text == "":
		return 0, "", Empty
	case decimal == '.' && strings.Trim(text, "0123456789.eE+-") == "":
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			return x, "", Numeric
		}
	case strings.EqualFold(text, "true"):
		return 1, "", Numeric
	case strings.EqualFold(text, "false"):
		return 0, "", Numeric
	case text[0]|0x20 >= 'a' && text[0]|0x20 <= 'z':
		return 0, "", Text
	}
	parts := split(text)
	if parts == nil {
		return 0, "", Text
	}
	sign, unit := parts[1]+parts[4], parts[5]
	whole, fraction, _ := strings.Cut(parts[2], string(decimal))
	if grouped.MatchString(whole) {
		whole = strings.NewReplacer(",", "", ".", "", " ", "", "'", "").Replace(whole)
	}
	x, err := strconv.ParseFloat(sign+whole+"."+fraction+parts[3], 64)
	// A lone letter stuck to the digits, as in "12a", is more likely a slip than a unit.
	slip := len(unit) == 1 && unit != "%" && !strings.HasSuffix(text, " "+unit)
	if err != nil || math.IsInf(x, 0) || unit != "" && (!units.Known(unit) || slip || unit == "-") {
		return 0, "", Broken
	}
	return x, unit, Numeric
}

func split(text string) []string {
	// Folding would turn the 10² of a formula into 102.
	if !strings.ContainsAny(text, "²³") || strings.Contains(text, "m³") {
		text = norm.NFKC.String(text)
	}
	text = lookAlikes.Replace(text)
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		text = "-" + text[1:len(text)-1] // as accountants write
	}
	return numberParts.FindStringSubmatch(text)
}

// Mark returns the decimal mark in a cell, or zero. It is not sure where the
// mark could as well group thousands, as in 1,234.
func Mark(text string) (mark byte, sure bool) {
	parts := split(strings.TrimLeft(text, "<>≤≥= "))
	if parts == nil || parts[5] != "" && !units.Known(parts[5]) {
		return 0, false
	}
	digits := parts[2]
	last := strings.LastIndexAny(digits, ".,")
	if last < 0 || strings.IndexByte(digits, digits[last]) != last {
		return 0, false
	}
	return digits[last], parts[3] != "" || !grouped.MatchString(digits)
}
