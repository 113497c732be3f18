package layout

import (
	"math"
	"regexp"
	"strings"
	"unicode"

	"calcine/datasets/internal/cell"
)

const (
	// maxLabels is the most labels that a category has. Past it, the text is remarks or serial numbers.
	maxLabels = 1000
	// maxNumberLabels is the most labels that may be plain numbers, as among the grades A, B and 42.
	// Past it, the numbers are measurements.
	maxNumberLabels = 8
	// Codes such as 42.5R beside a few plain numbers are grades, and no slips, from one cell in codeRarity on.
	codeRarity = 10
)

// failure matches what historians, spreadsheets and laboratories write in place of a value.
// Unlike badState it takes whole words, so that the grade Orange is not out of range.
var failure = regexp.MustCompile(`(?i)^#[A-Z/0]+[!?]?$|^[-#?*._ ]+$|^[<>]` +
	`|^(n/?a|nan|null|nil|none|[-+]?inf(inity)?|n\.?[dna]\.?|err|configure|missing|unknown|pending|tbd)$` +
	`|(^|[^\pL])(bad|time ?out|timed out|shutdown|intf shut|no (good )?(data|value|sample|result)|fail(ed|ure)?` +
	`|error|fault|off-?line|(over|under|out of) ?range|pt created|scan off|calc off|not connect(ed)?|invalid` +
	`|out of serv(ice)?|unit down|overflow|fehler|ungültig|störung)($|[^\pL])`)

// gradeCode matches a number with a capital or two straight after it, as in 42.5R or 1A. E may be a cut exponent.
var gradeCode = regexp.MustCompile(`^\d+([.,]\d+)?[A-DF-Z][A-Z]?$`)

// labeller gives codes to the texts of one column or tag, and judges whether they are a category.
type labeller struct {
	labels  []string
	byCell  map[string]labelled // by the cell as written
	byLabel map[string]int

	words, numbers                 int // cells
	codes                          int // the words that start like numbers, as 42.5R does
	distinctWords, distinctNumbers int
	overflow                       bool
}

type labelled struct {
	code     float64 // NaN for a failure
	isNumber bool
	isCode   bool
}

func newLabeller() *labeller {
	return &labeller{labels: []string{}, byCell: map[string]labelled{}, byLabel: map[string]int{}}
}

// code counts a cell, and returns the index of its label. It is NaN if the cell is empty or tells of a failure.
func (l *labeller) code(text string, kind cell.Kind) float64 {
	if kind == cell.Empty || l.overflow {
		return math.NaN()
	}

	known, seen := l.byCell[text]
	if !seen {
		known = l.learn(Clean(text), kind == cell.Numeric)
		l.byCell[strings.Clone(text)] = known
		l.overflow = len(l.byCell) > maxLabels
	}

	l.tally(known)
	return known.code
}

func (l *labeller) tally(known labelled) {
	switch {
	case known.isNumber:
		l.numbers++
	case !math.IsNaN(known.code):
		l.words++
	}
	if known.isCode {
		l.codes++
	}
}

// isWord tells whether a cell that is not a number could be a label.
func isWord(text string) bool {
	return strings.ContainsFunc(text, unicode.IsLetter) && !failure.MatchString(text)
}

// measured tells whether the cells are too varied for a category.
func (l *labeller) measured() bool { return l.overflow || l.distinctNumbers > maxNumberLabels }

// repeats tells whether the labels come twice each, on average.
func (l *labeller) repeats() bool { return 2*len(l.labels) <= l.words+l.numbers }

func (l *labeller) learn(label string, isNumber bool) labelled {
	if label == "" || !isNumber && failure.MatchString(label) {
		return labelled{code: math.NaN()}
	}

	index, seen := l.byLabel[label]
	if !seen {
		index = len(l.labels)
		l.byLabel[label] = index
		l.labels = append(l.labels, label)
		if isNumber {
			l.distinctNumbers++
		} else {
			l.distinctWords++
		}
	}
	return labelled{code: float64(index), isNumber: isNumber, isCode: !isNumber && gradeCode.MatchString(label)}
}

// isCategory tells text from numbers with some words among them. One word alone beside
// numbers is a state such as Stopped, however often it comes.
func (l *labeller) isCategory() bool {
	switch {
	case l == nil || l.overflow || l.words == 0:
		return false
	case l.numbers == 0:
		return true
	case l.codes > 2 && codeRarity*l.codes >= l.words+l.numbers:
		return !l.measured()
	}
	return l.distinctWords > 1 && l.words > l.numbers && !l.measured()
}

// looksLikeCodes tells whether a column's top holds a few codes that start like numbers, as the
// grades 42.5R and 52.5N do, rather than numbers that are broken.
func (r *Reader) looksLikeCodes(c *Column) bool {
	if !r.shows(c, cell.Broken, nil) {
		return false
	}

	l := newLabeller()
	for _, s := range r.sample {
		kind := s.kind(c.Index)
		if kind == cell.Empty {
			continue
		}
		text := s.Cells[c.Index]
		if kind == cell.Broken && !strings.ContainsFunc(text, unicode.IsLetter) {
			return false
		}
		l.code(text, kind)
	}

	return l.isCategory() && l.repeats() && len(l.labels) <= maxNumberLabels
}
