package cell

import "math/bits"

// maxPlainDigits is the most digits that a float64 always holds exactly.
const maxPlainDigits = 15

var powersOfTen = [maxPlainDigits + 1]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
}

// Patterns for working on the eight bytes of a word at once.
const (
	eachByte = 0x0101010101010101 // times a byte, that byte in every place
	topBits  = 0x80 * eachByte
	// Added to a byte, this sets its top bit if the byte is above 9.
	aboveNine = (0x80 - 10) * eachByte
)

// Plain reads the commonest form alone: a minus sign, up to 15 digits and one decimal
// mark. Both operands of its division are exact, so it rounds as strconv does.
//
// It runs once for nearly every cell of an export. Four to eight characters are
// therefore read as one word, without a loop, by steps small enough to be inlined.
func Plain(text string, decimal byte) (float64, bool) {
	sign := 1.0
	if text != "" && text[0] == '-' {
		sign = -1
		text = text[1:]
	}
	if len(text) < 4 || len(text) > 8 {
		return plainByByte(text, decimal, sign)
	}

	// The last character goes highest, after leading zeros. The two halves may overlap.
	padding := 64 - 8*len(text)
	word := fourBytes(text)<<padding | fourBytes(text[len(text)-4:])<<32
	// Each digit becomes its value, and any other character a byte above 9.
	word ^= ('0' * eachByte) << padding

	word, places := removeMark(word, decimal)
	if (word|(word+aboveNine))&topBits != 0 {
		return 0, false
	}
	// The mask changes nothing, and spares the check of the index.
	return sign * float64(joinDigits(word)) / powersOfTen[places&7], true
}

func fourBytes(s string) uint64 {
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24
}

// removeMark takes the first decimal mark out of a word of digits, and counts the places after it.
func removeMark(word uint64, decimal byte) (digits uint64, places int) {
	// A mark becomes a zero byte, and the lowest bit of found is the top bit of the first one.
	marks := word ^ uint64(decimal^'0')*eachByte
	found := (marks - eachByte) &^ marks & topBits
	if found == 0 {
		return word, 0
	}

	// The digits before the mark move up into its place.
	before := (found&-found)>>7 - 1
	digits = (word&before)<<8 | word&^(before<<8|0xff)
	return digits, 7 - bits.TrailingZeros64(found)/8
}

// joinDigits turns eight digits into their number: first pairs, then fours, then all.
func joinDigits(word uint64) int64 {
	word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
	word = (word*100 + word>>16) & 0x0000ffff0000ffff
	return int64(uint32(word*10000 + word>>32))
}

// plainByByte is Plain for a text of any length, whose sign has been taken off.
func plainByByte(text string, decimal byte, sign float64) (float64, bool) {
	var mantissa int64
	mark := -1
	for i := range len(text) {
		switch {
		case IsDigit(text[i]):
			mantissa = mantissa*10 + int64(text[i]-'0')
		case text[i] == decimal && mark < 0:
			mark = i
		default:
			return 0, false
		}
	}

	digits := len(text)
	places := 0
	if mark >= 0 {
		digits--
		places = digits - mark
	}
	if digits == 0 || digits > maxPlainDigits {
		return 0, false
	}
	return sign * float64(mantissa) / powersOfTen[places], true
}
