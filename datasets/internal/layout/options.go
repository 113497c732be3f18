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

// The layouts of a table.
const (
	Wide  = "wide"
	Long  = "long"
	Pairs = "pairs"
)

const defaultMaxUnreadable = 0.02

// nameColumn is the option that gives a role to a column, for use in a remedy.
func nameColumn(role Role) option.Option { return option.Column.Of(string(role)).Is("NAME") }

// Check refuses options that have no meaning.
func (o *Options) Check() error {
	var roles []string
	for role := range vocabulary {
		roles = append(roles, string(role))
	}
	slices.Sort(roles)
	type choice struct {
		option option.Option
		value  string
		from   []string
	}
	choices := []choice{
		{option.DateOrder, o.DateOrder, []string{"dmy", "mdy", "ymd"}},
		{option.TimeFormat, o.TimeFormat, slices.Sorted(maps.Keys(numericTimes))},
		{option.RepeatedHour, o.RepeatedHour, []string{"first", "second"}},
		{option.Decimal, o.Decimal, []string{"point", "comma", ".", ","}},
		{option.Layout, o.Layout, []string{Wide, Long, Pairs}},
		{option.Quality, o.Quality, append(cell.ConventionNames(), "none")},
	}
	for _, role := range slices.Sorted(maps.Keys(o.Columns)) {
		choices = append(choices, choice{option.Column, role, roles})
	}
	for _, c := range choices {
		if c.value != "" && !slices.Contains(c.from, c.value) {
			return fault.Unknown(c.option, "choice", c.value, c.from)
		}
	}
	if !(o.MaxUnreadable >= 0 && o.MaxUnreadable <= 1) {
		return fault.New(option.MaxUnreadable, "this is not a share", "give a number from 0 to 1")
	}
	if o.Zone != "" {
		_, err := cell.LoadZone(o.Zone)
		return err
	}
	return nil
}
