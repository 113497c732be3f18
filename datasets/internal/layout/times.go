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

// numericTime is a way to write a time as one number.
type numericTime struct {
	low, high float64 // the values that suggest it
	micros    float64 // in one count since 1970; zero for those on the wall clock
}

var numericTimes = map[string]numericTime{
	"excel":    {20_000, 80_000, 0},
	"digits":   {1900e10, 2200e10, 0}, // 20240314080000
	"epoch-s":  {3e8, 5e9, 1e6},
	"epoch-ms": {3e11, 5e12, 1e3},
	"epoch-us": {3e14, 5e15, 1},
	"epoch-ns": {3e17, 5e18, 1e-3},
}

// numericFormat tells how a column of numbers holds times, if it does.
func (r *Reader) numericFormat(c *Column) string {
	if c.Kind != cell.Numeric || r.options.TimeFormat != "" {
		return r.options.TimeFormat
	}
	for _, s := range r.sample {
		if s.kind(c.Index) != cell.Numeric {
			continue
		}
		x, _, _ := r.number(s.Cells[c.Index])
		for name, f := range numericTimes {
			if x >= f.low && x <= f.high {
				return name
			}
		}
		break
	}
	return ""
}

func (r *Reader) holdsTimes(c *Column) bool {
	return c.Kind == cell.Date || c.Kind == cell.Numeric && r.numericFormat(c) != ""
}

// timeColumn reads times from one column, or from a date and a time of day.
type timeColumn struct {
	r           *Reader
	date, clock *Column
	format      string
	zone        *cell.Zone
	lenient     bool // without a zone, times stay on the wall clock
	unzoned     bool // and some did
	// Rows of a long table often repeat the time of the row before.
	lastDate, lastClock string
	last                moment
	trend               [2]int // steps forward and back
}

// moment is a time, or two in the hour that autumn repeats.
type moment struct {
	instants [2]int64
	twice    bool
}

func (r *Reader) newTimeColumn(date, clock *Column, lenient bool) (*timeColumn, error) {
	t := &timeColumn{r: r, date: date, clock: clock, zone: r.zone, lenient: lenient}
	if date.Kind == cell.Numeric {
		if t.format = r.numericFormat(date); t.format != "" {
			r.decide("times as %s", t.format)
		}
	}
	// A title that says UTC is surer than a zone given for a whole batch of files.
	if strings.Contains(Key(date.Title), "utc") && !strings.ContainsAny(date.Title, "+-0123456789") {
		t.zone, _ = cell.LoadZone("UTC")
		r.decide("%s is in UTC", date.Place())
	}
	return t, r.chooseDateOrder(date)
}

// read returns a row's time, or sets the row aside.
func (t *timeColumn) read(record sheet.Record) (moment, bool) {
	date, clock := record.Cells[t.date.Index], ""
	if t.clock != nil {
		clock = record.Cells[t.clock.Index]
	}
	if date == t.lastDate && clock == t.lastClock && date != "" {
		return t.last, true
	}
	m, problem := t.parse(date, clock)
	if problem != nil {
		t.r.SetAside(record, t.date, problem)
		return m, false
	}
	if step := m.instants[0] - t.last.instants[0]; step > 0 {
		t.trend[0]++
	} else if step < 0 {
		t.trend[1]++
	}
	t.lastDate, t.lastClock, t.last = date, clock, m
	return m, true
}

var needsZone = &Problem{cause: "the times carry no zone", remedy: fault.Textf("give the zone of the plant's clock with %v, such as Europe/London or UTC", option.Zone), fatal: true}

func (t *timeColumn) parse(date, clock string) (m moment, _ *Problem) {
	if f := numericTimes[t.format]; f.micros > 0 {
		x, _, kind := t.r.number(date)
		if m.instants[0] = int64(math.Round(x * f.micros)); kind != cell.Numeric || x*f.micros < 0 || x*f.micros > 7e15 {
			return m, badTime
		}
		return m, nil
	}
	stamp, ok := t.stamp(date)
	if t.clock != nil {
		micros, valid := cell.ParseTimeOfDay(clock)
		stamp, ok = stamp.At(micros), ok && valid
	}
	wall, valid := stamp.Wall(t.r.dates.order)
	switch {
	case !ok || !valid || stamp.Open() && !t.r.dates.chosen:
		return m, badTime
	case stamp.Zoned:
		m.instants[0] = wall - int64(stamp.Offset)*cell.Second
		return m, nil
	case t.zone == nil && t.lenient:
		m.instants[0], t.unzoned = wall, true
		return m, nil
	case t.zone == nil:
		return m, needsZone
	}
	return t.place(wall, stamp.Abbreviation)
}

func (t *timeColumn) stamp(text string) (cell.Stamp, bool) {
	switch t.format {
	case "excel":
		x, _, _ := t.r.number(text)
		micros, ok := cell.FromSerial(x)
		if !ok {
			return cell.Stamp{}, false
		}
		text = time.UnixMicro(micros).UTC().Format("2006-01-02 15:04:05.999")
	case "digits":
		if _, err := strconv.Atoi(text); err == nil && len(text) == 14 {
			text = text[:8] + "T" + text[8:]
		}
	}
	return cell.ParseStamp(text)
}

// place puts a wall-clock time in the zone.
func (t *timeColumn) place(wall int64, abbreviation string) (moment, *Problem) {
	instants, n := t.zone.Instants(wall)
	if n == 0 {
		_, change := time.UnixMicro(wall - cell.Day).In(t.zone.Location).ZoneBounds()
		return moment{}, &Problem{
			cause: fmt.Sprintf("this time does not exist in %s, where clocks went from %s to %s", t.zone.Location,
				change.Add(-time.Minute).UTC().Add(offsetAt(change.Add(-time.Minute))+time.Minute).Format("15:04"), change.Format("15:04")),
			remedy: fault.Textf("check %v: the logger may keep UTC, or a fixed offset such as +01:00", option.Zone), fatal: true}
	}
	if abbreviation != "" {
		for _, instant := range instants[:n] {
			if name, _ := time.UnixMicro(instant).In(t.zone.Location).Zone(); name == abbreviation {
				return moment{instants: [2]int64{instant}}, nil
			}
		}
		return moment{}, &Problem{cause: fmt.Sprintf("the zone written here was not in force in %s", t.zone.Location), remedy: fault.Textf("check %v", option.Zone), fatal: true}
	}
	return moment{instants, n == 2}, nil
}

func offsetAt(t time.Time) time.Duration {
	_, offset := t.Zone()
	return time.Duration(offset) * time.Second
}

// dateOrder is the order of the file's dates, once it was looked for.
type dateOrder struct {
	order  cell.Order
	chosen bool
}

// chooseDateOrder looks for dates that only one order explains. If none does,
// reading goes on in a provisional order, so that the refusal can name the
// file's other faults too.
func (r *Reader) chooseDateOrder(date *Column) error {
	// A column that needs no order must not be refused for the sake of one that is not read.
	if r.dates.chosen || r.options.DateOrder == "" && !slices.ContainsFunc(r.sample, func(s row) bool {
		if s.kind(date.Index) != cell.Date {
			return false
		}
		stamp, _ := cell.ParseStamp(s.Cells[date.Index])
		return stamp.Open()
	}) {
		return nil
	}
	r.dates = dateOrder{cell.Order(r.options.DateOrder), true}
	if r.dates.order != "" {
		return nil
	}
	votes, seen := map[cell.Order]int{}, 0
	var open bool
	var doubt error
	leader := func() (best cell.Order, clear bool) {
		for _, o := range []cell.Order{cell.DayFirst, cell.MonthFirst, cell.YearFirst} {
			if votes[o] > votes[best] {
				best, clear = o, true
			} else if votes[o] == votes[best] {
				clear = false
			}
		}
		return best, clear
	}
	err := r.scan(func(record sheet.Record) bool {
		for _, c := range r.Columns {
			if c.Kind != cell.Date || c.Index >= len(record.Cells) {
				continue
			}
			stamp, ok := cell.ParseStamp(record.Cells[c.Index])
			if !ok || !stamp.Open() {
				continue
			}
			open = true
			orders := stamp.Orders()
			if stamp.Dotted() && slices.Contains(orders, cell.DayFirst) {
				orders = orders[:1]
			}
			for _, o := range orders {
				votes[o]++
			}
			if doubt == nil {
				doubt = ambiguity(fmt.Sprintf("%s, %s", fault.Line(r.Path, record.Line), c.Place()), record.Cells[c.Index], stamp, orders)
			}
		}
		seen++
		_, clear := leader()
		return seen < len(r.sample) || open && !clear
	})
	order, clear := leader()
	if r.dates.order = order; clear {
		r.decide("dates in the order %s", order)
	} else if doubt != nil {
		r.refusal = append(r.refusal, doubt)
	}
	return err
}

// ambiguity returns a refusal if a date differs by order, as 03/03/2024 does not.
func ambiguity(place, text string, stamp cell.Stamp, orders []cell.Order) error {
	var readings []string
	var remedy fault.Text
	for _, o := range orders {
		wall, _ := stamp.Wall(o)
		if reading := time.UnixMicro(wall).UTC().Format("2 January 2006"); !slices.Contains(readings, reading) {
			choice := option.DateOrder.Is(string(o))
			if len(readings) == 0 {
				remedy = fault.Textf("give %v", choice)
			} else {
				remedy = fault.Textf("%v or %v", remedy, choice)
			}
			readings = append(readings, reading)
		}
	}
	if len(readings) < 2 {
		return nil
	}
	return fault.New(place, fmt.Sprintf("the date %s is ambiguous: day and month cannot be told apart (%s), and no row settles it", fault.Quote(text), strings.Join(readings, " or ")),
		remedy)
}
