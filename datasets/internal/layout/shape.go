package layout

import (
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
)

// row is a record from the top of the file, with its cells classified.
type row struct {
	sheet.Record
	kinds []cell.Kind
}

func classify(record sheet.Record) row {
	record.Cells = slices.Clone(record.Cells)
	kinds := make([]cell.Kind, len(record.Cells))
	for i, text := range record.Cells {
		kinds[i] = cell.KindOf(text)
	}
	return row{Record: record, kinds: kinds}
}

// kind is Empty beyond the row's end.
func (r row) kind(i int) cell.Kind {
	if i >= len(r.kinds) {
		return cell.Empty
	}
	return r.kinds[i]
}

// text is empty beyond the row's end.
func (r row) text(i int) string {
	if i >= len(r.Cells) {
		return ""
	}
	return r.Cells[i]
}

// count returns how many cells are of a kind or above.
func (r row) count(least cell.Kind) int {
	n := 0
	for _, kind := range r.kinds {
		if kind >= least {
			n++
		}
	}
	return n
}

// isLabel tells whether a cell is like "Number of Values:".
func isLabel(text string) bool { return strings.HasSuffix(text, ":") }

// labelled tells whether a row is like "Number of Values:,12".
func (r row) labelled() bool { return slices.ContainsFunc(r.Cells, isLabel) }

// shape returns the kind of each column, judged from the rows that hold data and have
// the commonest width. Ragged rows leave off their last empty cells, so they all count.
func shape(rows []row, ragged bool) []cell.Kind {
	var data []row
	width := 0
	for _, r := range rows {
		if r.count(cell.Broken) > 0 {
			data = append(data, r)
			width = max(width, len(r.Cells))
		}
	}
	if !ragged {
		width = commonestWidth(data)
		data = slices.DeleteFunc(data, func(r row) bool { return len(r.Cells) != width })
	}

	kinds := make([]cell.Kind, width)
	for i := range kinds {
		kinds[i] = columnKind(data, i)
	}
	return kinds
}

// commonestWidth prefers the later of two equally common widths, since titles come first.
func commonestWidth(rows []row) int {
	counts := map[int]int{}
	commonest := 0
	for _, r := range rows {
		width := len(r.Cells)
		counts[width]++
		if counts[width] >= counts[commonest] {
			commonest = width
		}
	}
	return commonest
}

// columnKind lets the cells of a column vote. Of two kinds with equal votes, the higher wins.
func columnKind(rows []row, column int) cell.Kind {
	var votes [cell.Date + 1]int
	for _, r := range rows {
		switch kind := r.kind(column); {
		case kind == cell.Empty, kind == cell.Text && isLabel(r.Cells[column]):
			// no vote
		case kind == cell.Broken:
			votes[cell.Numeric]++
		default:
			votes[kind]++
		}
	}
	// Times and numbers share columns with states and titles, so text counts half.
	votes[cell.Text] = (votes[cell.Text] + 1) / 2

	winner := cell.Empty
	for kind, n := range votes {
		if n > 0 && n >= votes[winner] {
			winner = cell.Kind(kind)
		}
	}
	return winner
}

// fits tells whether a row looks like data of the given shape.
func (r row) fits(kinds []cell.Kind) bool {
	// By the kind of column: the cells that are filled, and those that are of that kind.
	var filled, matching [cell.Date + 1]int
	for i, kind := range kinds {
		if r.kind(i) != cell.Empty {
			filled[kind]++
		}
		if r.kind(i) == kind {
			matching[kind]++
		}
	}

	if slices.Contains(kinds, cell.Date) {
		return matching[cell.Date] > 0
	}
	if matching[cell.Numeric] == 0 {
		return false
	}
	// Names may be numbers too, but the first of them is usually a word.
	startsWithWord := r.kind(slices.Index(kinds, cell.Numeric)) == cell.Text
	mostlyNumbers := 2*matching[cell.Numeric] > filled[cell.Numeric]
	return !startsWithWord || mostlyNumbers
}
