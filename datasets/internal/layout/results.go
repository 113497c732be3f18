package layout

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/format/columnar"
)

// Standing says whether a laboratory result counts.
type Standing string

// The standings, named as the user gives them.
const (
	Final     Standing = "final"
	Cancelled Standing = "cancelled"
	Pending   Standing = "pending"
)

// NotDetected is the qualifier of a result such as "n.d.", which has no value.
const NotDetected = "nd"

// Result is one laboratory result.
type Result struct {
	Sampled, Reported            int64 // Reported may be columnar.NoTime
	Sample, Point, Analyte, Unit string
	Value                        float64 // NaN if there is none
	Qualifier                    string  // "", "<", ">" or NotDetected
	Standing                     Standing
}

var standings = func() map[string]Standing {
	table := map[string]Standing{"": Final}
	for standing, words := range map[Standing]string{
		Final:     "a c final authorised authorized approved released complete completed done valid validated verified published reported accepted ok freigegeben corrected amended retest",
		Cancelled: "r x cancelled canceled rejected void voided invalid invalidated deleted retracted withdrawn superseded storniert verworfen abgelehnt",
		Pending:   "n u i p v pending open inprogress incomplete preliminary provisional received logged scheduled unreceived onhold offen vorläufig inarbeit",
	} {
		for word := range strings.FieldsSeq(words) {
			table[word] = standing
		}
	}
	return table
}()

// bookkeeping matches the columns of a wide sheet that hold numbers but no analyte.
var bookkeeping = regexp.MustCompile(`^(samplenumber|sampleno|testnumber|idnumeric|id|no|nr|row|batch|lot|shift|charge|schicht)$`)

type resultReader struct {
	*Reader
	words                                           map[string]Standing
	sampled, reported                               *timeColumn
	id, point, status, analyte, qualifier, unitCell *Column
	values                                          []*Column
	results                                         []Result
	waiting                                         []*doubtful
}

// Results reads the file as a laboratory export, in the order of its rows.
// words adds to the known meanings of statuses.
func (r *Reader) Results(words map[string]Standing) ([]Result, error) {
	l := &resultReader{Reader: r, words: map[string]Standing{}}
	for word, standing := range words {
		l.words[Key(word)] = standing
	}
	err := r.eachRow(l.plan, func(record sheet.Record) error {
		l.readRow(record)
		return nil
	})
	if err != nil {
		return nil, err
	}
	l.settle()
	return l.results, nil
}

// settle needs the option RepeatedHour: the order of laboratory rows proves nothing.
func (l *resultReader) settle() {
	if l.sampled != nil {
		l.sampled.trend = [2]int{100, 100}
		l.sampled.settle(l.waiting)
	}
	l.waiting = nil
}

func (l *resultReader) plan() (err error) {
	l.settle()
	reported := l.find(Reported, func(c *Column) bool { return l.holdsTimes(c) || c.Kind == cell.Empty })
	reportedClock := l.clockFor(reported, ReportedClock)
	if dates := slices.DeleteFunc(slices.Clone(l.Columns), func(c *Column) bool { return c.Kind != cell.Date || !l.free(c) }); len(dates) > 1 && !l.has(Time, l.holdsTimes) {
		return fault.New(l.Path, "several columns hold times, and none is named as the sampling time", fault.Textf("name it with %v", nameColumn(Time)))
	}
	date, clock := l.timeColumns()
	if date == nil {
		return fault.New(l.Path, "no column holds the sampling time", fault.Textf("name it with %v", nameColumn(Time)))
	}
	if l.sampled, err = l.newTimeColumn(date, clock, false); err != nil {
		return err
	}
	if l.reported = nil; reported == nil {
		l.warn("no column is named as the time of reporting; if there is one, give that column the role \"reported\"")
	} else if l.reported, err = l.newTimeColumn(reported, reportedClock, false); err != nil {
		return err
	}
	l.id, l.point, l.status = l.find(Sample, nil), l.find(Point, nil), l.find(Status, nil)
	l.analyte, l.qualifier, l.unitCell, l.values = nil, nil, nil, nil
	if l.options.Layout == Long || l.options.Layout == "" && (l.has(Value, nil) || l.has(Analyte, func(c *Column) bool { return c.key != "name" })) {
		l.analyte, l.unitCell = l.find(Analyte, nil), l.find(Unit, nil)
		l.qualifier = l.find(Qualifier, func(c *Column) bool { return c.key != "operator" || l.holdsValues(c) })
		value := l.valueColumn()
		if l.analyte == nil || value == nil {
			return fault.New(l.Path, "the columns of analytes and of results cannot be found", fault.Textf("name them with %v and %v", nameColumn(Analyte), nameColumn(Value)))
		}
		l.values = []*Column{value}
		l.decide("long layout, analytes from %s, results from %s", l.analyte.Place(), value.Place())
	} else if err := l.planWide(); err != nil {
		return err
	}
	for i, c := range []*Column{date, reported, l.id, l.point, l.status} {
		if c != nil {
			l.decide("%s from %s", []string{"sampling time", "report time", "sample id", "sample point", "status"}[i], c.Place())
		}
	}
	return nil
}

func (l *resultReader) planWide() error {
	l.decide("wide layout")
	for _, c := range l.Columns {
		if !l.free(c) || c.Name == "" || bookkeeping.MatchString(c.key) || c.Kind > cell.Numeric || c.Kind == cell.Text && !l.holdsValues(c) {
			if l.free(c) && c.Kind != cell.Empty {
				l.decide("%s left out", c.Place())
			}
			continue
		}
		name := l.names.Of(c.Title, c.Name)
		if i := slices.IndexFunc(l.values, func(o *Column) bool { return l.names.Of(o.Title, o.Name) == name }); i >= 0 {
			return errSameName(l.Path, l.values[i], c, name)
		}
		l.values = append(l.values, c)
	}
	return nil
}

func text(record sheet.Record, c *Column) string {
	if c == nil {
		return ""
	}
	return Clean(record.Cells[c.Index])
}

func (l *resultReader) readRow(record sheet.Record) {
	word := Key(text(record, l.status))
	base := Result{Sample: text(record, l.id), Point: text(record, l.point), Reported: columnar.NoTime, Standing: cmp.Or(l.words[word], standings[word])}
	if base.Standing == "" {
		l.SetAside(record, l.status, badStatus)
		return
	}
	if base.Standing != Final && text(record, l.sampled.date) == "" {
		return // never taken
	}
	if l.reported != nil && text(record, l.reported.date) != "" {
		m, ok := l.reported.read(record)
		if !ok {
			return
		}
		// In the repeated hour the later time is safe: nothing is known too early.
		if base.Reported = m.instants[0]; m.twice {
			base.Reported = m.instants[1]
		}
	}
	emit := func(record sheet.Record, sampled int64) {
		base.Sampled = sampled
		// A day's grace, since some laboratories report a date without a time.
		if base.Reported != columnar.NoTime && base.Reported < sampled-cell.Day {
			l.SetAside(record, l.reported.date, earlyDate)
			return
		}
		for _, c := range l.values {
			l.readResult(record, c, base)
		}
	}
	if m, ok := l.sampled.read(record); ok && m.twice {
		l.waiting = wait(l.waiting, record, "", m, emit)
	} else if ok {
		emit(record, m.instants[0])
	}
}

var (
	limit       = regexp.MustCompile(`^(?:([<≤])|[>≥])=? *`)
	notDetected = strings.Fields("nd nn bdl bld u lod loq dl mdl ng bg notdetected nondetect notdetermined nichtnachweisbar")
	noResult    = strings.Fields("na nan null none nb nv pending tbd")
)

func (l *resultReader) readResult(record sheet.Record, c *Column, r Result) {
	r.Analyte, r.Unit = l.names.Of(c.Title, c.Name), c.Unit
	if l.analyte != nil {
		if r.Analyte = l.names.Of(text(record, l.analyte)); r.Analyte == "" {
			l.SetAside(record, l.analyte, badName)
			return
		}
		r.Unit = cmp.Or(text(record, l.unitCell), c.Unit)
	}
	written := text(record, c)
	for i, part := range []string{text(record, l.qualifier), written} {
		if sign := limit.FindStringSubmatch(part); sign != nil {
			if r.Qualifier = ">"; sign[1] != "" {
				r.Qualifier = "<"
			}
			if i == 1 {
				written = written[len(sign[0]):]
			}
		} else if i == 0 && slices.Contains(notDetected, Key(part)) {
			r.Qualifier = NotDetected
		} else if i == 0 && part != "" && part != "=" {
			l.SetAside(record, l.qualifier, badResult)
			return
		}
	}
	x, unit, kind := l.number(written)
	r.Value, r.Unit = math.NaN(), cmp.Or(unit, r.Unit)
	switch key := Key(written); {
	case r.Qualifier == NotDetected || slices.Contains(notDetected, key):
		r.Qualifier = NotDetected
	case kind == cell.Numeric:
		r.Value = x
	case r.Standing != Final:
	case key == "" && r.Qualifier == "" || slices.Contains(noResult, key):
		if l.analyte == nil {
			return
		}
		r.Standing = Pending
	default:
		l.SetAside(record, c, badResult)
		return
	}
	// In a wide sheet, an empty cell of a cancelled row withdraws nothing.
	if l.analyte != nil || written != "" {
		l.results = append(l.results, r)
	}
}
