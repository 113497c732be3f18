package layout

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/format/units"
)

// Series is one tag of a file.
type Series struct {
	// ID counts from zero in order of appearance.
	ID int
	// Name is the one that the user wants, and Unit the first that the file gives.
	Name, Unit string
	// Labels is nil for numbers. Otherwise the series is text, and a sample's value is the LabelCode
	// of one of Labels. In a Frame it is that label's index.
	Labels []string

	text   *textTag // nil for numbers
	judged bool
}

// adopt makes unit the series' own if it has none, and converts from it.
func (s *Series) adopt(unit string) (units.Conversion, bool) {
	if s.Unit == "" {
		s.Unit = Clean(unit)
	}
	return units.Convert(unit, s.Unit)
}

// Reading is one sample.
type Reading struct {
	// Time is in microseconds since 1970, UTC.
	Time int64
	// Value is NaN unless Quality is Good or Uncertain.
	Value float64
	// Line is where the sample stands in the file.
	Line int32
	// Quality is never Unknown.
	Quality cell.Quality
}

// Sink takes the samples of a historian export. A Series' unit may be filled in
// by a later row, and is final once the reading ends.
type Sink interface {
	// Add takes one sample.
	Add(s *Series, reading Reading)
	// AddRows is Add for rows that have a good value of each series, as most have.
	// rows gives their times and lines, and values holds them row by row.
	AddRows(series []*Series, rows []Reading, values []float64)
	// RowDone follows each row, and may stop the reading.
	RowDone() error
}

// channel leads from a value column to its series.
type channel struct {
	value   *Column
	spares  []*Column // hold the value where that cell is empty
	quality *qualityColumn
	series  *Series // nil in a long table
	dormant bool    // a column of remarks, which gives no samples until it shows a number
	sparse  bool    // a column with many empty cells, which are then not samples
}

// filled returns the column that holds a row's value.
func (c *channel) filled(record sheet.Record) *Column {
	column := c.value
	for _, spare := range c.spares {
		if column.raw(record) == "" {
			column = spare
		}
	}
	return column
}

// group is the channels that share a time column.
type group struct {
	time      *timeColumn
	channels  []*channel
	tag, unit *Column // of a long table
	optional  bool    // pairs end at different rows
	batch     batch
}

// sampler is one call of Samples.
type sampler struct {
	*Reader
	sink     Sink
	lenient  bool                // as in timeColumn
	series   map[string]*Series  // by wanted name
	byCell   map[string]*Series  // by the tag as written; nil for what is not a tag
	sources  map[*Series]*Column // under the latest header
	groups   []*group
	states   states
	census   census // nil until a series may be text
	failures map[string]bool
}

func newSampler(r *Reader, sink Sink, lenient bool) *sampler {
	return &sampler{
		Reader:   r,
		sink:     sink,
		lenient:  lenient,
		series:   map[string]*Series{},
		byCell:   map[string]*Series{},
		states:   states{},
		failures: map[string]bool{},
	}
}

// Samples reads the file as a historian export.
func (r *Reader) Samples(sink Sink) error {
	r.keepText = true
	_, err := r.samples(sink, false)
	return err
}

// samples is Samples. If lenient, times without a zone stay on the wall clock, and
// unzoned says whether there were any.
func (r *Reader) samples(sink Sink, lenient bool) (unzoned bool, err error) {
	s := newSampler(r, sink, lenient)
	if err := r.eachRow(s.plan, s.readRow); err != nil {
		return false, err
	}
	s.drain()
	s.warnOfText()

	for _, g := range s.groups {
		unzoned = unzoned || g.time.unzoned
	}
	return unzoned, nil
}

// drain hands the sink all that is still held back.
func (s *sampler) drain() {
	for _, g := range s.groups {
		g.time.settle()
		g.batch.flush(s.sink)
	}
}

func (s *sampler) warnOfText() {
	for _, g := range s.groups {
		for _, c := range g.channels {
			if c.dormant && c.series.text == nil && c.value.Title != "" {
				s.warn("%s holds no numbers, and is left out", c.value.Place())
			}
		}
	}
	if len(s.states) > 0 {
		s.warn("text in place of numbers counts as bad samples: %v", s.states)
	}
}

func (s *sampler) readRow(record sheet.Record) error {
	for _, g := range s.groups {
		if g.ended(record) {
			continue
		}
		m, ok := g.time.read(record)
		if !ok {
			continue
		}

		if m.twice {
			emit := func(record sheet.Record, t int64) { s.emit(g, record, t) }
			g.time.wait(record, g.tag.raw(record), m, emit)
		} else {
			s.emit(g, record, m.earliest())
		}
	}
	return s.sink.RowDone()
}

// ended tells whether the group is a pair with neither time nor value in this row.
func (g *group) ended(record sheet.Record) bool {
	return g.optional && g.time.date.raw(record) == "" && g.channels[0].value.raw(record) == ""
}

// emit gives the sink a group's samples from one row, whose time is t.
func (s *sampler) emit(g *group, record sheet.Record, t int64) {
	if g.batch.add(s.Reader, record, t) {
		if g.batch.full() {
			g.batch.flush(s.sink)
		}
		return
	}

	g.batch.flush(s.sink) // so that the samples stay in order
	for _, c := range g.channels {
		series := c.series
		if series == nil {
			series = s.tagged(record, g.tag)
		}
		if series == nil {
			return
		}

		// Most cells are plain numbers with nothing beside them to look at.
		reading := Reading{Time: t, Line: int32(record.Line)}
		found := false
		if c.quality == nil && g.unit == nil && !c.dormant && series.text == nil {
			reading.Value, found = cell.Plain(record.Cells[c.value.Index], s.decimal)
		}
		if found || s.examine(g, c, series, record, &reading) {
			s.sink.Add(series, reading)
		}
	}
}

// examine fills in the value and quality of a sample that is more than a plain number.
// It reports false if the cell is not a sample.
func (s *sampler) examine(g *group, c *channel, series *Series, record sheet.Record, reading *Reading) bool {
	column := c.filled(record)
	text := column.raw(record)
	x, unit, kind := s.number(text)
	if notNumber := kind == cell.Text || kind == cell.Broken; notNumber && !series.judged && s.isNewWord(text) {
		s.judge(series, c.series != nil)
		g.batch.hasText = g.batch.hasText || series.text != nil
	}
	if series.text != nil {
		return s.examineText(c, series, record, reading)
	}

	if c.dormant && kind != cell.Numeric || c.sparse && kind == cell.Empty {
		return false
	}
	c.dormant = false

	n := numberCell{column: column, x: x, unit: cmp.Or(unit, g.unit.raw(record)), kind: kind}
	reading.Value, reading.Quality = s.weigh(n, c, series, record)
	return true
}

// numberCell is a cell of a series of numbers, as it was parsed.
type numberCell struct {
	column *Column
	x      float64
	unit   string
	kind   cell.Kind
}

// weigh returns a cell's value in the unit of its series, and its quality.
func (s *sampler) weigh(n numberCell, c *channel, series *Series, record sheet.Record) (float64, cell.Quality) {
	x := n.x
	quality := c.quality.read(s.Reader, record)
	switch {
	case n.kind == cell.Text:
		s.states.add(n.column.raw(record))
		quality = cell.Bad
	case quality >= cell.Bad:
		// The number does not count, so its faults do not either.
	case n.kind == cell.Empty:
		quality = cell.Missing
	case n.kind == cell.Broken:
		s.SetAside(record, n.column, badNumber)
		quality = cell.Missing
	case n.unit != "" && n.unit != series.Unit:
		if conversion, ok := series.adopt(n.unit); ok {
			x = conversion.Apply(x)
		} else {
			s.SetAside(record, n.column, badUnit)
			quality = cell.Missing
		}
	}

	if quality >= cell.Bad {
		x = math.NaN()
	}
	return x, quality
}

// WinCC logs the state of its runtime among the tags.
var marker = regexp.MustCompile(`^\$RT_\w+\$$`)

// tagged returns the series that a row of a long table names. If it names none, the row
// is accounted for, and the result is nil.
func (s *sampler) tagged(record sheet.Record, tag *Column) *Series {
	text := tag.raw(record)
	series, seen := s.byCell[text]
	if !seen {
		series = s.titledSeries(Clean(text))
		s.byCell[strings.Clone(text)] = series
		if series != nil {
			s.judgeByTop(series, nil)
		}
	}

	if text == "" {
		s.SetAside(record, tag, badName)
	} else if series == nil {
		s.Remarks++
	}
	return series
}

// titledSeries returns nil for a title that is not a tag.
func (s *sampler) titledSeries(title string) *Series {
	if title == "" || marker.MatchString(title) {
		return nil
	}

	// In a tag, brackets are part of the name unless they hold a known unit.
	name, unit := splitUnit(title)
	if !units.Known(unit) {
		name = title
		unit = ""
	}
	return s.named(s.names.of(title, name), cmp.Or(unit, s.tagUnits[title]))
}

// named returns the series of a name. unit applies only if the series is new.
func (s *sampler) named(name, unit string) *Series {
	if s.series[name] == nil {
		s.series[name] = &Series{ID: len(s.series), Name: name, Unit: unit}
	}
	return s.series[name]
}
