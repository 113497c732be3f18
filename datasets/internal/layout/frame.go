package layout

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

// Frame is a file as columns of numbers, with its rows as they stand.
type Frame struct {
	// TimeName and TimeUnit describe Time.
	TimeName, TimeUnit string
	// Time is nil without a time column.
	Time []float64
	// Calendar says that Time is in seconds since 1970, and Unzoned that it is on the
	// wall clock of an unknown zone.
	Calendar, Unzoned bool
	// Series names the columns.
	Series []*Series
	// Values holds a column for each of Series, with NaN where there is no usable number.
	Values [][]float64
}

func newCalendarFrame(timeName string) *Frame {
	return &Frame{TimeName: timeName, TimeUnit: "s", Calendar: true, Time: []float64{}}
}

func (f *Frame) add(s *Series, values []float64) {
	f.Series = append(f.Series, s)
	f.Values = append(f.Values, values)
}

func seconds(micros int64) float64 { return float64(micros) / float64(cell.Second) }

// maxCells holds a frame to 2 GB of numbers. docs/ingest.md states it.
const maxCells = 250_000_000

var errTooLarge = fault.New("",
	fmt.Sprintf("the table has more than the limit of %d million cells", maxCells/1_000_000),
	"ingest it, and export a coarser grid or a shorter period")

var (
	// Plain numbers under these names are a time; "t_min" also gives the unit.
	timeName = regexp.MustCompile(
		`(?i)^(?:time|timestamp|zeit|elapsed|elapsed[ _]time|t)(?:[ _](ms|s|sec|seconds|min|minutes|h|hours|d|days))?$`)
	// Under these, only if they never fall.
	counterName = regexp.MustCompile(`(?i)^(|t|k|index|row|step|sample|unnamed: 0|seconds|minutes|hours)$`)
)

// framer is one call of Frame on a wide table.
type framer struct {
	*Reader
	frame   *Frame
	times   *timeColumn // nil without calendar times
	columns []*frameColumn
}

// frameColumn is a column that may turn out to hold numbers.
type frameColumn struct {
	*Column
	series  *Series
	quality *qualityColumn
	values  []float64
	numbers int // cells that held one, usable or not
	states  states

	labeller *labeller // nil if the column cannot be a category
	codes    []float64
	coded    bool // cells that look like broken numbers are labels
}

// FrameWithText is Frame, and keeps the columns of text. Those named are text whatever they hold.
func (r *Reader) FrameWithText(categories []string) (*Frame, error) {
	r.keepText = true
	r.categories = categories
	return r.Frame()
}

func (r *Reader) namedAsCategory(name string) bool {
	return slices.ContainsFunc(r.categories, func(other string) bool { return strings.EqualFold(other, name) })
}

// Frame reads the file as a table. A long table or one of pairs has no rows
// that could stand as they are, so it gets a row for each time.
func (r *Reader) Frame() (*Frame, error) {
	if err := r.checkRoles(); err != nil {
		return nil, err
	}
	if r.layout() != Wide && slices.ContainsFunc(r.Columns, r.holdsTimes) {
		return r.pivot()
	}

	f := &framer{Reader: r, frame: &Frame{}}
	if err := f.planTimes(); err != nil {
		return nil, err
	}
	if err := f.planColumns(); err != nil {
		return nil, err
	}
	if err := f.readRows(); err != nil {
		return nil, err
	}
	if err := f.collect(); err != nil {
		return nil, err
	}
	return f.frame, nil
}

// planTimes finds a column of calendar times. A time in plain numbers is read
// like any other column, and picked out afterwards.
func (f *framer) planTimes() (err error) {
	date, clock := f.timeColumns()
	if date == nil {
		return nil
	}
	if !f.isCalendar(date) {
		date.claimed = false
		return nil
	}

	f.frame = newCalendarFrame(cmp.Or(date.Name, "time"))
	f.times, err = f.newTimeColumn(date, clock, true)
	return err
}

func (f *framer) isCalendar(c *Column) bool {
	if c.Kind == cell.Date || f.options.TimeFormat != "" {
		return true
	}

	format := f.numericFormat(c)
	if format == excelFormat {
		// 45000 may be a spreadsheet's date or just seconds; the title has to say.
		return c.key == "timestamp" || !timeName.MatchString(c.Name)
	}
	return format != ""
}

func (f *framer) planColumns() error {
	qualities, err := f.wideQualities(true)
	if err != nil {
		return err
	}

	named := map[string]*Column{}
	for _, c := range f.Columns {
		if c.claimed || c.Kind == cell.Date {
			continue
		}
		name := f.names.of(c.Title, c.Name)
		if other := named[name]; other != nil && name != "" {
			return errSameName(f.Path, other, c, name)
		}
		named[name] = c

		column := &frameColumn{
			Column:  c,
			series:  &Series{Name: name, Unit: c.Unit},
			quality: qualities[c],
			states:  states{},
		}
		if f.keepText && name != "" {
			column.coded = f.namedAsCategory(name) || f.looksLikeCodes(c)
			if column.coded || c.Kind <= cell.Text {
				column.labeller = newLabeller()
			}
		}
		f.columns = append(f.columns, column)
	}
	return nil
}

func (f *framer) readRows() error {
	for record, ok := f.next(); ok; record, ok = f.next() {
		if f.reheaded {
			return fault.New(fault.Line(f.Path, record.Line), "the columns change above this line",
				"split the file there, or ingest it")
		}
		if f.Rows*len(f.columns) > maxCells {
			return fault.At(f.Path, errTooLarge)
		}

		if f.times != nil && !f.readTime(record) {
			continue
		}
		for _, c := range f.columns {
			c.values = append(c.values, f.value(c, record))
			if c.labeller != nil {
				c.codes = append(c.codes, f.code(c, record))
			}
		}
	}

	if f.times != nil {
		f.times.settle()
		f.frame.Unzoned = f.times.unzoned
	}
	return f.ctx.Err()
}

// readTime adds a row's time to the frame, or sets the row aside.
func (f *framer) readTime(record sheet.Record) bool {
	m, ok := f.times.read(record)
	if !ok {
		return false
	}

	row := len(f.frame.Time)
	f.frame.Time = append(f.frame.Time, seconds(m.earliest()))
	if m.twice {
		correct := func(_ sheet.Record, t int64) { f.frame.Time[row] = seconds(t) }
		f.times.wait(record, "", m, correct)
	}
	return true
}

// value reads one cell, and returns NaN unless it holds a usable number.
func (f *framer) value(c *frameColumn, record sheet.Record) float64 {
	text := record.Cells[c.Index]
	if c.Kind == cell.TimeOfDay {
		if micros, ok := cell.ParseTimeOfDay(text); ok {
			c.numbers++
			c.series.Unit = "s"
			return seconds(micros)
		}
	}

	x, unit, kind := f.number(text)
	if kind != cell.Numeric {
		f.noteText(c, record, kind)
		return math.NaN()
	}
	c.numbers++

	conversion := units.Identity
	if unit != "" {
		var ok bool
		conversion, ok = c.series.adopt(unit)
		if !ok {
			f.SetAside(record, c.Column, badUnit)
			return math.NaN()
		}
	}
	if !f.usable(c.quality.read(f.Reader, record)) {
		return math.NaN()
	}
	return conversion.Apply(x)
}

// code reads one cell as a label.
func (f *framer) code(c *frameColumn, record sheet.Record) float64 {
	text := c.raw(record)
	_, _, kind := f.number(text)
	code := c.labeller.code(text, kind)

	// The quality of a number has been read already, and a fault in it must count once.
	usable := !math.IsNaN(c.values[len(c.values)-1])
	if kind != cell.Numeric && !math.IsNaN(code) {
		usable = f.usable(c.quality.read(f.Reader, record))
	}
	if !usable {
		return math.NaN()
	}
	return code
}

// noteText accounts for a cell that is not a number. In a column of text, "12a" is just text.
func (f *framer) noteText(c *frameColumn, record sheet.Record, kind cell.Kind) {
	switch {
	case kind == cell.Broken && c.Kind != cell.Text && !c.coded:
		f.SetAside(record, c.Column, badNumber)
	case kind != cell.Empty:
		c.states.add(c.raw(record))
	}
}

func (r *Reader) usable(q cell.Quality) bool {
	return q == cell.Good || q == cell.Uncertain && r.options.Uncertain
}

// collect keeps the columns of numbers, and picks a time among them if need be.
func (f *framer) collect() error {
	for _, c := range f.columns {
		if err := f.ctx.Err(); err != nil {
			return err
		}

		switch {
		case f.frame.Time == nil && f.isTime(c):
			if err := f.takeAsTime(c); err != nil {
				return err
			}
		case c.labeller.isCategory() || c.labeller != nil && f.namedAsCategory(c.series.Name):
			f.decide("%s holds text", c.Place())
			f.frame.add(&Series{Name: c.series.Name, Labels: c.labeller.labels}, c.codes)
		case c.Name == "" && c.numbers == 0:
			// A separator at the end of each line makes such a column.
		case c.Name == "" || f.holdsOnlyText(c):
			f.decide("%s left out", c.Place())
		default:
			if len(c.states) > 0 {
				f.warn("%s: text in place of numbers counts as missing: %v", c.Place(), c.states)
			}
			f.frame.add(c.series, c.values)
		}
	}
	return nil
}

func (f *framer) holdsOnlyText(c *frameColumn) bool {
	return c.numbers == 0 && len(c.states) > 0 && !f.holdsValues(c.Column)
}

// isTime tells whether a column of plain numbers is the time.
func (f *framer) isTime(c *frameColumn) bool {
	if given := f.given(Time); given != "" {
		return f.titled(given) == c.Column
	}

	switch {
	case c.Name == "T" && c.Index > 0:
		return false // a temperature, even if it only rises
	case len(c.Name) > 1 && timeName.MatchString(c.Name):
		return c.numbers > 0
	}
	return counterName.MatchString(c.Name) && c.rises()
}

func (c *frameColumn) rises() bool {
	return c.numbers > 1 && slices.IsSorted(c.values) && c.values[0] < c.values[len(c.values)-1]
}

func (f *framer) takeAsTime(c *frameColumn) error {
	if i := slices.IndexFunc(c.values, math.IsNaN); i >= 0 {
		return fault.New(fmt.Sprintf("%s, row %d of the data", f.place(c.Column), i+1), "the row has no usable time",
			fault.Textf("fix it, or give %v if this column is not the time", option.Column.Of(string(Time)).Is(none)))
	}

	f.frame.Time = c.values
	f.frame.TimeName = cmp.Or(c.Name, "row")
	f.frame.TimeUnit = c.series.Unit
	if parts := timeName.FindStringSubmatch(c.Name); parts != nil && c.series.Unit == "" {
		f.frame.TimeUnit = strings.ToLower(parts[1])
	}
	return nil
}
