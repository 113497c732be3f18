package cell

import "strings"

// timeOfDay consumes a time from 00:00 to 24:00. A compact one needs no marks, as in 080500.
func (r *scanner) timeOfDay(compact bool) (micros int64, ok bool) {
	hour, width := r.digits(2)
	if width == 0 {
		return 0, false
	}

	mark := byte(':')
	if strings.HasPrefix(r.text, ".") { // as in Finland and Italy
		mark = '.'
	}
	if !r.take(mark) && !compact {
		return 0, false
	}

	minute, width := r.digits(2)
	if width != 2 || minute >= 60 {
		return 0, false
	}
	seconds, ok := r.seconds(mark, compact)
	if !ok {
		return 0, false
	}

	if start, found := r.halfDay(); found {
		if hour > 12 {
			return 0, false
		}
		hour = start + hour%12
	}
	micros = int64(hour*3600+minute*60)*Second + seconds
	return micros, micros <= Day
}

// seconds consumes the seconds and their fraction, if the time has any.
func (r *scanner) seconds(mark byte, compact bool) (micros int64, ok bool) {
	marked := r.take(mark)
	if !marked && !compact {
		return 0, true
	}

	second, width := r.digits(2)
	if width == 0 && !marked {
		return 0, true
	}
	if width != 2 || second >= 60 {
		return 0, false
	}

	micros = int64(second) * Second
	if r.take('.') || r.take(',') {
		micros += r.fraction()
	}
	return micros, true
}

// fraction consumes the decimal places of a second, and returns them as microseconds.
func (r *scanner) fraction() int64 {
	const places = 6
	value, width := r.digits(places)
	r.digits(places) // what is below a microsecond is dropped
	return int64(value) * int64(powersOfTen[places-width])
}

var halfDays = []struct {
	word  string
	start int // hour
}{{"am", 0}, {"pm", 12}, {"a.m.", 0}, {"p.m.", 12}}

// halfDay consumes AM or PM, and returns the hour at which that half of the day starts.
func (r *scanner) halfDay() (start int, found bool) {
	if r.text == "" || r.text == "Z" { // the usual ends, which need no search
		return 0, false
	}

	rest := strings.TrimLeft(r.text, " \u00a0\u202f")
	for _, half := range halfDays {
		if hasPrefixFold(rest, half.word) {
			r.text = rest[len(half.word):]
			return half.start, true
		}
	}
	return 0, false
}

// zone consumes the rest of a stamp: nothing, UTC, an offset or a zone's short name.
func (r *scanner) zone(s *Stamp) bool {
	r.skip(" ")
	switch word := r.word(); word {
	case "":
	case "Z", "z", "UTC", "GMT":
		s.Zoned = true
	default:
		s.Abbreviation = word
		return r.text == "" && isZoneAbbreviation(word)
	}

	if r.text == "" {
		return true
	}
	offset, ok := r.offset()
	s.Zoned = true
	s.Offset = offset
	return ok && r.text == ""
}

// isZoneAbbreviation accepts three to five capitals, such as CET and AEDT.
func isZoneAbbreviation(word string) bool {
	return len(word) >= 3 && len(word) <= 5 && word == strings.ToUpper(word)
}

// maxOffsetHours is the furthest that any clock is from UTC.
const maxOffsetHours = 14

// offset consumes +1, +0100 or +01:00, and returns seconds east of UTC.
func (r *scanner) offset() (seconds int, ok bool) {
	sign := 1
	if r.take('-') {
		sign = -1
	} else if !r.take('+') {
		return 0, false
	}

	hours, width := r.digits(2)
	if width == 0 || hours > maxOffsetHours {
		return 0, false
	}

	r.take(':')
	minutes, width := r.digits(2)
	if width == 1 || minutes >= 60 {
		return 0, false
	}
	return sign * (hours*3600 + minutes*60), true
}
