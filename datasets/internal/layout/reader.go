// Package layout finds the table in a file and the conventions that it is
// written in, and reads its rows. What it cannot tell for sure, it refuses.
package layout

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// SimulatedColumn is a column of ones that labels a file's data as simulated.
const SimulatedColumn = "simulated"

// Column is one column of the table.
type Column struct {
	Index      int
	Title      string // as the file has it
	Name, Unit string
	Kind       cell.Kind // of most cells near the top
	key, above string    // above: the cell over the title
	claimed    bool
}

// Place names the column in a message.
func (c *Column) Place() string {
	if c.Title == "" {
		return fmt.Sprintf("column %d", c.Index+1)
	}
	return fmt.Sprintf("column %q", c.Title)
}

// Reader reads the rows of one file.
type Reader struct {
	Path    string
	Columns []*Column
	// Decisions says what was detected, and Warnings what the user should check.
	Decisions, Warnings []string
	Simulated           bool
	Problems

	ctx       context.Context
	options   Options
	sheet     *sheet.Sheet
	names     *Names
	sample    []row // the first rows of data
	served    int   // of sample
	exhausted bool  // sample is the whole file
	tagUnits  map[string]string
	width     int  // cells that a row must have
	key       int  // a column whose cells start with a digit in rows of data
	reheaded  bool // a second header has changed Columns
	decimal   byte
	dates     dateOrder
	zone      *cell.Zone
	err       error
}

// Open finds the table in the file at path. progress may be nil.
func Open(path string, o Options, progress func(bytes int)) (*Reader, error) {
	return OpenContext(context.Background(), path, o, progress)
}

// OpenContext is Open for a reading that can be stopped. Once ctx ends, it and the
// Reader's Frame, Samples and Results return the context's error.
func OpenContext(ctx context.Context, path string, o Options, progress func(bytes int)) (*Reader, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	names, err := ReadNames(ctx, o.Names, path)
	if err != nil {
		return nil, err
	}
	r := &Reader{ctx: ctx, Path: path, options: o, names: names}
	if o.Zone != "" {
		r.zone, _ = cell.LoadZone(o.Zone) // checked above
	}
	if r.sheet, err = r.open(progress); err != nil {
		return nil, err
	}
	r.Decisions, r.Warnings = []string{r.sheet.Format}, r.sheet.Warnings
	if err := r.survey(); err != nil {
		r.Close()
		return nil, fault.At(path, err)
	}
	return r, nil
}

func (r *Reader) open(progress func(int)) (*sheet.Sheet, error) {
	o := r.options
	return sheet.Open(r.ctx, r.Path, sheet.Options{Encoding: o.Encoding, Separator: o.Separator, Sheet: o.Sheet, Progress: progress})
}

// eachRow calls plan at the start and after each new header, and read for every row of data.
func (r *Reader) eachRow(plan func() error, read func(sheet.Record) error) error {
	if err := cmp.Or(r.checkRoles(), plan()); err != nil {
		return err
	}
	for record, ok := r.Next(); ok; record, ok = r.Next() {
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

// Close releases the file.
func (r *Reader) Close() { r.sheet.Close() }

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(text string) bool { return text != "" })
}

func (r *Reader) survey() error {
	var rows []row
	for cells := 0; len(rows) < 5000 && (cells < 100_000 || len(rows) < 50); {
		record, err := r.sheet.Next()
		if r.exhausted = err == io.EOF; r.exhausted {
			break
		} else if err != nil {
			return err
		}
		if !blank(record.Cells) {
			rows, cells = append(rows, classify(record)), cells+len(record.Cells)
		}
	}
	kinds := shape(rows, r.sheet.Typed)
	if len(kinds) == 0 {
		return fault.New("", "the file holds no rows of data", fault.Textf("check the export, or give the separator with %v", option.Separator))
	}
	h := header{names: 0, above: -1, units: -1, data: 1}
	if !r.sheet.Headed {
		var err error
		if h, err = findHeader(rows, kinds, r.options.HeaderRow); err != nil {
			return err
		}
		r.Decisions = append(r.Decisions, fmt.Sprint("names on line ", rows[h.names].Line))
	}
	if r.sample = rows[h.data:]; len(r.sample) == 0 {
		return fault.New("", "the file holds no rows of data", "check the export")
	}
	r.tagUnits = listedUnits(rows[:h.names])
	r.setColumns(rows[h.names].Cells, shape(r.sample, r.sheet.Typed))
	for i, c := range r.Columns {
		if h.units >= 0 && i < len(rows[h.units].Cells) && c.Unit == "" {
			if c.Unit, _ = unitCell(Clean(rows[h.units].Cells[i])); c.Unit == "-" || means(Unit, Key(c.Unit)) {
				c.Unit = ""
			}
		}
		if h.above >= 0 && i < len(rows[h.above].Cells) {
			c.above = Clean(rows[h.above].Cells[i])
		}
	}
	return r.chooseDecimal()
}

func (r *Reader) setColumns(titles []string, kinds []cell.Kind) {
	// A workbook leaves off the empty cells that end its row of names.
	for r.sheet.Typed && len(titles) < len(kinds) {
		titles = append(titles, "")
	}
	r.Columns, r.width = make([]*Column, len(titles)), 0
	for i, title := range titles {
		c := &Column{Index: i, Title: Clean(title)}
		c.Name, c.Unit = splitUnit(c.Title)
		c.Unit, c.key = cmp.Or(r.sheet.Units[title], c.Unit), Key(c.Name)
		if i < len(kinds) {
			c.Kind = kinds[i]
		}
		if c.key == SimulatedColumn && !slices.ContainsFunc(r.sample, func(s row) bool { return s.kind(i) == cell.Numeric && s.Cells[i] != "1" }) {
			r.Simulated, c.claimed = true, true
		}
		if r.Columns[i] = c; title != "" && !r.sheet.Typed {
			r.width = i + 1
		}
	}
	if r.key = slices.Index(kinds, cell.Date); r.key < 0 {
		r.key = max(0, slices.Index(kinds, cell.Numeric))
	}
	r.key = min(r.key, len(titles)-1)
}

// Next returns the next row of data, with one cell for each column. It passes
// over empty rows, comments and totals, and sets rows of the wrong width aside.
// After it returns false, call Finish.
func (r *Reader) Next() (sheet.Record, bool) {
	for {
		var record sheet.Record
		if r.served < len(r.sample) {
			record = r.sample[r.served].Record
			r.served++
		} else if r.exhausted {
			return record, false
		} else if record, r.err = r.sheet.Next(); r.err != nil {
			return record, false
		}
		cells := record.Cells
		usual := len(cells) == len(r.Columns) && !record.Broken && cells[r.key] != "" && cells[r.key][0]-'0' <= 9 &&
			(r.key == 0 || r.Columns[r.key].Kind == cell.Date)
		if usual || r.admit(&record) {
			r.Rows++
			return record, true
		}
	}
}

func (r *Reader) admit(record *sheet.Record) bool {
	cells := record.Cells
	if blank(cells) {
		return false
	}
	if remark(*record) {
		r.Remarks++
		return false
	}
	if title := r.Columns[r.key].Title; title != "" && slices.Contains(cells, title) && classify(*record).count(cell.Date) == 0 {
		r.rehead(cells)
		return false
	}
	switch {
	case record.Broken:
		r.Rows++
		r.SetAside(*record, nil, badQuotes)
	case len(cells) < r.width || len(cells) > len(r.Columns) && !blank(cells[len(r.Columns):]):
		r.Rows++
		r.SetAside(*record, nil, badWidth)
	default:
		record.Cells = append(slices.Clip(cells), make([]string, max(0, len(r.Columns)-len(cells)))...)
		return true
	}
	return false
}

// rehead meets the header again, as where exports were joined. If the columns
// differ, those that keep their title keep what is known of them.
func (r *Reader) rehead(titles []string) {
	old := r.Columns
	if slices.EqualFunc(titles, old, func(title string, c *Column) bool { return Clean(title) == c.Title }) {
		return
	}
	find := func(title string) int {
		return slices.IndexFunc(old, func(c *Column) bool { return c.Title == title })
	}
	kinds := make([]cell.Kind, len(titles))
	for i, title := range titles {
		if j := find(Clean(title)); j >= 0 {
			kinds[i] = old[j].Kind
		}
	}
	r.setColumns(titles, kinds)
	for _, c := range r.Columns {
		if j := find(c.Title); j >= 0 {
			c.Unit = old[j].Unit
		}
	}
	r.reheaded = true
}

// scan shows visit the rows of data from the first, until it returns false. It
// reads the file a second time if the sample is not enough.
func (r *Reader) scan(visit func(sheet.Record) bool) error {
	for _, s := range r.sample {
		if !visit(s.Record) {
			return nil
		}
	}
	if r.exhausted {
		return nil
	}
	again, err := r.open(nil)
	if err != nil {
		return err
	}
	defer again.Close()
	for last := r.sample[len(r.sample)-1].Line; ; {
		record, err := again.Next()
		if err == io.EOF || err == nil && record.Line > last && !visit(record) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// find claims the column that the user gave a role, or else the likeliest by
// name among those that accept allows. It returns nil if there is none.
func (r *Reader) find(role Role, accept func(*Column) bool) *Column {
	keys := vocabulary[role]
	if name, given := r.options.Columns[string(role)]; given {
		c := r.titled(name)
		if c != nil {
			c.claimed = true
		}
		return c
	}
	for _, key := range keys {
		for _, c := range r.Columns {
			if c.key == key && r.free(c) && (accept == nil || accept(c)) {
				c.claimed = true
				return c
			}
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

func (r *Reader) titled(name string) *Column {
	for _, match := range []func(*Column) bool{
		func(c *Column) bool { return c.Title == name || c.Name == name },
		func(c *Column) bool { return strings.EqualFold(c.Name, name) || fmt.Sprint(c.Index+1) == name },
	} {
		if i := slices.IndexFunc(r.Columns, match); i >= 0 && name != "" {
			return r.Columns[i]
		}
	}
	return nil
}

// checkRoles refuses a role given to a column that the file lacks. "none" is
// the way to say that no column has the role.
func (r *Reader) checkRoles() error {
	var titles []string
	for _, c := range r.Columns {
		titles = append(titles, c.Title)
	}
	for role, name := range r.options.Columns {
		if name != "none" && r.titled(name) == nil {
			return fault.Unknown(r.Path+", "+role+" column", "column", name, titles)
		}
	}
	return nil
}

// decide records a decision once.
func (r *Reader) decide(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.Decisions, text) {
		r.Decisions = append(r.Decisions, text)
	}
}

func (r *Reader) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
