package layout

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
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

// reportGrace is how long before its sample a result may seem to be reported, since some
// laboratories report a date without a time.
const reportGrace = cell.Day

// Result is one laboratory result.
type Result struct {
	// Sampled and Reported are in microseconds since 1970, UTC. Reported may be columnar.NoTime.
	Sampled, Reported int64
	// Sample is the sample's id, and Point where it was taken. Either may be empty.
	Sample, Point string
	// Analyte is the name that the user wants, and Unit is the file's.
	Analyte, Unit string
	// Value is NaN if there is none.
	Value float64
	// Text is empty unless the result is a label, such as a product grade.
	Text string
	// Qualifier is "", "<", ">" or NotDetected.
	Qualifier string
	// Standing is Final in a file without statuses.
	Standing Standing
}

// statusWords holds the keys of the usual statuses.
var statusWords = map[Standing]string{
	Final: `a c final authorised authorized approved released complete completed done valid validated verified
		published reported accepted ok freigegeben corrected amended retest`,
	Cancelled: `r x cancelled canceled rejected void voided invalid invalidated deleted retracted withdrawn
		superseded storniert verworfen abgelehnt`,
	Pending: `n u i p v pending open inprogress incomplete preliminary provisional received logged scheduled
		unreceived onhold offen vorläufig inarbeit`,
}

// standingsWith gives the standing for the key of each status. The user's own words win.
func standingsWith(own map[string]Standing) map[string]Standing {
	standings := map[string]Standing{"": Final}
	for standing, words := range statusWords {
		for word := range strings.FieldsSeq(words) {
			standings[word] = standing
		}
	}
	for word, standing := range own {
		standings[Key(word)] = standing
	}
	return standings
}

// resultReader is one call of Results.
type resultReader struct {
	*Reader
	resultColumns
	standings map[string]Standing
	results   []Result

	census   census          // nil until something may be text
	judged   map[string]bool // whether an analyte of a long table is text
	counting bool            // this reading only takes the census
}

// Results reads the file as a laboratory export, in the order of its rows.
// words adds to the known meanings of statuses.
func (r *Reader) Results(words map[string]Standing) ([]Result, error) {
	l := &resultReader{Reader: r, standings: standingsWith(words), judged: map[string]bool{}}
	err := r.eachRow(l.plan, func(record sheet.Record) error {
		l.readRow(record)
		return nil
	})
	if err != nil {
		return nil, err
	}

	l.drain()
	return l.results, nil
}

// drain reads the rows in the repeated hour. The order of laboratory rows proves
// nothing, so only the user can settle them.
func (l *resultReader) drain() {
	if l.sampled != nil {
		l.sampled.release()
	}
}

func (l *resultReader) readRow(record sheet.Record) {
	word := Key(l.status.text(record))
	standing := l.standings[word]
	if l.status != nil {
		l.used[statusSetting(word)] = string(standing)
	}
	if standing == "" {
		l.SetAside(record, l.status, badStatus)
		return
	}
	if standing != Final && l.sampled.date.text(record) == "" {
		return // the sample was never taken
	}

	reported, ok := l.reportTime(record)
	if !ok {
		return
	}
	sampled, ok := l.sampled.read(record)
	if !ok {
		return
	}

	emit := func(record sheet.Record, sampled int64) {
		l.readResults(record, Result{
			Sampled:  sampled,
			Reported: reported,
			Sample:   l.id.text(record),
			Point:    l.point.text(record),
			Standing: standing,
		})
	}
	if sampled.twice {
		l.sampled.wait(record, "", sampled, emit)
	} else {
		emit(record, sampled.earliest())
	}
}

// reportTime returns columnar.NoTime if the row gives none, and false if it was set aside.
func (l *resultReader) reportTime(record sheet.Record) (micros int64, ok bool) {
	if l.reported == nil || l.reported.date.text(record) == "" {
		return columnar.NoTime, true
	}

	// In the repeated hour the later time is safe: nothing is known too early.
	m, ok := l.reported.read(record)
	return m.latest(), ok
}

// readResults adds the results in a row. base holds what they share.
func (l *resultReader) readResults(record sheet.Record, base Result) {
	if base.Reported != columnar.NoTime && base.Reported < base.Sampled-reportGrace {
		l.SetAside(record, l.reported.date, earlyDate)
		return
	}

	l.readTexts(record, base)
	for _, c := range l.values {
		result := base
		switch {
		case !l.readAnalyte(record, c, &result):
		case !l.wide() && l.analyteIsText(result.Analyte, l.textOf(record)):
			l.addText(result, result.Analyte, l.textOf(record))
		case l.readValue(record, c, &result):
			l.results = append(l.results, result)
		}
	}
}

// readAnalyte fills in analyte and unit for the value in column c, or sets the row aside.
func (l *resultReader) readAnalyte(record sheet.Record, c *Column, result *Result) bool {
	result.Unit = cmp.Or(l.unit.text(record), c.Unit)
	if l.wide() {
		result.Analyte = l.names.of(c.Title, c.Name)
		return true
	}

	result.Analyte = l.names.of(l.analyte.text(record))
	if result.Analyte == "" {
		l.SetAside(record, l.analyte, badName)
		return false
	}
	return true
}

var (
	limitSign = regexp.MustCompile(`^(?:([<≤])|[>≥])=? *`)
	// The keys of words for a result below the limit of detection, and for one that is not there.
	notDetected = strings.Fields(`nd nn bdl bld u lod loq dl mdl ng bg
		notdetected nondetect notdetermined nichtnachweisbar`)
	noResult = strings.Fields("na nan null none nb nv pending tbd")
)

// readValue fills in value and qualifier from column c. It reports false if the cell
// gives no result, or the row was set aside.
func (l *resultReader) readValue(record sheet.Record, c *Column, result *Result) bool {
	qualifier, ok := parseQualifier(l.qualifier.text(record))
	if !ok {
		l.SetAside(record, l.qualifier, badResult)
		return false
	}
	sign, written := cutLimit(c.text(record))
	x, unit, kind := l.number(written)
	result.Qualifier = cmp.Or(sign, qualifier)
	result.Unit = cmp.Or(unit, result.Unit)
	result.Value = math.NaN()

	key := Key(written)
	empty := key == "" && result.Qualifier == ""
	switch {
	case result.Qualifier == NotDetected || slices.Contains(notDetected, key):
		result.Qualifier = NotDetected
	case kind == cell.Numeric:
		result.Value = x
	case result.Standing != Final:
		// A result that does not count needs no value.
	case empty || slices.Contains(noResult, key):
		// A row of a long table promises a result. A wide sheet has a cell for every analyte.
		result.Standing = Pending
		return !l.wide()
	default:
		l.SetAside(record, c, badResult)
		return false
	}

	// In a wide sheet, an empty cell of a cancelled row withdraws nothing.
	return !l.wide() || written != ""
}

// parseQualifier reads a cell of a column of qualifiers.
func parseQualifier(text string) (qualifier string, ok bool) {
	if sign, _ := cutLimit(text); sign != "" {
		return sign, true
	}
	if slices.Contains(notDetected, Key(text)) {
		return NotDetected, true
	}
	return "", text == "" || text == "="
}

// cutLimit splits "<= 0.05" into "<" and "0.05". The sign is empty if there is none.
func cutLimit(text string) (sign, rest string) {
	match := limitSign.FindStringSubmatch(text)
	if match == nil {
		return "", text
	}

	rest = text[len(match[0]):]
	if below := match[1] != ""; below {
		return "<", rest
	}
	return ">", rest
}
