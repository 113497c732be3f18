package cell

import "strings"

// compactDigits is the length of a date without marks.
const compactDigits = len("20240314")

// dateForm is how the three parts of a date are written.
type dateForm struct {
	widths [3]int // digits in each part; zero for a month's name
	named  int    // the part that is a month's name, or -1
}

// date consumes a date, perhaps after a weekday.
func (r *scanner) date(s *Stamp) bool {
	r.skipWeekday()

	form := dateForm{named: -1}
	for i := range 3 {
		if i > 0 && !r.dateMark(s, i == 2 && form.named < 0) {
			return false
		}

		number, width := r.digits(compactDigits)
		if i == 0 && width == compactDigits {
			s.numbers = [3]int{number / 10000, number / 100 % 100, number % 100}
			s.order = YearFirst
			return true
		}
		if width == 0 {
			// One part may be a month's name, but not the last.
			number = months[strings.ToLower(r.word())]
			if number == 0 || form.named >= 0 || i == 2 {
				return false
			}
			form.named = i
		}
		s.numbers[i] = number
		form.widths[i] = width
	}

	s.short = form.widths[0] != 4 && form.widths[2] != 4
	s.order = form.order()
	return form.valid(s.between)
}

// dateMark consumes what stands between two parts of a date. With same, the mark has
// to be the one that came before: 14.03/2024 is not a date, but March 14, 2024 is.
func (r *scanner) dateMark(s *Stamp, same bool) bool {
	before := r.text
	if !r.skip("-/., ") || same && before[0] != s.between {
		return false
	}
	s.between = before[0]
	return true
}

// order is empty if the form does not tell it.
func (f *dateForm) order() Order {
	switch {
	case f.widths[0] == 4:
		return YearFirst
	case f.named == 0:
		return MonthFirst
	case f.named == 1:
		return DayFirst
	}
	return ""
}

// valid tells whether the parts have the widths of a day, a month and a year.
func (f *dateForm) valid(between byte) bool {
	// Three numbers between spaces or commas are a list.
	list := f.named < 0 && (between == ' ' || between == ',')
	switch {
	case list || f.widths[1] > 2:
		return false
	case f.widths[0] == 4:
		return f.widths[2] <= 2
	}
	return f.widths[0] <= 2 && (f.widths[2] == 2 || f.widths[2] == 4)
}

// minAbbreviation is the fewest letters that stand for a weekday or a month.
const minAbbreviation = 3

func (r *scanner) skipWeekday() {
	ahead := *r
	if isWeekday(ahead.word()) && ahead.skip(" ,") {
		*r = ahead
	}
}

func isWeekday(word string) bool {
	const weekdays = " monday tuesday wednesday thursday friday saturday sunday"
	return len(word) >= minAbbreviation && strings.Contains(weekdays, " "+strings.ToLower(word))
}

// monthNames holds English, German, French, Spanish, Italian, Portuguese, Dutch and Nordic names.
var monthNames = [12]string{
	"january januar janvier enero gennaio janeiro januari jänner",
	"february februar février febrero febbraio fevereiro februari",
	"march märz mrz mars marzo março maart mrt marts",
	"april avril abril aprile",
	"may mai mayo maggio maio mei maj",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho",
	"august août agosto augustus augusti",
	"september septembre septiembre settembre setembro",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember décembre diciembre dicembre dezembro desember",
}

// months gives a month's number by each start of its names. A start that two months
// share, such as "jui", gives zero.
var months = indexMonths()

func indexMonths() map[string]int {
	index := map[string]int{}
	for i, names := range monthNames {
		month := i + 1
		for name := range strings.FieldsSeq(names) {
			for n := minAbbreviation; n <= len(name); n++ {
				start := name[:n]
				if other, seen := index[start]; seen && other != month {
					index[start] = 0
				} else {
					index[start] = month
				}
			}
		}
	}
	return index
}
