package datasets

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"calcine/internal/fault"
	"calcine/internal/format/columnar"
)

// Category says that a model's signal is text, such as a product grade.
type Category struct {
	// Labels are those seen in training. Bind gives each row the index of its label here.
	Labels []string `json:"labels"`
}

// TextColumn makes a category of a text for each row. An empty text is missing. The labels are sorted.
func TextColumn(name string, texts []string) Column {
	c := Column{Name: name, Labels: []string{}, Values: make([]float64, len(texts))}

	codes := map[string]float64{"": math.NaN()}
	for row, text := range texts {
		code, seen := codes[text]
		if !seen {
			code = float64(len(c.Labels))
			codes[text] = code
			c.Labels = append(c.Labels, text)
		}
		c.Values[row] = code
	}
	return c.Relabel(slices.Sorted(slices.Values(c.Labels)))
}

// IsText tells whether the column is a category.
func (c Column) IsText() bool { return c.Labels != nil }

// Text returns a row's label, or its number as text. It is empty where the value is missing.
func (c Column) Text(row int) string {
	x := c.Values[row]
	if !c.IsText() || math.IsNaN(x) {
		return columnar.FormatNumber(x)
	}
	return c.Labels[int(x)]
}

// Relabel returns the column as a category whose labels start with the given ones. Any others
// that it holds come after them. A label matches exactly, or else in all but case.
// Numbers count as text, since a file with the grades 32 and 42 alone is read as numbers.
func (c Column) Relabel(labels []string) Column {
	out := Column{Name: c.Name, Labels: append([]string{}, labels...), Values: make([]float64, len(c.Values))}

	codes := map[float64]float64{}
	for row, x := range c.Values {
		if math.IsNaN(x) {
			out.Values[row] = x
			continue
		}

		code, seen := codes[x]
		if !seen {
			index := findLabel(labels, c.Text(row))
			if index < 0 {
				index = len(out.Labels)
				out.Labels = append(out.Labels, c.Text(row))
			}
			code = float64(index)
			codes[x] = code
		}
		out.Values[row] = code
	}
	return out
}

func findLabel(labels []string, text string) int {
	if i := slices.Index(labels, text); i >= 0 {
		return i
	}
	return slices.IndexFunc(labels, func(label string) bool { return strings.EqualFold(label, text) })
}

// labelsIn returns, sorted, the labels that occur in the first rows.
func (c Column) labelsIn(rows int) []string {
	used := make([]bool, len(c.Labels))
	labels := []string{}
	for _, x := range c.Values[:rows] {
		if !math.IsNaN(x) && !used[int(x)] {
			used[int(x)] = true
			labels = append(labels, c.Labels[int(x)])
		}
	}

	slices.Sort(labels)
	return labels
}

// Categories returns the names of the columns of text, but for those given.
func (t *Table) Categories(except ...string) []string { return t.names(true, except) }

func (t *Table) checkLabels(c Column) error {
	if !c.IsText() {
		return nil
	}

	for row, x := range c.Values {
		isIndex := x >= 0 && x < float64(len(c.Labels)) && x == math.Trunc(x)
		if !isIndex && !math.IsNaN(x) {
			cause := fmt.Sprintf("column %q holds %g, and has %d labels", c.Name, x, len(c.Labels))
			return fault.New(t.Place(row), cause, "give the index of a label, or NaN")
		}
	}
	return nil
}

func (t *Table) errText(c Column) error {
	cause := fmt.Sprintf("column %q holds text, and numbers are needed", c.Name)
	return fault.New(t.Name, cause, "leave it out, or export it as numbers")
}

// unknownLabels words the labels of a bound column that its signal has not seen. It is empty if there are none.
func unknownLabels(c Column, s Signal) string {
	known := len(s.Category.Labels)

	rows := 0
	for _, x := range c.Values {
		if x >= float64(known) {
			rows++
		}
	}

	if rows == 0 {
		return ""
	}
	return fmt.Sprintf("in %d rows, %s is %s, which the model was not made from",
		rows, s.Name, fault.List(c.Labels[known:]))
}

// columnar returns the column as a file holds it.
func (c Column) columnar() columnar.Column {
	if !c.IsText() {
		return columnar.Column{Name: c.Name, Unit: c.Unit, Numbers: c.Values}
	}

	texts := make([]string, len(c.Values))
	for row := range texts {
		texts[row] = c.Text(row)
	}
	return columnar.Column{Name: c.Name, Type: columnar.Text, Texts: texts}
}
