package layout

import (
	"cmp"
	"errors"
	"fmt"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

// plan works out the layout and the role of each column. After a second header, it
// first finishes the rows above that.
func (s *sampler) plan() error {
	s.drain()
	s.groups = nil
	s.sources = map[*Series]*Column{}

	layout := s.layout()
	s.decide("%s layout", layout)
	s.use(option.Layout, layout)
	var err error
	switch layout {
	case Pairs:
		err = s.planPairs()
	case Long:
		err = s.planLong()
	default:
		err = s.planWide()
	}
	if err != nil {
		return err
	}

	for _, g := range s.groups {
		g.batch = newBatch(g.channels)
	}
	return nil
}

// addGroup starts a group with the given time columns.
func (s *sampler) addGroup(date, clock *Column) (*group, error) {
	t, err := s.newTimeColumn(date, clock, s.lenient)
	if err != nil {
		return nil, err
	}

	g := &group{time: t}
	s.groups = append(s.groups, g)
	return g, nil
}

// addOnlyGroup starts the group of a table that has one time for the whole row.
func (s *sampler) addOnlyGroup() (*group, error) {
	date, clock := s.timeColumns()
	if date == nil {
		return nil, fault.New(s.Path, "no column holds dates and times",
			fault.Textf("name it with %v, and give %v if it holds numbers", nameColumn(Time), option.TimeFormat))
	}

	g, err := s.addGroup(date, clock)
	if err != nil {
		return nil, err
	}
	s.decide("time from %s", date.Place())
	return g, nil
}

// spareValues lists, by the key of a column of values, those for other types of data. Ignition
// has such columns, and so has an export of the store.
var spareValues = map[string][]string{"floatvalue": {"intvalue", "stringvalue"}, "value": {"valuetext"}}

func (s *sampler) planLong() error {
	g, err := s.addOnlyGroup()
	if err != nil {
		return err
	}

	// Roles go by name first, and then by content to the columns that are left.
	g.tag = s.find(Tag, nil)
	g.unit = s.find(Unit, nil)
	value := s.valueColumn()
	quality, err := s.newQualityColumn(s.find(Quality, nil))
	if err != nil {
		return err
	}
	if g.tag == nil {
		g.tag = s.firstFree(func(c *Column) bool { return c.Kind == cell.Text })
	}
	if value == nil {
		value = s.firstFree(s.holdsValues)
	}
	if g.tag == nil || value == nil {
		return errors.Join(s.require(g.tag, Tag, "the tags"), s.require(value, Value, "the values"))
	}
	s.decide("tags from %s, values from %s", g.tag.Place(), value.Place())

	only := &channel{value: value, quality: quality}
	for _, key := range spareValues[value.key] {
		if spare := s.firstFree(func(c *Column) bool { return c.key == key }); spare != nil {
			only.spares = append(only.spares, spare)
		}
	}
	g.channels = []*channel{only}
	return nil
}

func (s *sampler) planWide() error {
	g, err := s.addOnlyGroup()
	if err != nil {
		return err
	}
	qualities, err := s.wideQualities(false)
	if err != nil {
		return err
	}

	for _, c := range s.Columns {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		if c.Kind > cell.Numeric || !s.free(c) {
			continue
		}
		if c.Name == "" {
			if c.Kind == cell.Numeric {
				s.warn("%s has no name, and is left out", c.Place())
			}
			continue
		}

		ch, err := s.connect(c, s.names.of(c.Title, c.Name), c.Unit)
		if err != nil {
			return err
		}
		ch.quality = qualities[c]
		ch.sparse = s.sparse(c)
		g.channels = append(g.channels, ch)
	}
	return nil
}

// sparse tells whether over a third of a column is empty. Its tag is then taken to be
// logged less often than the others, rather than to have failed.
func (r *Reader) sparse(c *Column) bool {
	empty := 0
	for _, s := range r.sample {
		if s.kind(c.Index) == cell.Empty {
			empty++
		}
	}
	return 3*empty > len(r.sample)
}

func (s *sampler) planPairs() error {
	qualities, err := s.wideQualities(false)
	if err != nil {
		return err
	}

	for _, date := range s.pairStarts() {
		value := s.Columns[date.Index+1]
		tag, unit := pairTag(date, value)
		if tag == "" {
			return fault.New(s.place(value), "this pair of columns names no tag",
				fault.Textf("write the tag above it, or check %v", option.HeaderRow))
		}

		g, err := s.addGroup(date, nil)
		if err != nil {
			return err
		}
		ch, err := s.connect(value, s.names.of(value.Title, tag), unit)
		if err != nil {
			return err
		}
		ch.quality = qualities[value]
		g.channels = []*channel{ch}
		g.optional = true
	}
	return nil
}

// pairTag looks for a pair's tag and unit in its titles, and then in the cells above them.
func pairTag(date, value *Column) (tag, unit string) {
	unit = value.Unit
	for _, title := range []string{value.Title, date.Title, date.above, value.above} {
		name, titleUnit := splitUnit(title)
		unit = cmp.Or(unit, titleUnit)
		if tag == "" && !means(Time, Key(name)) {
			tag = pairSuffix.ReplaceAllString(name, "")
		}
	}
	return tag, unit
}

// connect makes the channel for a column that holds one tag.
func (s *sampler) connect(c *Column, name, unit string) (*channel, error) {
	series := s.named(name, unit)
	if other := s.sources[series]; other != nil {
		return nil, errSameName(s.Path, other, c, name)
	}
	s.sources[series] = c

	// The series may be known from above a second header.
	if conversion, ok := units.Convert(unit, series.Unit); !ok || conversion != units.Identity {
		return nil, fault.New(s.place(c),
			fmt.Sprintf("%s changes its unit from %s to %s within the file", name, series.Unit, unit),
			"split the file there")
	}

	s.judgeByTop(series, c)
	return &channel{value: c, series: series, dormant: series.text == nil && !s.holdsValues(c)}, nil
}
