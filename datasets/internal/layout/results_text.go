package layout

import (
	"math"
	"slices"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
)

// planTexts finds the columns of text that say something of each sample, such as its grade.
// A long table has many columns about the test, so there only those named like a product count.
func (l *resultReader) planTexts() {
	for _, c := range l.Columns {
		if !l.free(c) || c.Name == "" || c.Kind > cell.Numeric {
			continue
		}

		name := l.names.of(c.Title, c.Name)
		named := l.namedLikeText(name)
		showsWords := l.shows(c, cell.Text, isWord) || l.looksLikeCodes(c)
		if !named && (!l.wide() || !showsWords) {
			continue
		}

		if l.counting || l.columnIsText(name, named) {
			l.texts = append(l.texts, c)
		}
		if !l.counting && slices.Contains(l.texts, c) {
			l.decide("%s holds text", c.Place())
			claim(c)
		}
	}
}

// columnIsText passes over a column with one text throughout, unless its name speaks for it.
func (l *resultReader) columnIsText(name string, named bool) bool {
	counted := l.counted(name)
	return l.isText(name, counted, true) && (named || len(counted.labels) > 1)
}

// analyteIsText judges an analyte of a long table. cellText is one of its results.
func (l *resultReader) analyteIsText(name, cellText string) bool {
	isText, judged := l.judged[name]
	if judged || l.nature(name) == Numbers {
		return isText
	}

	named := l.namedLikeText(name)
	_, _, kind := l.number(cellText)
	if !named && (kind == cell.Numeric || !isWord(cellText) || isNoResult(cellText)) {
		return false
	}

	// Without a number anywhere, the wrong column is more likely being read as the results.
	isText = l.isText(name, l.counted(name), false) && (named || l.census.hasNumbers())
	l.judged[name] = isText
	if isText {
		l.decide("%s holds text", name)
	}
	return isText
}

func (c census) hasNumbers() bool {
	for _, l := range c {
		if l.numbers > 0 {
			return true
		}
	}
	return false
}

// counted returns all the cells of an analyte. The first call reads the whole file ahead.
func (l *resultReader) counted(name string) *labeller {
	if l.census == nil {
		l.census = census{}
		l.again(func(r *Reader) error {
			r.Known = l.Known
			return l.census.ofResults(r)
		})
	}
	return l.census[name]
}

// ofResults counts the cells of a laboratory export.
func (c census) ofResults(r *Reader) error {
	l := &resultReader{Reader: r, counting: true}
	count := func(name, text string) {
		if !isNoResult(text) {
			c.of(name).count(r, text)
		}
	}

	return r.eachRow(l.plan, func(record sheet.Record) error {
		for _, column := range l.texts {
			count(r.names.of(column.Title, column.Name), column.text(record))
		}
		if !l.wide() {
			count(r.names.of(l.analyte.text(record)), l.textOf(record))
		}
		return nil
	})
}

// isNoResult knows the words for a result that is missing or below the limit. Single letters are left to be grades.
func isNoResult(text string) bool {
	key := Key(text)
	return len(key) > 1 && (slices.Contains(notDetected, key) || slices.Contains(noResult, key))
}

// addText adds a result that is a label, unless the cell has none.
func (l *resultReader) addText(result Result, analyte, text string) {
	if text == "" || isNoResult(text) || failure.MatchString(text) {
		return
	}

	result.Analyte = analyte
	result.Unit = ""
	result.Text = text
	result.Value = math.NaN()
	l.results = append(l.results, result)
}

// readTexts adds the labels of a row's sample. In a long table a row's standing is that of
// one test, so the sample keeps its grade if that test is cancelled.
func (l *resultReader) readTexts(record sheet.Record, base Result) {
	if base.Standing == Pending || !l.wide() && base.Standing != Final {
		return
	}
	for _, c := range l.texts {
		l.addText(base, l.names.of(c.Title, c.Name), c.text(record))
	}
}
