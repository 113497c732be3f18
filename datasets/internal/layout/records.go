package layout

import (
	"io"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
)

// eachRow calls plan at the start and after each new header, and read for every row of data.
func (r *Reader) eachRow(plan func() error, read func(sheet.Record) error) error {
	if err := r.checkRoles(); err != nil {
		return err
	}
	if err := plan(); err != nil {
		return err
	}

	for record, ok := r.next(); ok; record, ok = r.next() {
		if r.reheaded {
			r.reheaded = false
			if err := plan(); err != nil {
				return err
			}
		}
		if err := read(record); err != nil {
			return err
		}
	}
	return r.ctx.Err()
}

// next returns the next row of data, with a cell for each column. It passes over empty
// rows, comments and totals, and sets rows of the wrong width aside. If it stops short
// of the file's end, Finish says why.
func (r *Reader) next() (sheet.Record, bool) {
	for {
		var record sheet.Record
		switch {
		case r.served < len(r.sample):
			record = r.sample[r.served].Record
			r.served++
			r.err = r.ctx.Err()
		case r.exhausted:
			r.err = io.EOF
		default:
			record, r.err = r.sheet.Next()
		}
		if r.err != nil {
			return sheet.Record{}, false
		}

		if r.plainlyData(&record) || r.admit(&record) {
			r.Rows++
			return record, true
		}
	}
}

// plainlyData is the quick test that nearly every row of data passes, and no comment or header.
func (r *Reader) plainlyData(record *sheet.Record) bool {
	if len(record.Cells) != len(r.Columns) || record.Broken {
		return false
	}

	// A line of totals has numbers too, after its first cell.
	telling := r.key == 0 || r.Columns[r.key].Kind == cell.Date
	key := record.Cells[r.key]
	return telling && key != "" && cell.IsDigit(key[0])
}

// admit tells whether any other row is data, and fills it up with empty cells if so.
func (r *Reader) admit(record *sheet.Record) bool {
	cells := record.Cells
	switch {
	case blank(cells):
		return false
	case remark(*record):
		r.Remarks++
		return false
	case r.isHeader(*record):
		r.rehead(cells)
		return false
	}

	if problem := r.malformed(*record); problem != nil {
		r.Rows++
		r.SetAside(*record, nil, problem)
		return false
	}
	if lacking := len(r.Columns) - len(cells); lacking > 0 {
		record.Cells = slices.Concat(cells, make([]string, lacking))
	}
	return true
}

// malformed returns nil if the record's cells can be matched with the columns.
func (r *Reader) malformed(record sheet.Record) *Problem {
	cells := record.Cells
	tooFew := len(cells) < r.width
	tooMany := len(cells) > len(r.Columns) && !blank(cells[len(r.Columns):])
	switch {
	case record.Broken:
		return badQuotes
	case tooFew || tooMany:
		return badWidth
	}
	return nil
}

// isHeader tells whether a row among the data has the key column's title, and no date.
func (r *Reader) isHeader(record sheet.Record) bool {
	title := r.Columns[r.key].Title
	return title != "" && slices.Contains(record.Cells, title) && classify(record).count(cell.Date) == 0
}

// rehead meets the header again, as where exports were joined. If the columns
// differ, those that keep their title keep what is known of them.
func (r *Reader) rehead(titles []string) {
	hasTitle := func(c *Column, title string) bool { return c.Title == Clean(title) }
	if slices.EqualFunc(r.Columns, titles, hasTitle) {
		return
	}

	// Backwards, so that the first of two columns with one title wins.
	old := map[string]*Column{}
	for _, c := range slices.Backward(r.Columns) {
		old[c.Title] = c
	}

	kinds := make([]cell.Kind, len(titles))
	for i, title := range titles {
		if known := old[Clean(title)]; known != nil {
			kinds[i] = known.Kind
		}
	}
	r.setColumns(titles, kinds)
	for _, c := range r.Columns {
		if known := old[c.Title]; known != nil {
			c.Unit = known.Unit
		}
	}
	r.reheaded = true
}

// scan shows visit the rows of data from the first, until it returns false. It
// reads the file a second time if the sample is not enough.
func (r *Reader) scan(visit func(sheet.Record) bool) error {
	for _, s := range r.sample {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		if !visit(s.Record) {
			return nil
		}
	}
	if r.exhausted {
		return nil
	}

	again, err := r.openSheet(nil)
	if err != nil {
		return err
	}
	defer again.Close()

	lastSampled := r.sample[len(r.sample)-1].Line
	for {
		record, err := again.Next()
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		if record.Line > lastSampled && !visit(record) {
			return nil
		}
	}
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(text string) bool { return text != "" })
}

// remark tells whether a record is a comment, a marker or a line of totals.
func remark(r sheet.Record) bool {
	for _, text := range r.Cells {
		if text != "" {
			isComment := comment.MatchString(text) && !sheetError.MatchString(text)
			return isComment || footer.MatchString(text)
		}
	}
	return false
}
