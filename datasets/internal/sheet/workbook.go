package sheet

import (
	"archive/zip"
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

func (s *Sheet) openWorkbook(f *os.File, size int64, name string) error {
	archive, err := zip.NewReader(f, size)
	if err != nil {
		return err
	}
	var unpacked int64
	isWorkbook := false
	for _, part := range archive.File {
		unpacked += int64(min(part.UncompressedSize64, maxWorkbook+1))
		isWorkbook = isWorkbook || part.Name == "[Content_Types].xml"
	}
	switch {
	case !isWorkbook:
		return fault.New("", "this is a zip archive, not an .xlsx workbook", "unpack it, or save it as .xlsx or CSV")
	case unpacked > maxWorkbook:
		return fault.New("", fmt.Sprintf("the workbook unpacks to more than the limit of %d GiB", maxWorkbook>>30), "save it as CSV")
	case swollen(unpacked, size):
		return errSwollen
	}
	book, err := excelize.OpenReader(f)
	if err != nil {
		return err
	}
	s.close = append(s.close, book.Close)
	name, dates, err := chooseSheet(book, name)
	if err != nil {
		return err
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	shift := 0.0
	if properties.Date1904 != nil && *properties.Date1904 {
		shift = 1462
	}
	rows, err := book.Rows(name)
	if err != nil {
		return err
	}
	s.close = slices.Insert(s.close, 0, rows.Close)
	s.Format, s.Typed = fmt.Sprintf("workbook, sheet %q", name), true
	line := 0
	s.next = func() (Record, error) {
		if !rows.Next() {
			if err := rows.Error(); err != nil {
				return Record{}, err
			}
			return Record{}, io.EOF
		}
		line++
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		for i := range cells {
			if cells[i] = trim(cells[i]); dates[i] {
				cells[i] = serialText(cells[i], shift)
			}
		}
		return Record{Line: line, Cells: cells}, err
	}
	return nil
}

// chooseSheet returns the named sheet, or else the only one that holds a table
// of numbers, and the columns that it shows as dates or times.
func chooseSheet(book *excelize.File, name string) (string, map[int]bool, error) {
	names := book.GetSheetList()
	if name != "" {
		if !slices.Contains(names, name) {
			return "", nil, fault.Unknown(option.Sheet, "sheet", name, names)
		}
		names = []string{name}
	}
	var tables []string
	dates := map[string]map[int]bool{}
	for _, name := range names {
		rows, columns, err := survey(book, name)
		if err != nil {
			return "", nil, err
		}
		if dates[name] = columns; rows >= 2 || len(names) == 1 {
			tables = append(tables, name)
		}
	}
	if len(tables) != 1 {
		return "", nil, fault.New("", fmt.Sprintf("%d sheets hold a table", len(tables)), fault.Textf("choose one with %v: %s", option.Sheet, fault.List(names)))
	}
	return tables[0], dates[tables[0]], nil
}

var shownAsDate = regexp.MustCompile(`\d[-/:]\d|\d\.\d+\.\d|\d[- ]\pL{3}|\pL{3}[- ]\d`)

// survey counts the rows near the top of a sheet that look like data. It reads
// them raw and as shown, since the streaming reader does not tell cell styles.
func survey(book *excelize.File, name string) (dataRows int, dates map[int]bool, err error) {
	var views [2][][]string
	for i := range views {
		rows, err := book.Rows(name)
		if err != nil {
			return 0, nil, err
		}
		defer rows.Close()
		for len(views[i]) < 300 && rows.Next() {
			cells, err := rows.Columns(excelize.Options{RawCellValue: i == 0})
			if err != nil {
				return 0, nil, err
			}
			views[i] = append(views[i], cells)
		}
	}
	dates = map[int]bool{}
	for row, cells := range views[0] {
		values := 0
		for i, raw := range cells {
			if cell.KindOf(raw) > cell.Text {
				values++
			}
			if _, err := strconv.ParseFloat(raw, 64); err == nil && i < len(views[1][row]) {
				shown := views[1][row][i]
				dates[i] = dates[i] || cell.KindOf(shown) != cell.Numeric && shownAsDate.MatchString(shown)
			}
		}
		if values >= 2 {
			dataRows++
		}
	}
	return dataRows, dates, nil
}

// serialText writes a serial date, or a fraction of a day, as text.
func serialText(raw string, shift float64) string {
	serial, err := strconv.ParseFloat(raw, 64)
	switch {
	case err != nil:
		return raw
	case serial >= 0 && serial < 1:
		return time.UnixMilli(int64(math.Round(serial * 86400e3))).UTC().Format("15:04:05.999")
	}
	if micros, ok := cell.FromSerial(serial + shift); ok {
		return time.UnixMicro(micros).UTC().Format(columnar.WallClock)
	}
	return raw
}
