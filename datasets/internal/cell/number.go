package cell

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"calcine/internal/format/units"
)

var (
	// Sign, digits with their marks, exponent, trailing minus, and the rest.
	numberParts = regexp.MustCompile(`^([-+]?) ?([.,]?\d(?:[\d.,']| \d)*)([eE][-+]?\d+)?(-?) *(.*)$`)
	// A whole number in groups of three digits, with one kind of mark between them.
	grouped    = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?: \d{3})+|(?:'\d{3})+)$`)
	ungroup    = strings.NewReplacer(",", "", ".", "", " ", "", "'", "")
	lookAlikes = strings.NewReplacer("−", "-", "–", "-", "’", "'")
)

// Number reads a number with the given decimal mark, groups of three digits and
// perhaps a unit. It returns Empty, Numeric, Broken, or Text for words such as
// "Bad Input" and "NaN". True and false are 1 and 0.
func Number(text string, decimal byte) (x float64, unit string, kind Kind) {
	if x, ok := Plain(text, decimal); ok {
		return x, "", Numeric
	}

	// The common cases are settled without the slow regular expression.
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
	case isLetter(text[0]):
		return 0, "", Text
	}

	n, ok := splitNumeral(text)
	if !ok {
		return 0, "", Text
	}
	x, ok = n.value(decimal)
	if !ok || n.rest != "" && !endsInUnit(text, n.rest) {
		return 0, "", Broken
	}
	return x, n.rest, Numeric
}

// numeral is a number as people write it, cut into its parts.
type numeral struct {
	sign     string // from before and after the digits
	digits   string // with decimal mark and group marks
	exponent string
	rest     string // what follows, perhaps a unit
}

// splitNumeral reports false if text does not start like a number.
func splitNumeral(text string) (numeral, bool) {
	// Folding would turn the 10² of a formula into 102.
	if !strings.ContainsAny(text, "²³") || strings.Contains(text, "m³") {
		text = norm.NFKC.String(text)
	}
	text = lookAlikes.Replace(text)
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		text = "-" + text[1:len(text)-1] // as accountants write
	}

	parts := numberParts.FindStringSubmatch(text)
	if parts == nil {
		return numeral{}, false
	}
	return numeral{sign: parts[1] + parts[4], digits: parts[2], exponent: parts[3], rest: parts[5]}, true
}

// value reports false if the signs or marks do not make one finite number.
func (n numeral) value(decimal byte) (float64, bool) {
	whole, fraction, _ := strings.Cut(n.digits, string(decimal))
	if grouped.MatchString(whole) {
		whole = ungroup.Replace(whole)
	}

	x, err := strconv.ParseFloat(n.sign+whole+"."+fraction+n.exponent, 64)
	return x, err == nil && !math.IsInf(x, 0)
}

// endsInUnit tells whether rest, which follows the number in text, is a unit.
func endsInUnit(text, rest string) bool {
	// A lone letter stuck to the digits, as in "12a", is more likely a slip than a unit.
	slip := len(rest) == 1 && rest != "%" && !strings.HasSuffix(text, " "+rest)
	return !slip && rest != "-" && units.Known(rest)
}

// Mark returns the decimal mark in a cell, or zero. It is not sure where the
// mark could as well group thousands, as in 1,234.
func Mark(text string) (mark byte, sure bool) {
	n, ok := splitNumeral(strings.TrimLeft(text, "<>≤≥= "))
	if !ok || n.rest != "" && !units.Known(n.rest) {
		return 0, false
	}

	last := strings.LastIndexAny(n.digits, ".,")
	if last < 0 {
		return 0, false
	}
	mark = n.digits[last]
	if repeated := strings.IndexByte(n.digits, mark) != last; repeated {
		return 0, false
	}
	return mark, n.exponent != "" || !grouped.MatchString(n.digits)
}
