package layout

import (
	"cmp"
	"errors"
	"regexp"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// resultColumns gives the columns of a laboratory export their roles. Those that it lacks are nil.
type resultColumns struct {
	sampled, reported *timeColumn
	id, point, status *Column
	values, texts     []*Column

	// Only a long table has these.
	analyte, qualifier, unit *Column
	// words has the results that are text, in a store's export as Parquet or Arrow.
	words *Column
}

// textOf returns the result in a row of a long table, as it is written.
func (c *resultColumns) textOf(record sheet.Record) string {
	return cmp.Or(c.values[0].text(record), c.words.text(record))
}

func (c *resultColumns) wide() bool { return c.analyte == nil }

// plan works out the layout and the role of each column. After a second header, it
// first finishes the rows above that.
func (l *resultReader) plan() error {
	l.drain()
	l.resultColumns = resultColumns{}

	if err := l.planTimes(); err != nil {
		return err
	}
	l.id = l.find(Sample, nil)
	l.point = l.find(Point, nil)
	l.status = l.find(Status, nil)

	planValues := l.planWide
	l.use(option.Layout, Wide)
	if l.isLong() {
		planValues = l.planLong
		l.use(option.Layout, Long)
	}
	if err := planValues(); err != nil {
		return err
	}

	l.decideSource("sampling time", l.sampled.date)
	if l.reported != nil {
		l.decideSource("report time", l.reported.date)
	}
	l.decideSource("sample id", l.id)
	l.decideSource("sample point", l.point)
	l.decideSource("status", l.status)
	return nil
}

func (l *resultReader) decideSource(what string, c *Column) {
	if c != nil {
		l.decide("%s from %s", what, c.Place())
	}
}

// planTimes claims the time of reporting first, so that it cannot be taken for that of sampling.
func (l *resultReader) planTimes() (err error) {
	reported := l.find(Reported, func(c *Column) bool { return l.holdsTimes(c) || c.Kind == cell.Empty })
	reportedClock := l.clockFor(reported, ReportedClock)

	if l.countFreeDates() > 1 && !l.has(Time, l.holdsTimes) {
		return fault.New(l.Path, "several columns hold times, and none is named as the sampling time",
			fault.Textf("name it with %v", nameColumn(Time)))
	}
	date, clock := l.timeColumns()
	if err := l.require(date, Time, "the sampling time"); err != nil {
		return err
	}
	l.sampled, err = l.newTimeColumn(date, clock, false)
	if err != nil {
		return err
	}

	if reported == nil {
		l.warn("no column is named as the time of reporting; if there is one, give that column the role %q", Reported)
		return nil
	}
	l.reported, err = l.newTimeColumn(reported, reportedClock, false)
	return err
}

func (l *resultReader) countFreeDates() int {
	n := 0
	for _, c := range l.Columns {
		if c.Kind == cell.Date && l.free(c) {
			n++
		}
	}
	return n
}

func (l *resultReader) isLong() bool {
	if l.options.Layout != "" {
		return l.options.Layout == Long
	}
	// In a wide sheet, "Name" may be the sample's or the analyst's.
	return l.has(Value, nil) || l.has(Analyte, func(c *Column) bool { return c.key != "name" })
}

func (l *resultReader) planLong() error {
	l.analyte = l.find(Analyte, nil)
	l.unit = l.find(Unit, nil)
	// "Operator" may hold < and >, or the names of people.
	l.qualifier = l.find(Qualifier, func(c *Column) bool { return c.key != "operator" || l.holdsValues(c) })
	value := l.valueColumn()
	if l.analyte == nil || value == nil {
		return errors.Join(l.require(l.analyte, Analyte, "the analytes"), l.require(value, Value, "the results"))
	}

	l.values = []*Column{value}
	l.words = l.firstFree(func(c *Column) bool { return slices.Contains(spareValues[value.key], c.key) })
	l.decide("long layout, analytes from %s, results from %s", l.analyte.Place(), value.Place())
	l.planTexts()
	return nil
}

func (l *resultReader) planWide() error {
	l.decide("wide layout")
	l.planTexts()

	named := map[string]*Column{}
	for _, c := range l.Columns {
		if err := l.ctx.Err(); err != nil {
			return err
		}
		if !l.free(c) {
			continue
		}
		if !l.holdsAnalyte(c) {
			if c.Kind != cell.Empty {
				l.decide("%s left out", c.Place())
			}
			continue
		}

		name := l.names.of(c.Title, c.Name)
		if other := named[name]; other != nil {
			return errSameName(l.Path, other, c, name)
		}
		named[name] = c
		l.values = append(l.values, c)
	}
	return nil
}

// bookkeeping matches the columns of a wide sheet that hold numbers but no analyte.
var bookkeeping = regexp.MustCompile(
	`^(samplenumber|sampleno|testnumber|idnumeric|id|no|nr|row|batch|lot|shift|charge|schicht)$`)

// holdsAnalyte allows a column that is empty so far, since some analyses are rare.
func (l *resultReader) holdsAnalyte(c *Column) bool {
	if c.Name == "" || bookkeeping.MatchString(c.key) {
		return false
	}
	return c.Kind == cell.Empty || l.holdsValues(c)
}
