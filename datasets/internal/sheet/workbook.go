package sheet

import (
	"archive/zip"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/xuri/excelize/v2"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/columnar"
)

const (
	// surveyRows is how much of each sheet is looked at. More would reach past longer
	// titles, and slow the opening of a workbook with many sheets.
	surveyRows = 300
	// A sheet holds a table if it has this many rows with this many values each. A cover
	// sheet has single values beside labels.
	minTableSide = 2
	// daysTo1904 turns a date of a workbook that counts from 1904 into the usual serial.
	daysTo1904 = 1462
)

// workbook serves the rows of one sheet.
type workbook struct {
	book  *excelize.File
	name  string
	rows  *excelize.Rows
	dates map[int]bool // the columns that are shown as dates or times
	shift float64      // days to add to a date
	line  int
}

func (s *Sheet) openWorkbook(f *os.File, size int64, name string) error {
	if err := checkArchive(f, size); err != nil {
		return err
	}

	// The library unpacks the whole workbook before it gives the first row.
	load := func() (*workbook, error) { return loadWorkbook(s.ctx, f, name) }
	w, err := await(s.ctx, load, func(w *workbook) { _ = w.close() })
	if err != nil {
		return err
	}

	s.Format = fmt.Sprintf("workbook, sheet %q", w.name)
	s.Name = w.name
	s.Typed = true
	s.next = w.next
	s.closers = append(s.closers, w.close)
	return nil
}

// checkArchive refuses a zip file that is not a workbook, or is too large to unpack.
func checkArchive(f io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(f, size)
	if err != nil {
		return err
	}

	var unpacked int64
	for _, part := range archive.File {
		unpacked += int64(min(part.UncompressedSize64, maxWorkbook+1)) // capped, so that the sum cannot overflow
	}
	listsTypes := func(part *zip.File) bool { return part.Name == "[Content_Types].xml" }
	switch {
	case !slices.ContainsFunc(archive.File, listsTypes):
		return fault.New("", "this is a zip archive, not an .xlsx workbook", "unpack it, or save it as .xlsx or CSV")
	case unpacked > maxWorkbook:
		return fault.New("", fmt.Sprintf("the workbook unpacks to more than the limit of %d GiB", maxWorkbook>>30),
			"save it as CSV")
	case swollen(unpacked, size):
		return errSwollen
	}
	return nil
}

func loadWorkbook(ctx context.Context, f io.Reader, name string) (*workbook, error) {
	book, err := excelize.OpenReader(f)
	if err != nil {
		return nil, err
	}

	w := &workbook{book: book}
	if err := w.start(ctx, name); err != nil {
		_ = book.Close() // it only removes temporary files
		return nil, err
	}
	return w, nil
}

// start chooses the sheet, and goes to its first row.
func (w *workbook) start(ctx context.Context, name string) (err error) {
	defer catchPanic(&err) // here already, so that the caller closes the book

	chosen, err := chooseSheet(ctx, w.book, name)
	if err != nil {
		return err
	}
	w.name = chosen.name
	w.dates = chosen.dates

	properties, err := w.book.GetWorkbookProps()
	if err != nil {
		return err
	}
	if properties.Date1904 != nil && *properties.Date1904 {
		w.shift = daysTo1904
	}

	w.rows, err = w.book.Rows(w.name)
	return err
}

func (w *workbook) next() (Record, error) {
	if !w.rows.Next() {
		if err := w.rows.Error(); err != nil {
			return Record{}, err
		}
		return Record{}, io.EOF
	}

	w.line++
	cells, err := w.rows.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return Record{}, err
	}
	for i := range cells {
		cells[i] = trim(cells[i])
		if w.dates[i] {
			cells[i] = serialText(cells[i], w.shift)
		}
	}
	return Record{Line: w.line, Cells: cells}, nil
}

func (w *workbook) close() error {
	_ = w.rows.Close() // nothing was written
	return w.book.Close()
}

// serialText writes a serial date, or a fraction of a day, as text. All else stays as it is.
func serialText(raw string, shift float64) string {
	serial, err := strconv.ParseFloat(raw, 64)
	if err != nil {
		return raw
	}

	if serial >= 0 && serial < 1 {
		millis := int64(math.Round(serial * (secondsPerDay * 1000)))
		return time.UnixMilli(millis).UTC().Format("15:04:05.999")
	}
	if micros, ok := cell.FromSerial(serial + shift); ok {
		return time.UnixMicro(micros).UTC().Format(columnar.WallClock)
	}
	return raw
}

// overview is what the top of a sheet shows.
type overview struct {
	name     string
	dataRows int
	dates    map[int]bool // the columns that are shown as dates or times
}

// chooseSheet returns the named sheet, or else the only one that holds a table of numbers.
func chooseSheet(ctx context.Context, book *excelize.File, name string) (overview, error) {
	names := book.GetSheetList()
	if name != "" {
		if !slices.Contains(names, name) {
			return overview{}, fault.Unknown(option.Sheet, "sheet", name, names)
		}
		names = []string{name}
	}

	var tables []overview
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			return overview{}, err
		}
		o, err := survey(book, name)
		if err != nil {
			return overview{}, err
		}
		if o.dataRows >= minTableSide || len(names) == 1 {
			tables = append(tables, o)
		}
	}

	if len(tables) != 1 {
		return overview{}, fault.New("", fmt.Sprintf("%d sheets hold a table", len(tables)),
			fault.Textf("choose one with %v: %s", option.Sheet, fault.List(names)))
	}
	return tables[0], nil
}

// survey reads the top of a sheet raw and as shown, since the streaming reader does not
// tell the styles of cells.
func survey(book *excelize.File, name string) (overview, error) {
	raw, err := topRows(book, name, excelize.Options{RawCellValue: true})
	if err != nil {
		return overview{}, err
	}
	shown, err := topRows(book, name, excelize.Options{})
	if err != nil {
		return overview{}, err
	}

	o := overview{name: name, dates: map[int]bool{}}
	for row, cells := range raw {
		values := 0
		for i, text := range cells {
			if cell.KindOf(text) > cell.Text {
				values++
			}
			if !o.dates[i] && i < len(shown[row]) {
				o.dates[i] = isSerial(text, shown[row][i])
			}
		}
		if values >= minTableSide {
			o.dataRows++
		}
	}
	return o, nil
}

func topRows(book *excelize.File, name string, view excelize.Options) ([][]string, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()

	var top [][]string
	for len(top) < surveyRows && rows.Next() {
		cells, err := rows.Columns(view)
		if err != nil {
			return nil, err
		}
		top = append(top, cells)
	}
	return top, nil
}

// looksLikeDate matches parts of 3/14/24, 08:00, 14.03.2024, 14-Mar and Mar 14.
var looksLikeDate = regexp.MustCompile(`\d[-/:]\d|\d\.\d+\.\d|\d[- ]\pL{3}|\pL{3}[- ]\d`)

// isSerial tells whether a cell holds a number and shows it as a date or a time.
func isSerial(raw, shown string) bool {
	if _, err := strconv.ParseFloat(raw, 64); err != nil {
		return false
	}
	return cell.KindOf(shown) != cell.Numeric && looksLikeDate.MatchString(shown)
}
