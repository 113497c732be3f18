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

// Series is one tag of a file. IDs count from zero in order of appearance.
type Series struct {
	ID         int
	Name, Unit string
}

// Reading is one sample. Value is NaN unless Quality is Good or Uncertain.
type Reading struct {
	Time    int64 // microseconds since 1970, UTC
	Value   float64
	Line    int32
	Quality cell.Quality
}

// Sink takes the samples of a historian export. A Series' unit may be filled in
// by a later row, and is final once the reading ends.
type Sink interface {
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
	spare   *Column // holds the value where that cell is empty
	quality *qualityColumn
	series  *Series // nil in a long table
	// A column of remarks gives no samples until it shows a number, and an
	// empty cell is no sample in a column that is mostly empty.
	dormant, sparse bool
}

// group is the channels that share a time column.
type group struct {
	time      *timeColumn
	channels  []*channel
	tag, unit *Column // of a long table
	optional  bool    // pairs end at different rows
	waiting   []*doubtful
	// While the channels hold nothing but numbers, rows go to the sink in batches.
	columns []int
	series  []*Series
	rows    []Reading
	values  []float64
}

type sampler struct {
	*Reader
	sink    Sink
	lenient bool
	series  map[string]*Series // by wanted name
	byCell  map[string]*Series
	groups  []*group
	states  states
}

// Samples reads the file as a historian export.
func (r *Reader) Samples(sink Sink) error {
	_, err := r.samples(sink, false)
	return err
}

func (r *Reader) samples(sink Sink, lenient bool) (unzoned bool, err error) {
	s := &sampler{Reader: r, sink: sink, lenient: lenient, series: map[string]*Series{}, byCell: map[string]*Series{}, states: states{}}
	err = r.eachRow(s.plan, func(record sheet.Record) error {
		for _, g := range s.groups {
			s.readGroup(g, record)
		}
		return sink.RowDone()
	})
	if err != nil {
		return false, err
	}
	for _, g := range s.groups {
		g.time.settle(g.waiting)
		s.flush(g)
		unzoned = unzoned || g.time.unzoned
		for _, c := range g.channels {
			if c.dormant && c.value.Title != "" {
				r.warn("%s holds no numbers, and is left out", c.value.Place())
			}
		}
	}
	if len(s.states) > 0 {
		r.warn("text in place of numbers counts as bad samples: %v", s.states)
	}
	return unzoned, nil
}

func (s *sampler) readGroup(g *group, record sheet.Record) {
	if g.optional && record.Cells[g.time.date.Index] == "" && record.Cells[g.channels[0].value.Index] == "" {
		return
	}
	m, ok := g.time.read(record)
	switch {
	case !ok:
	case !m.twice:
		s.emit(g, record, m.instants[0])
	default:
		series := ""
		if g.tag != nil {
			series = record.Cells[g.tag.Index]
		}
		g.waiting = wait(g.waiting, record, series, m, func(record sheet.Record, t int64) { s.emit(g, record, t) })
	}
}

// plainRow adds a row to g.values, if all its cells are plain numbers.
func (s *sampler) plainRow(g *group, cells []string) bool {
	if g.columns == nil {
		g.columns = []int{}
		if !slices.ContainsFunc(g.channels, func(c *channel) bool { return c.series == nil || c.quality != nil || c.dormant }) {
			for _, c := range g.channels {
				g.columns, g.series = append(g.columns, c.value.Index), append(g.series, c.series)
			}
		}
	}
	values := g.values
	for _, column := range g.columns {
		x, ok := cell.Plain(cells[column], s.decimal)
		if values = append(values, x); !ok {
			return false
		}
	}
	g.values = values
	return len(g.columns) > 0
}

// batch is how many values are gathered: few enough for the fastest cache.
const batch = 3000

func (s *sampler) flush(g *group) {
	if len(g.rows) > 0 {
		s.sink.AddRows(g.series, g.rows, g.values)
		g.rows, g.values = g.rows[:0], g.values[:0]
	}
}

func (s *sampler) emit(g *group, record sheet.Record, t int64) {
	if s.plainRow(g, record.Cells) {
		if g.rows = append(g.rows, Reading{Time: t, Line: int32(record.Line)}); len(g.values) >= batch {
			s.flush(g)
		}
		return
	}
	s.flush(g)
	for _, c := range g.channels {
		series := c.series
		if series == nil {
			if series = s.tagged(record, g.tag); series == nil {
				return
			}
		}
		x, ok := cell.Plain(record.Cells[c.value.Index], s.decimal)
		reading := Reading{Time: t, Value: x, Line: int32(record.Line)}
		if ok && c.quality == nil && g.unit == nil && !c.dormant || s.examine(g, c, series, record, &reading) {
			s.sink.Add(series, reading)
		}
	}
}

// examine reads a sample that is more than a plain number, if there is one.
func (s *sampler) examine(g *group, c *channel, series *Series, record sheet.Record, reading *Reading) bool {
	column := c.value
	if c.spare != nil && record.Cells[column.Index] == "" {
		column = c.spare
	}
	text := record.Cells[column.Index]
	x, unit, kind := s.number(text)
	if c.dormant && kind != cell.Numeric || c.sparse && kind == cell.Empty {
		return false
	}
	c.dormant = false
	if unit == "" && g.unit != nil {
		unit = record.Cells[g.unit.Index]
	}
	quality := c.quality.read(s.Reader, record)
	switch {
	case kind == cell.Empty:
		if quality != cell.Bad {
			quality = cell.Missing
		}
	case kind == cell.Text:
		s.states.add(text)
		quality = cell.Bad
	case quality >= cell.Bad:
	case kind == cell.Broken:
		s.SetAside(record, column, badNumber)
		quality = cell.Missing
	case unit != "" && unit != series.Unit:
		if conversion, ok := series.adopt(unit); ok {
			x = conversion.Apply(x)
		} else {
			s.SetAside(record, column, badUnit)
			quality = cell.Missing
		}
	}
	if quality >= cell.Bad {
		x = math.NaN()
	}
	reading.Value, reading.Quality = x, quality
	return true
}

// adopt makes unit the series' own if it has none, and converts from it.
func (s *Series) adopt(unit string) (units.Conversion, bool) {
	if s.Unit == "" {
		s.Unit = Clean(unit)
	}
	return units.Convert(unit, s.Unit)
}

// WinCC logs the state of its runtime among the tags.
var marker = regexp.MustCompile(`^\$RT_\w+\$$`)

func (s *sampler) tagged(record sheet.Record, tag *Column) *Series {
	text := record.Cells[tag.Index]
	series, seen := s.byCell[text]
	if !seen {
		if title := Clean(text); title != "" && !marker.MatchString(title) {
			name, unit := splitUnit(title)
			if !units.Known(unit) {
				name, unit = title, ""
			}
			series = s.named(s.names.Of(title, name), cmp.Or(unit, s.tagUnits[title]))
		}
		s.byCell[strings.Clone(text)] = series
	}
	if text == "" {
		s.SetAside(record, tag, badName)
	} else if series == nil {
		s.Remarks++
	}
	return series
}

func (s *sampler) named(name, unit string) *Series {
	if s.series[name] == nil {
		s.series[name] = &Series{ID: len(s.series), Name: name, Unit: unit}
	}
	return s.series[name]
}

// plan works out the layout and the role of each column.
func (s *sampler) plan() error {
	for _, g := range s.groups {
		g.time.settle(g.waiting)
		s.flush(g)
	}
	s.groups = nil
	layout := s.layout()
	s.decide("%s layout", layout)
	if layout == Pairs {
		return s.planPairs()
	}
	date, clock := s.timeColumns()
	if date == nil {
		return fault.New(s.Path, "no column holds dates and times", fault.Textf("name it with %v, and give %v if it holds numbers", nameColumn(Time), option.TimeFormat))
	}
	t, err := s.newTimeColumn(date, clock, s.lenient)
	if err != nil {
		return err
	}
	s.decide("time from %s", date.Place())
	g := &group{time: t}
	s.groups = []*group{g}
	if layout == Long {
		return s.planLong(g)
	}
	return s.planWide(g)
}

func (s *sampler) planLong(g *group) (err error) {
	g.tag, g.unit = s.find(Tag, nil), s.find(Unit, nil)
	c := &channel{value: s.valueColumn()}
	if c.quality, err = s.newQualityColumn(s.find(Quality, nil)); err != nil {
		return err
	}
	if g.tag == nil {
		g.tag = s.firstFree(func(c *Column) bool { return c.Kind == cell.Text })
	}
	if c.value == nil {
		c.value = s.firstFree(s.holdsValues)
	}
	if g.tag == nil || c.value == nil {
		return fault.New(s.Path, "the columns of tags and of values cannot be found", fault.Textf("name them with %v and %v", nameColumn(Tag), nameColumn(Value)))
	}
	s.decide("tags from %s, values from %s", g.tag.Place(), c.value.Place())
	if c.value.key == "floatvalue" { // Ignition has a column for each data type
		c.spare = s.firstFree(func(c *Column) bool { return c.key == "intvalue" })
	}
	g.channels = []*channel{c}
	return nil
}

func (s *sampler) planWide(g *group) error {
	qualities, err := s.wideQualities(false)
	if err != nil {
		return err
	}
	for _, c := range s.Columns {
		if !s.free(c) || c.Kind > cell.Numeric {
			continue
		}
		if c.Name == "" {
			if c.Kind == cell.Numeric {
				s.warn("%s has no name, and is left out", c.Place())
			}
			continue
		}
		if err := s.connect(g, c, s.names.Of(c.Title, c.Name), c.Unit, qualities[c]); err != nil {
			return err
		}
	}
	return nil
}

var pairSuffix = regexp.MustCompile(`(?i)[ _.-]*(value ?y?|wert|time ?stamp|date ?time|time|zeit)$`)

func (s *sampler) planPairs() error {
	qualities, err := s.wideQualities(false)
	if err != nil {
		return err
	}
	for _, date := range s.pairStarts() {
		value := s.Columns[date.Index+1]
		var title, unit string
		for _, c := range []string{value.Title, date.Title, date.above, value.above} {
			name, u := splitUnit(c)
			if unit = cmp.Or(unit, value.Unit, u); title == "" && !means(Time, Key(name)) {
				title = pairSuffix.ReplaceAllString(name, "")
			}
		}
		if title == "" {
			return fault.New(s.Path+", "+value.Place(), "this pair of columns names no tag", fault.Textf("write the tag above it, or check %v", option.HeaderRow))
		}
		t, err := s.newTimeColumn(date, nil, s.lenient)
		if err != nil {
			return err
		}
		g := &group{time: t, optional: true}
		s.groups = append(s.groups, g)
		if err := s.connect(g, value, s.names.Of(value.Title, title), unit, qualities[value]); err != nil {
			return err
		}
		g.channels[0].sparse = false
	}
	return nil
}

// connect adds a channel for a column that holds one tag.
func (s *sampler) connect(g *group, c *Column, name, unit string, quality *qualityColumn) error {
	series := s.named(name, unit)
	for _, other := range s.groups {
		if i := slices.IndexFunc(other.channels, func(o *channel) bool { return o.series == series }); i >= 0 {
			return errSameName(s.Path, other.channels[i].value, c, name)
		}
	}
	if conversion, ok := units.Convert(unit, series.Unit); !ok || conversion != units.Identity {
		return fault.New(s.Path+", "+c.Place(), fmt.Sprintf("%s changes its unit from %s to %s within the file", name, series.Unit, unit), "split the file there")
	}
	filled := 0
	for _, row := range s.sample {
		if row.kind(c.Index) != cell.Empty {
			filled++
		}
	}
	g.channels = append(g.channels, &channel{value: c, series: series, quality: quality, dormant: !s.holdsValues(c), sparse: 3*filled < 2*len(s.sample)})
	return nil
}

func errSameName(path string, a, b *Column, name string) error {
	return fault.New(fmt.Sprintf("%s, columns %d and %d", path, a.Index+1, b.Index+1), fmt.Sprintf("both are named %q", name), fault.Textf("rename one, in the file or with %v", option.Names))
}
