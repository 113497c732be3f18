package sheet

import (
	"archive/zip"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"calcine/internal/dev/testenv"
)

// newBook has a cover sheet named Sheet1, and a table of dates, times and numbers on each named sheet.
func newBook(t *testing.T, sheets ...string) *excelize.File {
	book := excelize.NewFile()
	t.Cleanup(func() { book.Close() })
	testenv.Must(t, book.SetCellValue("Sheet1", "A1", "Report"))

	const shortDate, hoursAndMinutes = 14, 20 // built-in formats
	for _, name := range sheets {
		_, err := book.NewSheet(name)
		testenv.Must(t, err)
		for i, row := range [][]any{{"date", "time", name}, {45365, 0.5, 45365}, {45366.25, 0.75, " Bad "}} {
			testenv.Must(t, book.SetSheetRow(name, fmt.Sprint("A", i+1), &row))
		}
		for column, format := range map[string]int{"A": shortDate, "B": hoursAndMinutes} {
			style, err := book.NewStyle(&excelize.Style{NumFmt: format})
			testenv.Must(t, err)
			testenv.Must(t, book.SetCellStyle(name, column+"2", column+"3", style))
		}
	}
	return book
}

func saved(t *testing.T, book *excelize.File) string {
	file, err := book.WriteToBuffer()
	testenv.Must(t, err)
	return file.String()
}

func TestWorkbookShowsDatesByTheirFormat(t *testing.T) {
	book := newBook(t, "March")
	wantRows(t, saved(t, book), Options{},
		"date|time|March",
		"2024-03-14T00:00:00|12:00:00|45365",
		"2024-03-15T06:00:00|18:00:00|Bad")

	testenv.Must(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	wantRows(t, saved(t, book), Options{},
		"date|time|March",
		"2028-03-15T00:00:00|12:00:00|45365",
		"2028-03-16T06:00:00|18:00:00|Bad")
}

func TestChoiceOfSheet(t *testing.T) {
	file := saved(t, newBook(t, "March", "April"))
	wantRefusal(t, file, Options{}, "2 sheets", "--sheet", "April")
	wantRefusal(t, file, Options{Sheet: "May"}, "--sheet", `"May"`)
	wantRows(t, file, Options{Sheet: "Sheet1"}, "Report")
}

func TestArchivesThatAreRefused(t *testing.T) {
	for want, part := range map[string]zip.FileHeader{
		"zip archive": {Name: "table.csv"},
		"4 GiB":       {Name: "[Content_Types].xml", UncompressedSize64: maxWorkbook + 1},
		"250 times":   {Name: "[Content_Types].xml", UncompressedSize64: freelyUnpack + 1},
	} {
		var file strings.Builder
		w := zip.NewWriter(&file)
		_, err := w.CreateRaw(&part)
		testenv.Must(t, err)
		testenv.Must(t, w.Close())

		wantRefusal(t, file.String(), Options{}, want)
	}
}
