package layout

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/charset"
	"calcine/internal/format/columnar"
)

const (
	// defaultMaxUnreadable lets a few damaged rows pass. A larger share is more likely a
	// sign that the file is being read wrongly.
	defaultMaxUnreadable = 0.02
	// maxAside bounds the memory that problems take. A file with more is refused.
	maxAside = 500_000
)

// Problems keeps the rows that could not be read.
type Problems struct {
	// Rows counts the rows of data, Unreadable those with a problem, and
	// Remarks the comments, markers and totals among them.
	Rows, Unreadable, Remarks int

	tallies []tally
	aside   []asideRow
	marked  lineSet // the lines that count as Unreadable
	refusal []error // faults of the file as a whole
}

// tally counts the cases of one problem.
type tally struct {
	*Problem
	place, text string // of the first
	count       int
}

// describe gives the cause, with the first text that had it and how many did.
func (t tally) describe() string {
	cause := t.cause
	if t.text != "" {
		cause = fault.Quote(t.text) + ": " + cause
	}
	if t.count > 1 {
		cause += fmt.Sprintf(" (%d such cases)", t.count)
	}
	return cause
}

type asideRow struct {
	line                    int
	column, reason, content string
}

// lineSet has a bit for each line.
type lineSet []uint64

// add tells whether the line is new to the set.
func (s *lineSet) add(line int) bool {
	word := line / 64
	bit := uint64(1) << (line % 64)
	for len(*s) <= word {
		*s = append(*s, 0)
	}

	isNew := (*s)[word]&bit == 0
	(*s)[word] |= bit
	return isNew
}

// SetAside records a problem in a cell of a row, or in the whole row if c is nil.
func (p *Problems) SetAside(record sheet.Record, c *Column, problem *Problem) {
	column := ""
	if c != nil {
		column = c.Place()
	}
	p.Note(record.Line, column, c.raw(record), problem, func() string { return csvLine(record.Cells) })
}

func csvLine(cells []string) string {
	var line strings.Builder
	w := csv.NewWriter(&line)
	_ = w.Write(cells) // a Builder cannot fail
	w.Flush()
	return charset.Repair(strings.TrimSuffix(line.String(), "\n"))
}

// Note is SetAside for a row that is no longer at hand. content returns what is to be kept.
func (p *Problems) Note(line int, column, text string, problem *Problem, content func() string) {
	if p.marked.add(line) {
		p.Unreadable++
	}

	if i := slices.IndexFunc(p.tallies, func(t tally) bool { return t.cause == problem.cause }); i != absent {
		p.tallies[i].count++
	} else {
		place := fmt.Sprint("line ", line)
		if column != "" {
			place += ", " + column
		}
		p.tallies = append(p.tallies, tally{Problem: problem, place: place, text: Clean(text), count: 1})
	}

	if !p.overflowed() {
		p.aside = append(p.aside, asideRow{line: line, column: column, reason: problem.cause, content: content()})
	}
}

func (p *Problems) overflowed() bool { return len(p.aside) > maxAside }

// hopeless tells whether the file is refused, whatever share of rows is tolerated.
func (p *Problems) hopeless() bool {
	fatal := slices.ContainsFunc(p.tallies, func(t tally) bool { return t.fatal })
	return fatal || len(p.refusal) > 0 || p.overflowed()
}

// Finish gives the verdict on the file. A refusal names every kind of fault at
// once; faults within the tolerated share become warnings.
func (r *Reader) Finish() error {
	if r.err != nil && r.err != io.EOF {
		return r.err
	}
	if r.Remarks > 0 {
		r.decide("comment, marker or total rows passed over: %d", r.Remarks)
	}

	limit := cmp.Or(r.options.MaxUnreadable, defaultMaxUnreadable)
	tooMany := float64(r.Unreadable) > limit*float64(r.Rows)
	if !tooMany && !r.hopeless() {
		for _, t := range r.tallies {
			r.warn("%s: %s; %s", t.place, t.describe(), cmp.Or(t.hint, t.remedy.String()))
		}
		return nil
	}

	faults := slices.Clone(r.refusal)
	for _, t := range r.tallies {
		faults = append(faults, fault.New(r.Path+", "+t.place, t.describe(), t.remedy))
	}
	// With no row left, a higher share is not a remedy.
	if tooMany && r.Unreadable < r.Rows {
		faults = append(faults, fault.New(r.Path,
			fmt.Sprintf("%d of %d rows cannot be read, and %.3g %% are tolerated", r.Unreadable, r.Rows, 100*limit),
			fault.Textf("fix the above, or raise %v to go on without them", option.MaxUnreadable)))
	}
	return errors.Join(faults...)
}

// WriteAside writes the rows that were set aside as CSV.
func (p *Problems) WriteAside(w io.Writer) error {
	slices.SortStableFunc(p.aside, func(a, b asideRow) int { return a.line - b.line })

	// A failed Write shows in Error.
	out := csv.NewWriter(w)
	_ = out.Write([]string{"line", "place", "reason", "content"})
	for _, a := range p.aside {
		_ = out.Write([]string{strconv.Itoa(a.line), a.column, a.reason, columnar.Defuse(a.content)})
	}
	out.Flush()
	return out.Error()
}
