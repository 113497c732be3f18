package layout

import (
	"io"
	"slices"
	"strconv"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// The survey reads the top of a file. More of it would make the guesses surer, but
// classifying a cell costs far more than reading it.
const (
	surveyRows  = 5000
	surveyCells = 100_000
	// However wide the file, the survey takes this many rows, to get past its titles.
	minSurveyRows = 50
)

// survey finds the header, the columns and the decimal mark.
func (r *Reader) survey() error {
	rows, err := r.readTop()
	if err != nil {
		return err
	}
	kinds := shape(rows, r.sheet.Typed)
	if len(kinds) == 0 {
		return fault.New("", "the file holds no rows of data",
			fault.Textf("check the export, or give the separator with %v", option.Separator))
	}

	h := header{names: 0, above: absent, units: absent, data: 1}
	if !r.sheet.Headed {
		h, err = findHeader(rows, kinds, r.options.HeaderRow)
		if err != nil {
			return err
		}
		r.decide("names on line %d", rows[h.names].Line)
		r.use(option.HeaderRow, strconv.Itoa(rows[h.names].Line))
	}
	r.sample = rows[h.data:]
	if len(r.sample) == 0 {
		return fault.New("", "the file holds no rows of data", "check the export")
	}

	r.tagUnits = listedUnits(rows[:h.names])
	r.setColumns(rows[h.names].Cells, shape(r.sample, r.sheet.Typed))
	for i, c := range r.Columns {
		if h.units != absent && c.Unit == "" {
			c.Unit = rows[h.units].unit(i)
		}
		if h.above != absent {
			c.above = Clean(rows[h.above].text(i))
		}
	}
	return r.chooseDecimal()
}

// readTop returns the first rows that are not empty.
func (r *Reader) readTop() ([]row, error) {
	var rows []row
	cells := 0
	for len(rows) < surveyRows && (cells < surveyCells || len(rows) < minSurveyRows) {
		record, err := r.sheet.Next()
		if err == io.EOF {
			r.exhausted = true
			break
		}
		if err != nil {
			return nil, err
		}

		if !blank(record.Cells) {
			rows = append(rows, classify(record))
			cells += len(record.Cells)
		}
	}
	return rows, nil
}

// setColumns takes a row of names, and the kinds of the cells below it.
func (r *Reader) setColumns(titles []string, kinds []cell.Kind) {
	// A workbook leaves off the empty cells that end its row of names.
	for r.sheet.Typed && len(titles) < len(kinds) {
		titles = append(titles, "")
	}

	r.Columns = make([]*Column, len(titles))
	r.width = 0
	for i, title := range titles {
		c := newColumn(i, title)
		if unit := r.sheet.Units[title]; unit != "" {
			c.Unit = unit
		}
		if i < len(kinds) {
			c.Kind = kinds[i]
		}
		if r.labelsSimulated(c) {
			r.Simulated = true
			c.claimed = true
		}
		r.Columns[i] = c

		if title != "" && !r.sheet.Typed {
			r.width = i + 1
		}
	}
	r.key = min(keyColumn(kinds), len(titles)-1)
}

// keyColumn is the first column of dates, or else of numbers, or else the first of all.
func keyColumn(kinds []cell.Kind) int {
	if i := slices.Index(kinds, cell.Date); i >= 0 {
		return i
	}
	return max(0, slices.Index(kinds, cell.Numeric))
}

// labelsSimulated tells a SimulatedColumn from a measurement of that name.
func (r *Reader) labelsSimulated(c *Column) bool {
	return c.key == SimulatedColumn && !r.shows(c, cell.Numeric, func(text string) bool { return text != "1" })
}

// shows tells whether the sample has a cell of a kind in a column that accept allows.
// A nil accept allows any.
func (r *Reader) shows(c *Column, kind cell.Kind, accept func(text string) bool) bool {
	return slices.ContainsFunc(r.sample, func(s row) bool {
		return s.kind(c.Index) == kind && (accept == nil || accept(s.text(c.Index)))
	})
}

// showsStamp tells whether the sample has a date in a column that accept allows.
func (r *Reader) showsStamp(c *Column, accept func(cell.Stamp) bool) bool {
	return r.shows(c, cell.Date, func(text string) bool {
		stamp, _ := cell.ParseStamp(text) // its kind says that it parses
		return accept(stamp)
	})
}
