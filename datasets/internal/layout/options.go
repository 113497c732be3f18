package layout

import (
	"maps"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Options is datasets.ReadOptions, which documents the fields.
type Options struct {
	Zone          string
	DateOrder     string
	TimeFormat    string
	RepeatedHour  string
	Encoding      string
	Separator     string
	Decimal       string
	Sheet         string
	HeaderRow     int
	Layout        string
	Columns       map[string]string
	Quality       string
	Uncertain     bool
	MaxUnreadable float64
	Names         string
}

// none is the column for a role that no column has, and the convention of a file without qualities.
const none = "none"

// nameColumn is the option that gives a role to a column, for use in a remedy.
func nameColumn(role Role) option.Option { return option.Column.Of(string(role)).Is("NAME") }

// Check refuses options that have no meaning.
func (o *Options) Check() error {
	for _, c := range o.choices() {
		if c.value != "" && !slices.Contains(c.from, c.value) {
			return fault.Unknown(c.option, "choice", c.value, c.from)
		}
	}

	isShare := o.MaxUnreadable >= 0 && o.MaxUnreadable <= 1 // false for NaN
	if !isShare {
		return fault.New(option.MaxUnreadable, "this is not a share", "give a number from 0 to 1")
	}
	if o.Zone != "" {
		_, err := cell.LoadZone(o.Zone)
		return err
	}
	return nil
}

// choice is a value that has to be empty, or one of a list.
type choice struct {
	option option.Option
	value  string
	from   []string
}

func (o *Options) choices() []choice {
	choices := []choice{
		{option: option.DateOrder, value: o.DateOrder, from: []string{"dmy", "mdy", "ymd"}},
		{option: option.TimeFormat, value: o.TimeFormat, from: slices.Sorted(maps.Keys(numericTimes))},
		{option: option.RepeatedHour, value: o.RepeatedHour, from: passNames},
		{option: option.Decimal, value: o.Decimal, from: []string{"point", "comma", ".", ","}},
		{option: option.Layout, value: o.Layout, from: []string{Wide, Long, Pairs}},
		{option: option.Quality, value: o.Quality, from: append(cell.ConventionNames(), none)},
	}

	var roles []string
	for _, role := range slices.Sorted(maps.Keys(vocabulary)) {
		roles = append(roles, string(role))
	}
	for _, role := range slices.Sorted(maps.Keys(o.Columns)) {
		choices = append(choices, choice{option: option.Column, value: role, from: roles})
	}
	return choices
}
