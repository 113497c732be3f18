package layout

import (
	"regexp"
	"strings"

	"calcine/datasets/internal/cell"
)

// The layouts of a table.
const (
	Wide  = "wide"  // a column for each tag
	Long  = "long"  // a row for each sample, which names its tag
	Pairs = "pairs" // a column of times and one of values for each tag
)

// pairSuffix matches what follows the tag in the titles of a pair, as in "FEED ValueY".
var pairSuffix = regexp.MustCompile(`(?i)[ _.-]*(value ?y?|wert|time ?stamp|date ?time|time|zeit)$`)

// layout tells wide, long and pairs apart.
func (r *Reader) layout() string {
	switch {
	case r.options.Layout != "":
		return r.options.Layout
	case r.has(Tag, nil) && r.has(Value, nil), r.given(Tag) != "":
		return Long
	case len(r.pairStarts()) > 1:
		return Pairs
	case r.looksLong():
		return Long
	}
	return Wide
}

// looksLong finds a long table without the usual titles: one column of names beside one
// of numbers, and a further sign.
func (r *Reader) looksLong() bool {
	var texts, numbers []*Column
	for _, c := range r.Columns {
		switch {
		case means(Quality, c.key):
			// Every layout may have these.
		case c.Kind == cell.Text && !r.holdsValues(c) && !means(Unit, c.key):
			texts = append(texts, c)
		case c.Kind == cell.Numeric && !means(Time, c.key) && r.free(c):
			numbers = append(numbers, c)
		}
	}

	if len(texts) != 1 || len(numbers) != 1 {
		return false
	}
	return means(Tag, texts[0].key) || means(Value, numbers[0].key) || r.timesRepeat()
}

// timesRepeat tells whether a third of the sample's rows, or more, repeat an earlier time.
// Two tags in a long table make that a half.
func (r *Reader) timesRepeat() bool {
	seen := map[string]bool{}
	for _, s := range r.sample {
		stamp := ""
		for i, kind := range s.kinds {
			if kind >= cell.TimeOfDay {
				stamp += s.Cells[i]
			}
		}
		if stamp == "" {
			return false
		}
		seen[stamp] = true
	}

	repeats := len(r.sample) - len(seen)
	return 3*repeats >= len(r.sample)
}

// pairStarts lists the time columns that are followed by a value column.
func (r *Reader) pairStarts() []*Column {
	var starts []*Column
	paired := map[*Column]bool{}
	for i, value := range r.Columns[1:] {
		date := r.Columns[i]
		if r.couldStartPair(date, len(starts) > 0) && r.couldEndPair(value) {
			starts = append(starts, date)
			paired[date] = true
			paired[value] = true
		}
	}
	if r.options.Layout == Pairs {
		return starts
	}

	// Pairs leave no column of values without a time beside it.
	for _, c := range r.Columns {
		if c.Kind == cell.Numeric && !paired[c] && r.free(c) && !qualitySuffix.MatchString(c.Name) {
			return nil
		}
	}
	return starts
}

// couldStartPair allows an empty column, that of an unused curve, only after another pair.
func (r *Reader) couldStartPair(c *Column, afterPair bool) bool {
	if c.Kind == cell.Date {
		return true
	}
	titledAsTime := strings.HasSuffix(c.key, "time") || strings.HasSuffix(c.key, "timestamp")
	return titledAsTime && (r.holdsTimes(c) || c.Kind == cell.Empty && afterPair)
}

func (r *Reader) couldEndPair(c *Column) bool {
	anotherTime := means(Time, c.key) && r.holdsTimes(c)
	return c.Kind <= cell.Numeric && !anotherTime
}
