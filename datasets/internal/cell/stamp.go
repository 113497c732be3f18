package cell

import (
	"math"
	"strings"
	"time"
)

// Times are microseconds since 1970.
const (
	Second = int64(1e6)
	Hour   = 3600 * Second
	Day    = 24 * Hour
)

// Order is the order of day, month and year in a date of three numbers.
type Order string

// The orders, named as the user gives them.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// Stamp is a date and time as written, before the file's conventions apply.
type Stamp struct {
	numbers [3]int
	order   Order // empty where the text does not tell
	between byte  // the mark between the numbers
	short   bool  // no number has four digits
	clock   int64
	// HasClock says that a time of day was written.
	HasClock bool
	// Zoned says that Offset, in seconds east of UTC, was written.
	Zoned  bool
	Offset int
	// Abbreviation is a zone's short name, such as CEST, if one was written.
	Abbreviation string
}

// ParseStamp reads a date, with perhaps a time of day and a zone.
func ParseStamp(text string) (Stamp, bool) {
	var s Stamp
	r := reader{text: text}
	if len(text) < 6 || len(text) > 64 || !r.date(&s) {
		return s, false
	}
	if r.text == "" {
		return s, true
	}
	if !r.take('T') && !r.skip(" ,_:-") {
		return s, false
	}
	s.HasClock = true
	return s, r.timeOfDay(&s.clock, s.between == 0) && r.zone(&s)
}

// ParseTimeOfDay reads a time such as 8:05, 08:05:00.25 or 8:05 PM.
func ParseTimeOfDay(text string) (micros int64, ok bool) {
	r := reader{text: text}
	ok = strings.Contains(text, ":") && r.timeOfDay(&micros, false) && r.text == ""
	return micros, ok
}

// At returns the stamp with the time of day from another cell.
func (s Stamp) At(clock int64) Stamp {
	s.clock, s.HasClock = clock, true
	return s
}

// Open tells whether the stamp's meaning depends on an order that its text does not tell.
func (s Stamp) Open() bool { return s.order == "" }

// Orders lists the orders under which an open stamp is a date. Year first is
// counted only in the form 24-03-14, since it is rare with other marks.
func (s Stamp) Orders() []Order {
	var orders []Order
	for _, o := range []Order{DayFirst, MonthFirst, YearFirst} {
		if _, ok := s.Wall(o); ok && (o != YearFirst || s.short && s.between == '-') {
			orders = append(orders, o)
		}
	}
	return orders
}

// Dotted tells whether the date is written like 14.03.2024, which is day first everywhere.
func (s Stamp) Dotted() bool { return s.between == '.' }

// Wall returns the time on the stamp's own clock. order applies if it is Open.
func (s Stamp) Wall(order Order) (micros int64, ok bool) {
	if s.order != "" {
		order = s.order
	}
	day, month, year := s.numbers[0], s.numbers[1], s.numbers[2]
	switch order {
	case MonthFirst:
		day, month = month, day
	case YearFirst:
		day, year = year, day
	}
	if s.short {
		if year += 2000; year >= 2069 { // as POSIX has it
			year -= 100
		}
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if month < 1 || month > 12 || t.Day() != day || year < 1900 || year > 2200 {
		return 0, false
	}
	return t.UnixMicro() + s.clock, true
}

// FromSerial converts a spreadsheet's days since 1899-12-30, from 1954 to 2119.
// A serial within 50 ms of a whole second is rounded to it, since sheets keep
// few digits.
func FromSerial(serial float64) (micros int64, ok bool) {
	if !(serial >= 20_000 && serial <= 80_000) {
		return 0, false
	}
	seconds := (serial - 25569) * 86400
	if math.Abs(seconds-math.Round(seconds)) < 0.05 {
		seconds = math.Round(seconds)
	}
	return int64(math.Round(seconds*1000)) * 1000, true
}

// reader consumes a stamp from the left.
type reader struct{ text string }

func (r *reader) take(b byte) bool {
	if r.text == "" || r.text[0] != b {
		return false
	}
	r.text = r.text[1:]
	return true
}

func (r *reader) skip(marks string) bool {
	before := len(r.text)
	for i := 0; i < len(marks) && r.text != ""; i++ {
		if r.text[0] == marks[i] {
			r.text, i = r.text[1:], -1
		}
	}
	return len(r.text) < before
}

func (r *reader) digits(most int) (value, count int) {
	for ; count < most && count < len(r.text) && r.text[count]-'0' <= 9; count++ {
		value = value*10 + int(r.text[count]-'0')
	}
	r.text = r.text[count:]
	return value, count
}

func (r *reader) word() string {
	n := 0
	for n < len(r.text) && (r.text[n]|0x20 >= 'a' && r.text[n]|0x20 <= 'z' || r.text[n] >= 0x80) {
		n++
	}
	word := r.text[:n]
	r.text = r.text[n:]
	return word
}

// months holds English, German, French, Spanish, Italian, Portuguese, Dutch and
// Nordic names, by every start of three letters or more that only one month has.
var months = func() map[string]int {
	table := map[string]int{}
	for i, names := range []string{
		"january januar janvier enero gennaio janeiro januari jänner", "february februar février febrero febbraio fevereiro februari",
		"march märz mrz mars marzo março maart mrt marts", "april avril abril aprile", "may mai mayo maggio maio mei maj",
		"june juni juin junio giugno junho", "july juli juillet julio luglio julho", "august août agosto augustus augusti",
		"september septembre septiembre settembre setembro", "october oktober octobre octubre ottobre outubro",
		"november novembre noviembre novembro", "december dezember décembre diciembre dicembre dezembro desember",
	} {
		for name := range strings.SplitSeq(names, " ") {
			for n := 3; n <= len(name); n++ {
				if other, seen := table[name[:n]]; seen && other != i+1 {
					table[name[:n]] = 0
				} else {
					table[name[:n]] = i + 1
				}
			}
		}
	}
	return table
}()

func (r *reader) date(s *Stamp) bool {
	if start := *r; !isWeekday(r.word()) || !r.skip(" ,") {
		*r = start
	}
	var widths [3]int
	named := -1
	for i := range 3 {
		if i > 0 {
			before := r.text
			if !r.skip("-/., ") || i == 2 && named < 0 && before[0] != s.between {
				return false
			}
			s.between = before[0]
		}
		if s.numbers[i], widths[i] = r.digits(8); widths[i] == 8 && i == 0 {
			n := s.numbers[0]
			s.numbers, s.order = [3]int{n / 10000, n / 100 % 100, n % 100}, YearFirst
			return true
		}
		if widths[i] == 0 {
			if s.numbers[i] = months[strings.ToLower(r.word())]; s.numbers[i] == 0 || named >= 0 || i == 2 {
				return false
			}
			named = i
		}
	}
	s.short = widths[0] != 4 && widths[2] != 4
	switch {
	case widths[1] > 2 || named < 0 && (s.between == ' ' || s.between == ','):
		return false
	case widths[0] == 4:
		s.order = YearFirst
		return widths[2] <= 2
	case named == 0:
		s.order = MonthFirst
	case named == 1:
		s.order = DayFirst
	}
	return widths[0] <= 2 && (widths[2] == 2 || widths[2] == 4)
}

func isWeekday(word string) bool {
	return len(word) >= 3 && strings.Contains(" monday tuesday wednesday thursday friday saturday sunday", " "+strings.ToLower(word))
}

func (r *reader) timeOfDay(micros *int64, compact bool) bool {
	hour, n := r.digits(2)
	mark := byte(':')
	if strings.HasPrefix(r.text, ".") { // as in Finland and Italy
		mark = '.'
	}
	if n == 0 || !r.take(mark) && !compact {
		return false
	}
	minute, n := r.digits(2)
	if n != 2 {
		return false
	}
	second, fraction := 0, 0
	if marked := r.take(mark); marked || compact {
		if second, n = r.digits(2); n == 1 || n == 0 && marked {
			return false
		}
		if n == 2 && (r.take('.') || r.take(',')) {
			fraction, n = r.digits(6)
			fraction *= int(powersOfTen[6-n])
			r.digits(6) // below a microsecond
		}
	}
	if half := r.meridiem(); half >= 0 {
		if hour > 12 {
			return false
		}
		hour = hour%12 + half
	}
	*micros = int64(hour*3600+minute*60+second)*Second + int64(fraction)
	return minute < 60 && second < 60 && *micros <= Day
}

// meridiem returns 0 for AM, 12 for PM and -1 for neither.
func (r *reader) meridiem() int {
	if r.text == "" || r.text == "Z" {
		return -1
	}
	rest := strings.TrimLeft(r.text, " \u00a0\u202f")
	for i, form := range []string{"am", "pm", "a.m.", "p.m."} {
		if len(rest) >= len(form) && strings.EqualFold(rest[:len(form)], form) {
			r.text = rest[len(form):]
			return i % 2 * 12
		}
	}
	return -1
}

func (r *reader) zone(s *Stamp) bool {
	r.skip(" ")
	switch word := r.word(); word {
	case "":
	case "Z", "z", "UTC", "GMT":
		s.Zoned = true
	default:
		s.Abbreviation = word
		return r.text == "" && len(word) >= 3 && len(word) <= 5 && word == strings.ToUpper(word)
	}
	if west := r.take('-'); west || r.take('+') {
		hours, n := r.digits(2)
		r.take(':')
		minutes, m := r.digits(2)
		if n == 0 || m == 1 || hours > 14 || minutes > 59 {
			return false
		}
		if s.Zoned, s.Offset = true, hours*3600+minutes*60; west {
			s.Offset = -s.Offset
		}
	}
	return r.text == ""
}
