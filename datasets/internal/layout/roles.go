package layout

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
)

// given returns the column that the user named for a role, which may be "none", or else "".
func (r *Reader) given(role Role) string { return r.options.Columns[string(role)] }

// checkRoles refuses a role given to a column that the file lacks.
func (r *Reader) checkRoles() error {
	for _, role := range slices.Sorted(maps.Keys(r.options.Columns)) {
		name := r.options.Columns[role]
		if name == none || r.titled(name) != nil {
			continue
		}

		var titles []string
		for _, c := range r.Columns {
			titles = append(titles, c.Title)
		}
		return fault.Unknown(r.Path+", "+role+" column", "column", name, titles)
	}
	return nil
}

// require refuses the file if c, which should have the role and hold what, is nil.
func (r *Reader) require(c *Column, role Role, what string) error {
	if c != nil {
		return nil
	}
	return fault.New(r.Path, "no column holds "+what, fault.Textf("name it with %v", nameColumn(role)))
}

// titled returns the column that the user means by a name or a number, or nil. An exact name wins.
func (r *Reader) titled(name string) *Column {
	if name == "" {
		return nil
	}

	for _, c := range r.Columns {
		if c.Title == name || c.Name == name {
			return c
		}
	}
	for _, c := range r.Columns {
		if strings.EqualFold(c.Name, name) || strconv.Itoa(c.Index+1) == name {
			return c
		}
	}
	return nil
}

// free tells whether a column has no role yet, and none promised by the user.
func (r *Reader) free(c *Column) bool {
	for _, name := range r.options.Columns {
		if r.titled(name) == c {
			return false
		}
	}
	return !c.claimed
}

// claim marks a column as having a role. nil passes.
func claim(c *Column) *Column {
	if c != nil {
		c.claimed = true
	}
	return c
}

// find claims the column that the user gave a role, or else the likeliest by name among
// those that accept allows. A nil accept allows any. find returns nil if there is none.
func (r *Reader) find(role Role, accept func(*Column) bool) *Column {
	if name, given := r.options.Columns[string(role)]; given {
		r.used[columnSetting(string(role))] = name
		return claim(r.titled(name))
	}

	for _, key := range vocabulary[role] {
		for _, c := range r.Columns {
			if c.key == key && r.free(c) && (accept == nil || accept(c)) {
				r.used[columnSetting(string(role))] = c.Name
				return claim(c)
			}
		}
	}
	return nil
}

// has tells whether find would succeed, and leaves the column unclaimed.
func (r *Reader) has(role Role, accept func(*Column) bool) bool {
	c := r.find(role, accept)
	if c == nil {
		return false
	}
	c.claimed = false
	return true
}

// firstFree claims the first free column that accept allows, whatever its name, or returns nil.
func (r *Reader) firstFree(accept func(*Column) bool) *Column {
	for _, c := range r.Columns {
		if accept(c) && r.free(c) {
			return claim(c)
		}
	}
	return nil
}

// holdsValues tells whether a column shows numbers, or the states that stand for them.
func (r *Reader) holdsValues(c *Column) bool {
	if c.Kind == cell.Text {
		return r.shows(c, cell.Numeric, nil) || r.shows(c, cell.Text, badState.MatchString)
	}
	return c.Kind == cell.Numeric
}

// valueColumn claims the column of values in a long table. One that shows numbers comes first.
func (r *Reader) valueColumn() *Column {
	if c := r.find(Value, r.holdsValues); c != nil {
		return c
	}
	return r.find(Value, nil)
}

// timeColumns claims the column of times, and the column of times of day if
// the first holds dates alone.
func (r *Reader) timeColumns() (date, clock *Column) {
	date = r.find(Time, r.holdsTimes)
	if date == nil && r.given(Time) == "" {
		date = r.firstDates()
	}
	return date, r.clockFor(date, Clock)
}

// firstDates claims a column of dates by its content. One that has times of day comes first.
func (r *Reader) firstDates() *Column {
	dated := func(c *Column) bool { return c.Kind == cell.Date && !means(Reported, c.key) }
	timed := func(c *Column) bool { return dated(c) && !r.datesAlone(c) }
	if c := r.firstFree(timed); c != nil {
		return c
	}
	return r.firstFree(dated)
}

// datesAlone allows for midnight, which workbooks and databases add to a bare date.
func (r *Reader) datesAlone(date *Column) bool { return !r.showsStamp(date, cell.Stamp.PastMidnight) }

// clockFor claims the column of times of day that goes with a column of dates, or returns nil.
func (r *Reader) clockFor(date *Column, role Role) *Column {
	if date == nil {
		return nil
	}
	if r.given(role) != "" {
		return r.find(role, nil)
	}
	if !r.datesAlone(date) {
		return nil
	}

	isClock := func(c *Column) bool { return c.Kind == cell.TimeOfDay }
	isNeighbour := func(c *Column) bool { return c.Index == date.Index+1 && isClock(c) }
	if c := r.firstFree(isNeighbour); c != nil {
		return c
	}
	if c := r.find(role, isClock); c != nil {
		return c
	}
	// A clock that neither place nor name explains is more likely the main time's than the report's.
	if role == Clock {
		return r.firstFree(isClock)
	}
	return nil
}
