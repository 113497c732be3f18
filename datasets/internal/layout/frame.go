package layout

import (
	"cmp"
	"fmt"
	"maps"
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
	TimeName, TimeUnit string
	Time               []float64 // nil without a time column; seconds since 1970 if Calendar
	Calendar, Unzoned  bool
	Series             []*Series
	Values             [][]float64 // for each of Series; NaN where there is no usable number
}

const maxCells = 250_000_000

var errTooLarge = fault.New("", fmt.Sprintf("the table has more than the limit of %d million cells", maxCells/1_000_000), "ingest it, and export a coarser grid or a shorter period")

var (
	// Plain numbers under these names are a time; "t_min" also gives the unit.
	timeName = regexp.MustCompile(`(?i)^(?:time|timestamp|zeit|elapsed|elapsed[ _]time|t)(?:[ _](ms|s|sec|seconds|min|minutes|h|hours|d|days))?$`)
	// Under these, only if they never fall.
	counterName = regexp.MustCompile(`(?i)^(|t|k|index|row|step|sample|unnamed: 0|seconds|minutes|hours)$`)
)

type frameColumn struct {
	*Column
	series  *Series
	quality *qualityColumn
	values  []float64
	numbers int
	states  states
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
	f := &Frame{}
	times, err := r.frameTime(f)
	if err != nil {
		return nil, err
	}
	columns, err := r.frameColumns()
	if err != nil {
		return nil, err
	}
	var waiting []*doubtful
	for record, ok := r.Next(); ok; record, ok = r.Next() {
		if r.reheaded {
			return nil, fault.New(fault.Line(r.Path, record.Line), "the columns change above this line", "split the file there, or ingest it")
		}
		if r.Rows*len(columns) > maxCells {
			return nil, fault.At(r.Path, errTooLarge)
		}
		if times != nil {
			m, ok := times.read(record)
			if !ok {
				continue
			}
			row := len(f.Time)
			f.Time = append(f.Time, float64(m.instants[0])/1e6)
			if m.twice {
				waiting = wait(waiting, record, "", m, func(_ sheet.Record, t int64) { f.Time[row] = float64(t) / 1e6 })
			}
		}
		for _, c := range columns {
			c.values = append(c.values, r.frameValue(c, record))
		}
	}
	if err := r.ctx.Err(); err != nil {
		return nil, err
	}
	if times != nil {
		times.settle(waiting)
		f.Unzoned = times.unzoned
	}
	return f, r.collect(f, columns)
}

// frameTime finds a column of calendar times. A time in plain numbers is read
// like any other column, and picked out afterwards.
func (r *Reader) frameTime(f *Frame) (*timeColumn, error) {
	date, clock := r.timeColumns()
	if date == nil {
		return nil, nil
	}
	// 45000 may be a spreadsheet's date or just seconds; the title has to say.
	format := r.numericFormat(date)
	if date.Kind != cell.Date && (format == "" || format == "excel" && r.options.TimeFormat == "" && timeName.MatchString(date.Name) && date.key != "timestamp") {
		date.claimed = false
		return nil, nil
	}
	f.TimeName, f.TimeUnit, f.Calendar, f.Time = cmp.Or(date.Name, "time"), "s", true, []float64{}
	return r.newTimeColumn(date, clock, true)
}

func (r *Reader) frameColumns() ([]*frameColumn, error) {
	qualities, err := r.wideQualities(true)
	if err != nil {
		return nil, err
	}
	var columns []*frameColumn
	for _, c := range r.Columns {
		if c.claimed || c.Kind == cell.Date {
			continue
		}
		name := r.names.Of(c.Title, c.Name)
		if i := slices.IndexFunc(columns, func(o *frameColumn) bool { return o.series.Name == name }); i >= 0 && name != "" {
			return nil, errSameName(r.Path, columns[i].Column, c, name)
		}
		columns = append(columns, &frameColumn{Column: c, series: &Series{Name: name, Unit: c.Unit}, quality: qualities[c], states: states{}})
	}
	return columns, nil
}

func (r *Reader) frameValue(c *frameColumn, record sheet.Record) float64 {
	text := record.Cells[c.Index]
	if c.Kind == cell.TimeOfDay {
		if micros, ok := cell.ParseTimeOfDay(text); ok {
			c.numbers, c.series.Unit = c.numbers+1, "s"
			return float64(micros) / 1e6
		}
	}
	x, unit, kind := r.number(text)
	switch {
	case kind == cell.Numeric:
		c.numbers++
		conversion, ok := units.Identity, true
		if unit != "" {
			if conversion, ok = c.series.adopt(unit); !ok {
				r.SetAside(record, c.Column, badUnit)
			}
		}
		if ok && r.usable(c.quality.read(r, record)) {
			return conversion.Apply(x)
		}
	case kind == cell.Broken && c.Kind != cell.Text:
		r.SetAside(record, c.Column, badNumber)
	case kind != cell.Empty:
		c.states.add(text)
	}
	return math.NaN()
}

func (r *Reader) usable(q cell.Quality) bool {
	return q == cell.Good || q == cell.Uncertain && r.options.Uncertain
}

// collect keeps the columns of numbers, and picks a time among them if need be.
func (r *Reader) collect(f *Frame, columns []*frameColumn) error {
	given := r.options.Columns[string(Time)]
	for _, c := range columns {
		parts := timeName.FindStringSubmatch(c.Name)
		rising := c.numbers > 1 && slices.IsSorted(c.values) && c.values[0] < c.values[len(c.values)-1]
		isTime := parts != nil && len(c.Name) > 1 && c.numbers > 0 || counterName.MatchString(c.Name) && rising && (c.Name != "T" || c.Index == 0)
		if given != "" {
			isTime = r.titled(given) == c.Column
		}
		switch {
		case isTime && f.Time == nil:
			if i := slices.IndexFunc(c.values, math.IsNaN); i >= 0 {
				return fault.New(fmt.Sprintf("%s, %s, row %d of the data", r.Path, c.Place(), i+1), "the time is missing or unreadable", fault.Textf("fix it, or give %v if this column is not the time", option.Column.Of(string(Time)).Is("none")))
			}
			f.TimeName, f.TimeUnit, f.Time = cmp.Or(c.Name, "row"), c.series.Unit, c.values
			if parts != nil {
				f.TimeUnit = cmp.Or(f.TimeUnit, strings.ToLower(parts[1]))
			}
		case c.Name == "" || c.numbers == 0 && len(c.states) > 0 && !r.holdsValues(c.Column):
			if c.numbers > 0 || c.Name != "" {
				r.decide("%s left out", c.Place())
			}
		default:
			if len(c.states) > 0 {
				r.warn("%s: text in place of numbers counts as missing: %v", c.Place(), c.states)
			}
			f.Series, f.Values = append(f.Series, c.series), append(f.Values, c.values)
		}
	}
	return nil
}

// gatherer is the Sink that pivot reads into.
type gatherer struct {
	series   map[int]*Series
	readings map[int][]Reading
	rows     map[int64]int
}

func (g *gatherer) Add(s *Series, reading Reading) {
	g.series[s.ID], g.readings[s.ID], g.rows[reading.Time] = s, append(g.readings[s.ID], reading), 0
}

func (g *gatherer) AddRows(series []*Series, rows []Reading, values []float64) {
	for i, x := range values {
		r := rows[i/len(series)]
		r.Value = x
		g.Add(series[i%len(series)], r)
	}
}

func (g *gatherer) RowDone() error {
	if len(g.rows)*len(g.series) > maxCells {
		return errTooLarge
	}
	return nil
}

func (r *Reader) pivot() (*Frame, error) {
	g := &gatherer{map[int]*Series{}, map[int][]Reading{}, map[int64]int{}}
	unzoned, err := r.samples(g, true)
	if err != nil {
		return nil, fault.At(r.Path, err)
	}
	f := &Frame{TimeName: "time", TimeUnit: "s", Calendar: true, Unzoned: unzoned, Time: []float64{}}
	for row, t := range slices.Sorted(maps.Keys(g.rows)) {
		g.rows[t], f.Time = row, append(f.Time, float64(t)/1e6)
	}
	for _, id := range slices.Sorted(maps.Keys(g.series)) {
		values := slices.Repeat([]float64{math.NaN()}, len(f.Time))
		for _, reading := range g.readings[id] {
			if v := &values[g.rows[reading.Time]]; r.usable(reading.Quality) {
				if !math.IsNaN(*v) && *v != reading.Value {
					r.Note(int(reading.Line), "tag "+g.series[id].Name, "", RepeatedStamp, func() string { return "" })
				}
				*v = reading.Value
			}
		}
		f.Series, f.Values = append(f.Series, g.series[id]), append(f.Values, values)
	}
	return f, nil
}
