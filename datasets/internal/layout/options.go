package layout

import (
	"maps"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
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

// Check refuses options that have no meaning.
func (o *Options) Check() error {
	var roles []string
	for role := range vocabulary {
		roles = append(roles, string(role))
	}
	slices.Sort(roles)
	type choice struct {
		flag, value string
		from        []string
	}
	choices := []choice{
		{"date-order", o.DateOrder, []string{"dmy", "mdy", "ymd"}},
		{"time-format", o.TimeFormat, slices.Sorted(maps.Keys(numericTimes))},
		{"repeated-hour", o.RepeatedHour, []string{"first", "second"}},
		{"decimal", o.Decimal, []string{"point", "comma", ".", ","}},
		{"layout", o.Layout, []string{Wide, Long, Pairs}},
		{"quality", o.Quality, append(cell.ConventionNames(), "none")},
	}
	for _, role := range slices.Sorted(maps.Keys(o.Columns)) {
		choices = append(choices, choice{"column", role, roles})
	}
	for _, c := range choices {
		if c.value != "" && !slices.Contains(c.from, c.value) {
			return fault.Unknown("--"+c.flag, "choice", c.value, c.from)
		}
	}
	if !(o.MaxUnreadable >= 0 && o.MaxUnreadable <= 1) {
		return fault.New("--max-unreadable", "this is not a share", "give a number from 0 to 1")
	}
	if o.Zone != "" {
		_, err := cell.LoadZone(o.Zone)
		return err
	}
	return nil
}
