package layout

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
)

var (
	// strayName matches what systems and people leave in any folder.
	strayName = regexp.MustCompile(`(?i)^(thumbs\.db|desktop\.ini|(read[ _-]?me|liesmich)\b.*)$`)

	// A file with one of the exportEndings is meant as an export, whatever it holds.
	// One with the documentEndings is not.
	exportEndings = strings.Fields(".csv .tsv .tab .dat .xlsx .xlsm .xlsb .xls .ods .xml .json .gz .zip .7z " +
		".parquet .pq .arrow .arrows .feather .ipc")
	documentEndings = strings.Fields(".md .pdf .doc .docx .ppt .pptx .odt .rtf .msg .eml .ini .lnk .url " +
		".png .jpg .jpeg .gif .bmp .exe .dll .bat .cmd .ps1 .sh .py .sql")
)

// sniffRows is how far Harmless looks: past the titles of any export.
const sniffRows = 200

// Harmless says why nothing is lost by passing over a file that could not be read: it is
// empty, a header alone, or not an export at all. It returns "" if the file may hold data.
func Harmless(ctx context.Context, path string, o Options) string {
	const stray = "it is not an export"

	ending := strings.ToLower(filepath.Ext(path))
	if strayName.MatchString(filepath.Base(path)) || slices.Contains(documentEndings, ending) {
		return stray
	}
	meant := slices.Contains(exportEndings, ending)

	rows, whole, err := firstRows(ctx, path, o)
	switch {
	case err != nil && !meant && isJunk(path):
		return stray
	case err != nil:
		return ""
	case len(rows) == 0:
		return "it is empty"
	case whole && isHeaderAlone(rows, o.Columns[string(Time)]):
		return "it has a header and no rows"
	case !meant && !slices.ContainsFunc(rows, row.mayBeData):
		return stray
	}
	return ""
}

// firstRows returns rows that are not blank, and whether the file has no others.
func firstRows(ctx context.Context, path string, o Options) (rows []row, whole bool, err error) {
	s, err := sheet.Open(ctx, path, sheet.Options{Encoding: o.Encoding, Separator: o.Separator, Sheet: o.Sheet})
	if err != nil {
		return nil, false, err
	}
	defer s.Close()

	for len(rows) < sniffRows {
		record, err := s.Next()
		if err == io.EOF {
			return rows, true, nil
		}
		if err != nil {
			return nil, false, err
		}
		if !blank(record.Cells) {
			rows = append(rows, classify(record))
		}
	}
	return rows, false, nil
}

// isJunk tells whether a file can be opened, and is binary in no format that exports have.
func isJunk(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	return sheet.IsForeign(f)
}

// isHeaderAlone is true if the rows end in a row of names, with at most their units below.
// timeTitle is the user's name for the column of times, if any.
func isHeaderAlone(rows []row, timeTitle string) bool {
	names := slices.IndexFunc(rows, func(r row) bool { return r.namesColumns(timeTitle) })
	if names == absent {
		return false
	}
	return !slices.ContainsFunc(rows[names+1:], func(r row) bool { return r.count(cell.Broken) > 0 || !r.isUnits() })
}

// namesColumns is true for a row of several texts, one of which is a title of times.
func (r row) namesColumns(timeTitle string) bool {
	titlesTime := func(title string) bool {
		name, _ := splitUnit(Clean(title))
		isGiven := name != "" && strings.EqualFold(name, timeTitle)
		isOfPair := strings.HasSuffix(Key(name), "time") || strings.HasSuffix(Key(name), "timestamp")
		return means(Time, Key(name)) || isGiven || isOfPair
	}
	return r.count(cell.Text) > 1 && r.count(cell.Numeric) == 0 && slices.ContainsFunc(r.Cells, titlesTime)
}

// mayBeData is true for a row with several numbers or times, which are at least a third of its cells.
func (r row) mayBeData() bool {
	data := r.count(cell.Numeric)
	return data > 1 && 3*data >= r.count(cell.Text)
}
