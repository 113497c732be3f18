package store

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"calcine/datasets"
	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/layout"
	"calcine/internal/fault"
)

// labelRow gives the text behind a stored value. The catalog lists them flat, for other programs to join.
type labelRow struct {
	Name  string `json:"name"`
	Value int64  `json:"value"`
	Text  string `json:"text"`
	// Void marks a word in what other sources show to be a tag of numbers. Its samples count as bad.
	Void bool `json:"void,omitempty"`
}

// natures tells what the sources, but for one, have given for each name. Numbers from any source prevail.
func (c *catalog) natures(except *entry) map[string]layout.Nature {
	natures := map[string]layout.Nature{}
	for _, m := range c.mannersInUse(except) {
		for name := range m.Units {
			labels, listed := m.Labels[name]
			switch {
			case !listed:
				natures[name] = layout.Numbers
			case len(labels) > 0 && natures[name] == layout.Unseen:
				natures[name] = layout.Words
			}
		}
	}
	return natures
}

func (c *catalog) mannersInUse(except *entry) []*manner {
	var manners []*manner
	seen := map[int]bool{0: true}
	for _, e := range c.Sources {
		if e != except && !seen[e.Read] {
			seen[e.Read] = true
			manners = append(manners, c.manner(e.Read))
		}
	}
	return manners
}

// listLabels brings Labels into line with the sources.
func (c *catalog) listLabels() {
	byName := map[string][]string{}
	for _, m := range c.mannersInUse(nil) {
		for name, labels := range m.Labels {
			byName[name] = append(byName[name], labels...)
		}
	}

	c.Labels = nil
	natures := c.natures(nil)
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		for _, text := range slices.Compact(slices.Sorted(slices.Values(byName[name]))) {
			row := labelRow{Name: name, Value: int64(layout.LabelCode(text)), Text: text}
			row.Void = natures[name] == layout.Numbers
			c.Labels = append(c.Labels, row)
		}
	}
}

// codebook holds the labels of one tag or analyte.
type codebook struct {
	labels []string // sorted; nil if it holds numbers
	// index leads from a stored value to its label, or to -1 if that is void.
	index map[float64]int
}

// codebooks has no entry for a name that never held text.
type codebooks map[string]codebook

func newCodebooks(rows []labelRow) codebooks {
	books := codebooks{}
	for _, row := range rows {
		book := books[row.Name]
		if book.index == nil {
			book.index = map[float64]int{}
		}

		book.index[float64(row.Value)] = -1
		if !row.Void {
			book.index[float64(row.Value)] = len(book.labels)
			if x, err := strconv.ParseFloat(row.Text, 64); err == nil {
				book.index[x] = len(book.labels) // as stored before a file showed its first word
			}
			book.labels = append(book.labels, row.Text)
		}
		books[row.Name] = book
	}
	return books
}

func (all codebooks) isText(name string) bool { return all[name].labels != nil }

// decode turns a stored value into the index of its label, or into NaN if it is void. Numbers pass.
func (b codebook) decode(x float64) float64 {
	index, isCode := b.index[x]
	switch {
	case isCode && index >= 0:
		return float64(index)
	case isCode || b.labels != nil:
		return math.NaN()
	}
	return x
}

func (b codebook) decodeAll(readings []reading) {
	if b.index == nil {
		return
	}
	for i := range readings {
		r := &readings[i]
		r.Value = b.decode(r.Value)
		if math.IsNaN(r.Value) && hasValue(r.Quality) {
			r.Quality = cell.Bad
		}
	}
}

// text returns the label of a decoded value. It is empty for a number or a missing value.
func (b codebook) text(x float64) string {
	if b.labels == nil || math.IsNaN(x) {
		return ""
	}
	return b.labels[int(x)]
}

// Labels returns, sorted, the texts of a tag or analyte such as a product grade. It is nil for one of numbers.
func (s *Store) Labels(kind Kind, name string) []string {
	return slices.Clone(s.books[kind][name].labels)
}

// column returns a column without rows for a tag or analyte, to take values as a window reads them.
func (s *Store) column(kind Kind, name string) datasets.Column {
	return datasets.Column{Name: name, Unit: s.catalogs[kind].Units[name], Labels: s.Labels(kind, name)}
}

// labelsOf returns the sorted labels of each analyte that is text.
func labelsOf(results []Result) map[string][]string {
	labels := map[string][]string{}
	for _, r := range results {
		if at, found := slices.BinarySearch(labels[r.Analyte], r.Text); r.Text != "" && !found {
			labels[r.Analyte] = slices.Insert(labels[r.Analyte], at, r.Text)
		}
	}
	return labels
}

// labelIndex returns the index of an analyte's label among results that share a time. It is NaN if they differ.
func labelIndex(results []Result, analyte string, labels []string) float64 {
	given := labelsOf(results)[analyte]
	if len(given) != 1 {
		return math.NaN()
	}
	return float64(slices.Index(labels, given[0]))
}

// noteLabels records what a file has given for a name, unless that is numbers.
func (f *fileIngest) noteLabels(name string, labels []string) {
	if f.labels == nil {
		f.labels = map[string][]string{}
	}
	f.labels[name] = append([]string{}, slices.Compact(slices.Sorted(slices.Values(labels)))...)
}

// warnOfLostText tells of names that held text so far, and that this file shows to be numbers.
func (f *fileIngest) warnOfLostText(known map[string]layout.Nature) {
	for _, name := range slices.Sorted(maps.Keys(f.units)) {
		if _, listed := f.labels[name]; known[name] == layout.Words && !listed {
			f.summary.Warnings = append(f.summary.Warnings, fmt.Sprintf(
				"%s holds numbers here, so the text that other files gave for it now counts as bad samples", name))
		}
	}
}

// checkNumbers refuses a mask that compares a tag of text with numbers.
func (s *Store) checkNumbers(m *Masks) error {
	compared := Masks{Running: m.Running, Ranges: m.Ranges, Steady: m.Steady}
	for _, tag := range compared.tags() {
		if s.books[Historian].isText(tag) {
			return fault.New(s.dir, fmt.Sprintf("tag %q holds text, and a mask needs numbers", tag),
				"name another tag, or exclude the periods by their times")
		}
	}
	return nil
}

// inForce returns the value of the last reading at or before a time, however old.
func (s series) inForce(t int64) float64 { return s.at(t, Hold, latest) }

// carryText puts before each tag of text the reading in force at from, where data starts.
// A grade is often logged only when it changes, which may be months apart.
func (w *window) carryText(ctx context.Context, data map[string]series, from int64) error {
	for tag := range w.store.books[Historian] {
		wanted := w.store.books[Historian].isText(tag) && (w.tags == nil || slices.Contains(w.tags, tag))
		if !wanted || len(data[tag].upTo(from)) > 0 {
			continue
		}

		last, err := w.lastBefore(ctx, tag, from)
		if err != nil {
			return err
		}
		data[tag] = slices.Concat(last, data[tag])
	}
	return nil
}

// lastBefore returns a tag's last reading before a time in a day that the window holds, or none.
func (w *window) lastBefore(ctx context.Context, tag string, t int64) (series, error) {
	day := startOfDay(t)
	if s := w.days[day][tag].upTo(t - 1); len(s) > 0 {
		return s[len(s)-1:], nil
	}

	starts, err := w.store.partitions(Historian)
	if err != nil {
		return nil, err
	}
	for _, start := range slices.Backward(starts) {
		if start >= day {
			continue
		}
		if w.lastTexts[start] == nil {
			if _, err := w.load(ctx, start); err != nil {
				return nil, err
			}
		}
		if last, found := w.lastTexts[start][tag]; found {
			return series{last}, nil
		}
	}
	return nil, nil
}
