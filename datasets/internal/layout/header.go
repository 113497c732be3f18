package layout

import (
	"fmt"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// absent is the position of what is not there, as slices.Index gives it.
const absent = -1

// header holds positions among the first rows.
type header struct {
	names int
	above int // the row on the line before the names, or absent
	units int // or absent
	data  int // the first row of data
}

// findHeader locates the names, the units and the first row of data. line, if
// not zero, is where the user says the names are.
func findHeader(rows []row, kinds []cell.Kind, line int) (header, error) {
	names, err := locateNames(rows, kinds, line)
	if err != nil {
		return header{}, err
	}

	h := header{names: names, above: absent, units: absent, data: names + 1}
	if names > 0 && adjacent(rows[names-1], rows[names]) {
		h.above = names - 1
	}

	// Descriptions, units and counts may follow the names.
	for h.data < len(rows) && !rows[h.data].endsHeader(kinds) {
		if rows[h.data].isUnits() {
			h.units = h.data
		}
		h.data++
	}
	return h, nil
}

// adjacent tells whether no empty line parts two rows.
func adjacent(upper, lower row) bool { return upper.Line+1 == lower.Line }

// endsHeader takes a row with numbers for data, however damaged, so that it is never
// passed over in silence.
func (r row) endsHeader(kinds []cell.Kind) bool {
	return r.fits(kinds) || r.count(cell.Numeric) > 0 && !r.labelled()
}

func locateNames(rows []row, kinds []cell.Kind, line int) (int, error) {
	if line != 0 {
		names := slices.IndexFunc(rows, func(r row) bool { return r.Line == line })
		if names == absent {
			return 0, fault.New("", fmt.Sprintf("no row of column names was found on line %d", line),
				fault.Textf("check %v, which counts from 1 and includes empty lines", option.HeaderRow))
		}
		return names, nil
	}

	names := guessNames(rows, kinds)
	if names == absent {
		return 0, fault.New("", "no row of column names stands above the data",
			fault.Textf("add one, or give its line with %v", option.HeaderRow))
	}
	return names, nil
}

// guessNames returns the row above the data that is likeliest to hold the names, or absent.
func guessNames(rows []row, kinds []cell.Kind) int {
	// Details of the export, such as its start time, can look like data; a row
	// that names the time column settles that the table starts no earlier.
	anchor := slices.IndexFunc(rows, func(r row) bool { return r.namesTime(kinds) })
	if anchor != absent && !rows[anchor].isUnits() {
		return anchor
	}
	data := anchor + 1
	for data < len(rows) && !rows[data].startsData(kinds) {
		data++
	}

	best := absent
	bestScore := 0
	for i, r := range slices.Backward(rows[:data]) {
		if !r.couldName(kinds) {
			continue
		}
		score := r.scoreAsNames(kinds, i == anchor)

		// Names stand above descriptions, but not beyond an empty line.
		tied := best != absent && score == bestScore
		winsTie := tied && adjacent(r, rows[i+1]) && r.spaces() <= rows[best].spaces()
		if score > bestScore || winsTie {
			best = i
			bestScore = score
		}
	}
	return best
}

// namesTime tells whether a row calls a column of times by a usual name.
func (r row) namesTime(kinds []cell.Kind) bool {
	if r.count(cell.TimeOfDay) > 0 || r.count(cell.Text) < 2 {
		return false
	}

	for i, kind := range kinds {
		if kind < cell.Numeric || r.kind(i) != cell.Text {
			continue
		}
		name, _ := splitUnit(Clean(r.Cells[i]))
		if means(Time, Key(name)) {
			return true
		}
	}
	return false
}

// startsData is fits, but not for a row of counts below the names.
func (r row) startsData(kinds []cell.Kind) bool {
	counts := r.labelled() && r.count(cell.Date) == 0
	return r.fits(kinds) && !counts
}

// couldName rules out rows of data, counts, and comments that are shorter than the table.
func (r row) couldName(kinds []cell.Kind) bool {
	filled := r.count(cell.Text)
	values := r.count(cell.Numeric)
	switch {
	case values > filled/2:
		return false
	case values > 0 && r.labelled():
		return false
	}
	return !remark(r.Record) || filled >= len(kinds)
}

// The scores of rows as names. They only rank the rows: units lose even to a title of
// one cell, unless they name the time, as "time,a" does.
const (
	unitsScore     = 1
	scorePerName   = 2
	timeUnitsScore = 3
)

func (r row) scoreAsNames(kinds []cell.Kind, namesTime bool) int {
	switch {
	case namesTime:
		return timeUnitsScore
	case r.isUnits():
		return unitsScore
	}

	distinct := map[string]bool{}
	for i := range kinds {
		if name := r.text(i); name != "" {
			distinct[name] = true
		}
	}
	return scorePerName * len(distinct)
}

// spaces tells names from descriptions, which have more words.
func (r row) spaces() int { return strings.Count(strings.Join(r.Cells, ""), " ") }

// isUnits tells whether a row above the data gives units.
func (r row) isUnits() bool {
	filled := r.count(cell.Text)
	if filled > 1 && means(Unit, Key(r.Cells[0])) {
		return true
	}

	recognised := 0
	for _, text := range r.Cells {
		if _, ok := unitCell(Clean(text)); ok && text != "" {
			recognised++
		}
	}
	// Half of the cells are enough, not counting the one above the times.
	return recognised > 0 && 2*recognised >= filled-1
}

// unit reads a cell of a row of units. A dash is none, and nor is the row's own label.
func (r row) unit(i int) string {
	unit, _ := unitCell(Clean(r.text(i)))
	if unit == "-" || means(Unit, Key(unit)) {
		return ""
	}
	return unit
}

// listedUnits reads a list of tags and their units from above the table.
func listedUnits(rows []row) map[string]string {
	found := map[string]string{}
	tag, unit := absent, absent
	for _, r := range rows {
		switch {
		case r.titleOf(Tag) != absent && r.titleOf(Unit) != absent:
			tag = r.titleOf(Tag)
			unit = r.titleOf(Unit)
		case tag != absent && len(r.Cells) > max(tag, unit):
			found[Clean(r.Cells[tag])] = Clean(r.Cells[unit])
		}
	}
	return found
}

// titleOf returns the first cell that is a usual name for a role, or absent.
func (r row) titleOf(role Role) int {
	return slices.IndexFunc(r.Cells, func(text string) bool { return means(role, Key(text)) })
}
