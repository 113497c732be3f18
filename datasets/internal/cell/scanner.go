package cell

import "unicode/utf8"

// scanner consumes a stamp from the left.
type scanner struct{ text string }

// take consumes b if it comes next.
func (r *scanner) take(b byte) bool {
	if r.text == "" || r.text[0] != b {
		return false
	}
	r.text = r.text[1:]
	return true
}

// skip consumes a run of the given marks, and tells whether there was one.
func (r *scanner) skip(marks string) bool {
	n := 0
	for n < len(r.text) && isAmong(r.text[n], marks) {
		n++
	}
	r.text = r.text[n:]
	return n > 0
}

// isAmong is strings.IndexByte for a few marks, where a loop costs less than a call.
func isAmong(b byte, marks string) bool {
	for i := range len(marks) {
		if marks[i] == b {
			return true
		}
	}
	return false
}

// digits consumes a number of no more than most digits.
func (r *scanner) digits(most int) (value, count int) {
	for count < most && count < len(r.text) && IsDigit(r.text[count]) {
		value = value*10 + int(r.text[count]-'0')
		count++
	}
	r.text = r.text[count:]
	return value, count
}

// word consumes letters. All that is not ASCII counts as a letter.
func (r *scanner) word() string {
	n := 0
	for n < len(r.text) && (isLetter(r.text[n]) || r.text[n] >= utf8.RuneSelf) {
		n++
	}

	word := r.text[:n]
	r.text = r.text[n:]
	return word
}
