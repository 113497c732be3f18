package store

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"

	"calcine/datasets/internal/layout"
	"calcine/internal/fault/option"
	"calcine/internal/format/units"
)

// manner is how a source was read.
type manner struct {
	layout.Manner
	// Units has an entry for each of its tags or analytes.
	Units map[string]unitRecord `json:"units,omitempty"`
	// Labels has an entry for those that gave no number: their texts, or none if all samples were bad.
	Labels map[string][]string `json:"labels,omitempty"`
}

// unitRecord is how the unit of a tag or analyte was settled.
type unitRecord struct {
	// Stated is what the file says, and Taken what the options made of that.
	Stated string `json:"stated,omitempty"`
	Taken  string `json:"taken,omitempty"`
	// Scale is zero unless the numbers were per cent of a capacity.
	Scale  float64 `json:"scale,omitempty"`
	Wanted string  `json:"wanted,omitempty"`
}

func (o *IngestOptions) unitRecord(name, stated string, wanted map[string]string) unitRecord {
	from := o.fileUnit(name, stated)
	r := unitRecord{Stated: stated, Taken: from.unit, Wanted: wanted[name]}
	if from.scale != 1 {
		r.Scale = from.scale
	}
	return r
}

// sameNumbers tells whether the values that are stored in a unit would be the same by another record.
func (r unitRecord) sameNumbers(now unitRecord, stored string) bool {
	if r == now {
		return true
	}

	target := cmp.Or(now.Wanted, stored)
	before, _ := units.Convert(r.Taken, stored) // it did convert
	after, converts := units.Convert(now.Taken, target)
	change, sameKind := units.Convert(stored, target)
	return converts && sameKind && change == units.Identity && before == after && r.Scale == now.Scale
}

func (c *catalog) manner(number int) *manner { return c.Manners[number-1] }

// addManner returns the number of a manner, which it enters unless it is there.
func (c *catalog) addManner(m *manner) int {
	if len(m.Given) == 0 {
		m.Given = nil // as it is read back
	}

	for i, other := range slices.Backward(c.Manners) {
		if reflect.DeepEqual(m, other) {
			return i + 1
		}
	}
	c.Manners = append(c.Manners, m)
	return len(c.Manners)
}

func (c *catalog) dropUnusedManners() {
	var kept []*manner
	numbers := map[int]int{0: 0}
	renumber := func(old int) int {
		if _, seen := numbers[old]; !seen {
			kept = append(kept, c.manner(old))
			numbers[old] = len(kept)
		}
		return numbers[old]
	}

	for _, e := range c.Sources {
		e.Read = renumber(e.Read)
		e.Kept = renumber(e.Kept)
	}
	c.Manners = kept
}

// names lists the tags or analytes, in order.
func (c *catalog) names() []string { return slices.Sorted(maps.Keys(c.Units)) }

// keepUnitsOf drops the names and units that none of some sources has given.
func (c *catalog) keepUnitsOf(entries []*entry) {
	kept := map[string]string{}
	seen := map[int]bool{0: true}

	for _, e := range entries {
		if seen[e.Read] {
			continue
		}
		seen[e.Read] = true

		for name, r := range c.manner(e.Read).Units {
			if r.Taken != "" || kept[name] != "" {
				kept[name] = c.Units[name]
			} else {
				kept[name] = ""
			}
		}
	}
	c.Units = kept
}

// rules are options, made ready to be compared with many manners.
type rules struct {
	options  IngestOptions
	settings layout.Settings
	names    layout.Names
	wanted   map[string]string
	// applied remembers what apply has worked out.
	applied map[application]*manner
}

type application struct {
	manner *manner
	file   string // empty if all files have the same names
}

func (in *ingest) newRules(ctx context.Context, o IngestOptions) (*rules, error) {
	names, err := layout.ReadNames(ctx, o.Names)
	if err != nil {
		return nil, err
	}

	return &rules{
		options:  o,
		settings: (*layout.Options)(&o.ReadOptions).Settings(o.Statuses),
		names:    names,
		wanted:   in.wanted,
		applied:  map[application]*manner{},
	}, nil
}

// apply returns a file's manner with the settings, names and units that the rules give.
func (r *rules) apply(m *manner, file string) *manner {
	key := application{manner: m}
	if r.names.ByFile() {
		key.file = file
	}
	if r.applied[key] != nil {
		return r.applied[key]
	}

	now := &manner{Units: map[string]unitRecord{}, Labels: m.Labels}
	now.Given = r.settings
	now.Used = m.Used
	now.Names = r.names.LookUp(file, m.Names)
	for name, record := range m.Units {
		now.Units[name] = r.options.unitRecord(name, record.Stated, r.wanted)
	}

	r.applied[key] = now
	return now
}

// sameTable is false if the rules pick another sheet or column of values. That is other data from the same file.
func (m *manner) sameTable(r *rules) bool {
	for _, key := range []string{option.Sheet.Flag, option.Column.Flag + " " + string(layout.Value)} {
		now := r.settings[key]
		if used, bears := m.Used[key]; bears && now != m.Given[key] && now != used {
			return false
		}
	}
	return true
}

// difference names a setting by which the rules might read a source otherwise, or returns "".
// file is the name that the source has now.
func (in *ingest) difference(e *entry, r *rules, file string) string {
	var found string
	for _, number := range []int{e.Kept, e.Read} {
		if number == 0 || e.isBlend() && number != e.Kept {
			continue
		}

		m := in.catalog.manner(number)
		now := r.apply(m, file)
		found = m.difference(now, e.Clock, in.catalog.Units)
		if found == "" && number == e.Read {
			in.label(e, now)
		}
		if found == "" {
			break
		}
	}
	return found
}

// label gives a unit to the names that were stored without one, where settings that change no number now state it.
func (in *ingest) label(e *entry, now *manner) {
	read := in.catalog.manner(e.Read)
	if maps.Equal(read.Units, now.Units) {
		return
	}

	for name, r := range now.Units {
		in.catalog.Units[name] = cmp.Or(in.catalog.Units[name], r.Taken)
	}
	e.Read = in.catalog.addManner(&manner{Manner: read.Manner, Units: now.Units, Labels: read.Labels})
}

func (m *manner) difference(now *manner, clock layout.Span, stored map[string]string) string {
	if key := m.Difference(now.Given, clock); key != "" {
		return key
	}
	for i, l := range m.Names {
		if l != now.Names[i] {
			return "the name of " + l.Title
		}
	}
	if maps.Equal(m.Units, now.Units) {
		return ""
	}

	for _, name := range slices.Sorted(maps.Keys(m.Units)) {
		if !m.Units[name].sameNumbers(now.Units[name], stored[name]) {
			return "the unit of " + name
		}
	}
	return ""
}
