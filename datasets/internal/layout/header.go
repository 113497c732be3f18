package layout

import (
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// row is a record from the top of the file, with its cells classified.
type row struct {
	sheet.Record
	kinds []cell.Kind
}

func classify(r sheet.Record) row {
	r.Cells = slices.Clone(r.Cells)
	kinds := make([]cell.Kind, len(r.Cells))
	for i, text := range r.Cells {
		kinds[i] = cell.KindOf(text)
	}
	return row{r, kinds}
}

func (r row) kind(i int) cell.Kind {
	if i >= len(r.kinds) {
		return cell.Empty
	}
	return r.kinds[i]
}

// count returns how many cells are of a kind or above.
func (r row) count(least cell.Kind) (n int) {
	for _, k := range r.kinds {
		if k >= least {
			n++
		}
	}
	return n
}

// remark tells whether a record is a comment, a marker or a line of totals.
func remark(r sheet.Record) bool {
	for _, text := range r.Cells {
		if text != "" {
			return comment.MatchString(text) && !sheetError.MatchString(text) || footer.MatchString(text)
		}
	}
	return false
}

// shape returns the kind of each column, judged from the rows that hold data
// and have the commonest width.
func shape(rows []row, ragged bool) []cell.Kind {
	widths, width := map[int]int{}, 0
	for _, r := range rows {
		if n := len(r.Cells); r.count(cell.Broken) > 0 {
			widths[n]++
			if ragged && n > width || !ragged && widths[n] >= widths[width] {
				width = n
			}
		}
	}
	kinds := make([]cell.Kind, width)
	for i := range kinds {
		var votes [cell.Date + 1]int
		for _, r := range rows {
			if r.count(cell.Broken) > 0 && (ragged || len(r.Cells) == width) && (r.kind(i) != cell.Text || !strings.HasSuffix(r.Cells[i], ":")) {
				votes[r.kind(i)]++
			}
		}
		votes[cell.Numeric] += votes[cell.Broken]
		votes[cell.Empty], votes[cell.Broken] = 0, 0
		// Times and numbers share columns with states and titles, so they count double.
		votes[cell.Text] = (votes[cell.Text] + 1) / 2
		for k, n := range votes {
			if n > 0 && n >= votes[kinds[i]] {
				kinds[i] = cell.Kind(k)
			}
		}
	}
	return kinds
}

// fits tells whether a row looks like data of the given shape.
func (r row) fits(kinds []cell.Kind) bool {
	var columns, matches [cell.Date + 1]int
	for i, k := range kinds {
		if r.kind(i) != cell.Empty {
			columns[k]++
		}
		if r.kind(i) == k {
			matches[k]++
		}
	}
	if slices.Contains(kinds, cell.Date) {
		return matches[cell.Date] > 0
	}
	return matches[cell.Numeric] > 0 && r.kind(slices.Index(kinds, cell.Numeric)) != cell.Text || 2*matches[cell.Numeric] > columns[cell.Numeric]
}

// namesTime tells whether a row calls a column of times by a usual name.
func (r row) namesTime(kinds []cell.Kind) bool {
	if r.count(cell.TimeOfDay) > 0 || r.count(cell.Text) < 2 {
		return false
	}
	for i, k := range kinds {
		if k >= cell.Numeric && r.kind(i) == cell.Text {
			if name, _ := splitUnit(Clean(r.Cells[i])); means(Time, Key(name)) {
				return true
			}
		}
	}
	return false
}

// isUnits tells whether a row above the data gives units.
func (r row) isUnits() bool {
	recognised := 0
	for i, text := range r.Cells {
		if _, ok := unitCell(Clean(text)); ok && text != "" {
			recognised++
		}
		if i == 0 && means(Unit, Key(text)) && r.count(cell.Text) > 1 {
			return true
		}
	}
	return recognised > 0 && 2*recognised >= r.count(cell.Text)-1
}

// counts tells whether a row is like "Number of Values:,12".
func (r row) counts() bool {
	return slices.ContainsFunc(r.Cells, func(text string) bool { return strings.HasSuffix(text, ":") })
}

// distinct is the number of different names that a row gives to columns of data.
func (r row) distinct(kinds []cell.Kind) int {
	names := map[string]bool{}
	for i := range min(len(kinds), len(r.Cells)) {
		if r.Cells[i] != "" {
			names[r.Cells[i]] = true
		}
	}
	return len(names)
}

// header holds positions among the first rows; those absent are -1.
type header struct{ names, above, units, data int }

// findHeader locates the names, the units and the first row of data. line, if
// not zero, is where the user says the names are.
func findHeader(rows []row, kinds []cell.Kind, line int) (header, error) {
	h := header{names: slices.IndexFunc(rows, func(r row) bool { return r.Line == line }), above: -1, units: -1}
	if line == 0 {
		h.names = findNames(rows, kinds)
	}
	if h.names < 0 {
		return h, fault.New("", "no row of column names stands above the data", fault.Textf("add one, or give its line with %v", option.HeaderRow))
	}
	if h.names > 0 && rows[h.names-1].Line == rows[h.names].Line-1 {
		h.above = h.names - 1
	}
	// Descriptions, units and counts may follow. A row with numbers is data,
	// however damaged, so that it is never passed over in silence.
	for h.data = h.names + 1; h.data < len(rows); h.data++ {
		r := rows[h.data]
		if r.fits(kinds) || r.count(cell.Numeric) > 0 && !r.counts() {
			break
		}
		if r.isUnits() {
			h.units = h.data
		}
	}
	return h, nil
}

func findNames(rows []row, kinds []cell.Kind) int {
	// Details of the export, such as its start time, can look like data; a row
	// that names the time column settles that the table starts no earlier.
	anchor := slices.IndexFunc(rows, func(r row) bool { return r.namesTime(kinds) })
	first := anchor + 1
	for first < len(rows) && (!rows[first].fits(kinds) || rows[first].counts() && rows[first].count(cell.Date) == 0) {
		first++
	}
	best, bestScore := -1, 0
	for i := first - 1; i >= 0; i-- {
		r := rows[i]
		score := 2 * r.distinct(kinds)
		switch {
		case i == anchor && !r.isUnits():
			return i
		case r.count(cell.Numeric) > r.count(cell.Text)/2 || r.counts() && r.count(cell.Numeric) > 0 || remark(r.Record) && r.count(cell.Text) < len(kinds):
			continue
		case i == anchor:
			score = 3 // names such as "time,a" can look like units, and still beat a title
		case r.isUnits():
			score = 1
		}
		// Names stand above descriptions, but not beyond an empty line.
		if score > bestScore || best >= 0 && score == bestScore && rows[i+1].Line == r.Line+1 && !terser(rows[best], r) {
			best, bestScore = i, score
		}
	}
	return best
}

// terser tells whether a has fewer words than b, as names have beside descriptions.
func terser(a, b row) bool {
	return strings.Count(strings.Join(a.Cells, ""), " ") < strings.Count(strings.Join(b.Cells, ""), " ")
}

// listedUnits reads a list of tags and their units from above the table.
func listedUnits(rows []row) map[string]string {
	found := map[string]string{}
	tag, unit := -1, -1
	for _, r := range rows {
		index := func(role Role) int {
			return slices.IndexFunc(r.Cells, func(text string) bool { return means(role, Key(text)) })
		}
		if index(Tag) >= 0 && index(Unit) >= 0 {
			tag, unit = index(Tag), index(Unit)
		} else if tag >= 0 && len(r.Cells) > max(tag, unit) {
			found[Clean(r.Cells[tag])] = Clean(r.Cells[unit])
		}
	}
	return found
}
