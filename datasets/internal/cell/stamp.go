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

const (
	// A text of another length is not tried as a stamp, which spares most cells the work.
	minStampLength = len("1/2/24")
	maxStampLength = 64

	// A year outside these is a slip, or a number that only looks like a year.
	firstYear = 1900
	lastYear  = 2200

	// Years of two digits from this one on are in the 1900s, as POSIX has it.
	centuryPivot = 69
)

// Stamp is a date and time as written, before the file's conventions apply.
type Stamp struct {
	numbers [3]int // of the date, as they stand
	order   Order  // empty where the text does not tell
	between byte   // the mark between the numbers; zero in 20240314
	short   bool   // no number has four digits
	clock   int64  // microseconds since midnight

	// Zoned says that Offset was written.
	Zoned bool
	// Offset is in seconds east of UTC.
	Offset int
	// Abbreviation is a zone's short name, such as CEST, if one was written.
	Abbreviation string
}

// ParseStamp reads a date, with perhaps a time of day and a zone.
func ParseStamp(text string) (Stamp, bool) {
	if len(text) < minStampLength || len(text) > maxStampLength {
		return Stamp{}, false
	}

	var s Stamp
	r := scanner{text: text}
	if !r.date(&s) {
		return Stamp{}, false
	}
	if r.text == "" {
		return s, true
	}

	if !r.take('T') && !r.skip(" ,_:-") {
		return Stamp{}, false
	}
	compact := s.between == 0
	clock, ok := r.timeOfDay(compact)
	if !ok || !r.zone(&s) {
		return Stamp{}, false
	}
	s.clock = clock
	return s, true
}

// ParseTimeOfDay reads a time such as 8:05, 08:05:00.25 or 8:05 PM.
func ParseTimeOfDay(text string) (micros int64, ok bool) {
	// Without a date beside it, 8.05 is a number.
	if !strings.Contains(text, ":") {
		return 0, false
	}

	r := scanner{text: text}
	micros, ok = r.timeOfDay(false)
	return micros, ok && r.text == ""
}

// At returns the stamp with the time of day from another cell.
func (s Stamp) At(clock int64) Stamp {
	s.clock = clock
	return s
}

// PastMidnight tells whether the stamp has a time of day other than 00:00.
func (s Stamp) PastMidnight() bool { return s.clock != 0 }

// Open tells whether the stamp's meaning depends on an order that its text does not tell.
func (s Stamp) Open() bool { return s.order == "" }

// Orders lists the orders under which an open stamp is a date. Year first is
// counted only in the form 24-03-14, since it is rare with other marks.
func (s Stamp) Orders() []Order {
	candidates := []Order{DayFirst, MonthFirst}
	if s.short && s.between == '-' {
		candidates = append(candidates, YearFirst)
	}

	var orders []Order
	for _, order := range candidates {
		if _, ok := s.Wall(order); ok {
			orders = append(orders, order)
		}
	}
	return orders
}

// Dotted tells whether the date is written like 14.03.2024, a form that is taken as day first.
func (s Stamp) Dotted() bool { return s.between == '.' }

// Wall returns the time on the stamp's own clock. order applies if it is Open.
func (s Stamp) Wall(order Order) (micros int64, ok bool) {
	if !s.Open() {
		order = s.order
	}
	year, month, day := arrange(s.numbers, order)
	if s.short {
		year = withCentury(year)
	}
	if month < 1 || month > 12 || year < firstYear || year > lastYear {
		return 0, false
	}

	// time.Date carries a day that the month lacks into another month.
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if midnight.Day() != day {
		return 0, false
	}
	return midnight.UnixMicro() + s.clock, true
}

// arrange names the three numbers of a date. Without an order, the day is first.
func arrange(numbers [3]int, order Order) (year, month, day int) {
	switch order {
	case YearFirst:
		return numbers[0], numbers[1], numbers[2]
	case MonthFirst:
		return numbers[2], numbers[0], numbers[1]
	}
	return numbers[2], numbers[1], numbers[0]
}

func withCentury(year int) int {
	if year >= centuryPivot {
		return 1900 + year
	}
	return 2000 + year
}

// MinSerial and MaxSerial bound the numbers that pass as a spreadsheet's dates: 1954 to
// 2119. A wider range would take more measurements for dates.
const (
	MinSerial = 20_000
	MaxSerial = 80_000
)

const (
	serialOf1970 = 25569
	// A serial this many seconds from a whole second is rounded to it, since sheets keep few digits.
	serialSlack = 0.05
)

// FromSerial converts a spreadsheet's days since 1899-12-30, to the millisecond.
func FromSerial(serial float64) (micros int64, ok bool) {
	inRange := serial >= MinSerial && serial <= MaxSerial // false for NaN
	if !inRange {
		return 0, false
	}

	seconds := (serial - serialOf1970) * 86400
	if whole := math.Round(seconds); math.Abs(seconds-whole) < serialSlack {
		seconds = whole
	}
	millis := int64(math.Round(seconds * 1000))
	return millis * 1000, true
}
