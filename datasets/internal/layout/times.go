package layout

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// The formats that write the wall clock as one number.
const (
	excelFormat  = "excel"
	digitsFormat = "digits" // 20240314080000
)

// numericTime is a way to write a time as one number.
type numericTime struct {
	low, high float64 // the values that suggest it
	micros    float64 // in one count since 1970; zero for those on the wall clock
}

// numericTimes has ranges that do not overlap. Those of the epochs run from 1979 to 2128.
var numericTimes = map[string]numericTime{
	excelFormat:  {low: cell.MinSerial, high: cell.MaxSerial},
	digitsFormat: {low: 1900e10, high: 2200e10},
	"epoch-s":    {low: 3e8, high: 5e9, micros: 1e6},
	"epoch-ms":   {low: 3e11, high: 5e12, micros: 1e3},
	"epoch-us":   {low: 3e14, high: 5e15, micros: 1},
	"epoch-ns":   {low: 3e17, high: 5e18, micros: 1e-3},
}

// lastEpoch is in microseconds, and falls in 2191. A larger count is in another unit.
const lastEpoch = 7e15

// numericFormat tells how a column of numbers holds times, if it does. Its first number decides.
func (r *Reader) numericFormat(c *Column) string {
	if c.Kind != cell.Numeric || r.options.TimeFormat != "" {
		return r.options.TimeFormat
	}
	first := slices.IndexFunc(r.sample, func(s row) bool { return s.kind(c.Index) == cell.Numeric })
	if first == absent {
		return ""
	}

	x, _, _ := r.number(r.sample[first].text(c.Index))
	for name, format := range numericTimes {
		if x >= format.low && x <= format.high {
			return name
		}
	}
	return ""
}

func (r *Reader) holdsTimes(c *Column) bool {
	return c.Kind == cell.Date || c.Kind == cell.Numeric && r.numericFormat(c) != ""
}

// timeColumn reads times from one column, or from a date and a time of day.
type timeColumn struct {
	r           *Reader
	date, clock *Column // clock may be nil
	format      string  // one of numericTimes, or empty for text
	epoch       float64 // that format's micros
	zone        *cell.Zone
	lenient     bool // without a zone, times stay on the wall clock
	unzoned     bool // and some did

	// Rows of a long table often repeat the time of the row before.
	lastDate, lastClock string
	last                moment

	forward, back int // steps in time from row to row
	waiting       []*doubtful
}

// moment is a time, or two in the hour that autumn repeats.
type moment struct {
	instants [2]int64
	twice    bool
}

func once(instant int64) moment { return moment{instants: [2]int64{instant}} }

func (m moment) earliest() int64 { return m.instants[0] }

func (m moment) latest() int64 {
	if m.twice {
		return m.instants[1]
	}
	return m.instants[0]
}

func (r *Reader) newTimeColumn(date, clock *Column, lenient bool) (*timeColumn, error) {
	t := &timeColumn{r: r, date: date, clock: clock, zone: r.zone, lenient: lenient}
	if date.Kind == cell.Numeric {
		t.format = r.numericFormat(date)
		t.epoch = numericTimes[t.format].micros
	}
	if t.format != "" {
		r.decide("times as %s", t.format)
		r.use(option.TimeFormat, t.format)
	}

	// A title that says UTC is surer than a zone given for a whole batch of files.
	if saysUTC(date.Title) {
		t.zone = &cell.Zone{Location: time.UTC}
		r.decide("%s is in UTC", date.Place())
	}
	return t, r.chooseDateOrder(date)
}

// saysUTC is false for a title such as "Time (UTC+1)".
func saysUTC(title string) bool {
	return strings.Contains(Key(title), "utc") && !strings.ContainsAny(title, "+-0123456789")
}

// read returns a row's time, or sets the row aside.
func (t *timeColumn) read(record sheet.Record) (moment, bool) {
	date := t.date.raw(record)
	clock := t.clock.raw(record)
	if date == t.lastDate && clock == t.lastClock && date != "" {
		return t.last, true
	}

	m, problem := t.parse(date, clock)
	if problem != nil {
		t.r.SetAside(record, t.date, problem)
		return moment{}, false
	}

	switch step := m.earliest() - t.last.earliest(); {
	case step > 0:
		t.forward++
	case step < 0:
		t.back++
	}
	t.lastDate = date
	t.lastClock = clock
	t.last = m
	return m, true
}

func (t *timeColumn) parse(date, clock string) (moment, *Problem) {
	if t.epoch > 0 {
		return t.parseEpoch(date)
	}

	stamp, ok := t.stamp(date, clock)
	if !ok || stamp.Open() && !t.r.dates.chosen {
		return moment{}, badTime
	}
	if stamp.Open() {
		t.r.sawOpenDate = true
	}
	wall, ok := stamp.Wall(t.r.dates.order)
	if !ok {
		return moment{}, badTime
	}

	switch {
	case stamp.Zoned:
		return once(wall - int64(stamp.Offset)*cell.Second), nil
	case t.zone != nil:
		return t.inZone(wall, stamp.Abbreviation)
	case t.lenient:
		t.unzoned = true
		return once(wall), nil
	}
	return moment{}, needsZone
}

func (t *timeColumn) parseEpoch(text string) (moment, *Problem) {
	count, _, kind := t.r.number(text)
	micros := count * t.epoch
	if kind != cell.Numeric || micros < 0 || micros > lastEpoch {
		return moment{}, badTime
	}
	return once(int64(math.Round(micros))), nil
}

// stamp joins the cells of the date and, if there is such a column, the time of day.
func (t *timeColumn) stamp(date, clock string) (cell.Stamp, bool) {
	stamp, ok := cell.ParseStamp(t.spell(date))
	if !ok || t.clock == nil {
		return stamp, ok
	}

	micros, ok := cell.ParseTimeOfDay(clock)
	return stamp.At(micros), ok
}

// spell writes a wall-clock time that is a number in a form that cell.ParseStamp reads.
func (t *timeColumn) spell(text string) string {
	switch t.format {
	case excelFormat:
		serial, _, _ := t.r.number(text)
		micros, ok := cell.FromSerial(serial)
		if !ok {
			return ""
		}
		return time.UnixMicro(micros).UTC().Format("2006-01-02 15:04:05.999")
	case digitsFormat:
		const dateDigits = len("20240314")
		if _, err := strconv.Atoi(text); err == nil && len(text) == len("20240314080000") {
			return text[:dateDigits] + "T" + text[dateDigits:]
		}
	}
	return text
}

// inZone places a wall-clock time. An abbreviation, if written, tells summer time from winter time.
func (t *timeColumn) inZone(wall int64, abbreviation string) (moment, *Problem) {
	if t.zone == t.r.zone {
		t.r.Clock.cover(wall)
	}

	location := t.zone.Location
	instants, n := t.zone.Instants(wall)
	if n == 0 {
		return moment{}, skippedHour(wall, location)
	}
	if abbreviation == "" {
		return moment{instants: instants, twice: n == 2}, nil
	}

	for _, instant := range instants[:n] {
		name, _ := time.UnixMicro(instant).In(location).Zone()
		if name == abbreviation {
			return once(instant), nil
		}
	}
	return moment{}, &Problem{
		cause:  fmt.Sprintf("the zone written here was not in force in %s", location),
		remedy: fault.Textf("check %v", option.Zone),
		fatal:  true,
	}
}

// skippedHour is the problem of a time that the clock jumped over.
func skippedHour(wall int64, location *time.Location) *Problem {
	dayBefore := time.UnixMicro(wall - cell.Day).In(location)
	_, change := dayBefore.ZoneBounds()
	_, oldOffset := change.Add(-time.Minute).Zone()

	from := change.In(time.FixedZone("", oldOffset)).Format("15:04")
	to := change.Format("15:04")
	return &Problem{
		cause:  fmt.Sprintf("this time does not exist in %s, where clocks went from %s to %s", location, from, to),
		remedy: fault.Textf("check %v: the logger may keep UTC, or a fixed offset such as +01:00", option.Zone),
		fatal:  true,
	}
}
