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

// Problem is one way in which a row cannot be read.
type Problem struct {
	// cause is also kept in the store, as the reason why a row was set aside.
	cause  string
	remedy fault.Text
	// hint takes the remedy's place in a warning, which is plain text and so cannot
	// name an option. It is empty if the remedy names none.
	hint string
	// fatal marks a sign that the whole file is being read wrongly.
	fatal bool
}

var (
	badQuotes = &Problem{
		cause:  "the row's quotes do not pair up",
		remedy: fault.Textf("fix the row, or export the file again"),
	}
	badWidth = &Problem{
		cause:  "the row has another number of cells than the header",
		remedy: fault.Textf("fix the row, or check %v and %v", option.Separator, option.HeaderRow),
		hint:   "fix the row, or check the separator and the header row",
	}
	badTime = &Problem{
		cause:  "this is not a date and time",
		remedy: fault.Textf("fix it, or check %v, %v and %v", option.DateOrder, option.TimeFormat, nameColumn(Time)),
		hint:   "fix it, or check the date order, the time format and which column is read as the time",
	}
	badNumber = &Problem{
		cause:  "this is a broken number",
		remedy: fault.Textf("fix it or export the file again, or check %v", option.Decimal),
		hint:   "fix it or export the file again, or check the decimal mark",
	}
	badUnit = &Problem{
		cause:  "the unit does not convert to that of the rows before",
		remedy: fault.Textf("fix it, or export one unit for each tag"),
	}
	badQuality = &Problem{
		cause:  "the quality code has no known meaning",
		remedy: fault.Textf("give the convention with %v", option.Quality),
		hint:   "set the quality convention",
	}
	badName = &Problem{
		cause:  "the row names no tag or analyte",
		remedy: fault.Textf("fill it in, or check %v", option.Column),
		hint:   "fill it in, or check which column is read as the name",
	}
	badStatus = &Problem{
		cause: "the status has no known meaning",
		remedy: fault.Textf("say what it means with %v, or with cancelled or pending in place of final",
			option.Status.Of("WORD").Is(string(Final))),
		fatal: true,
	}
	badResult = &Problem{
		cause:  "the result is neither a number, a limit such as <0.05, nor n.d.",
		remedy: fault.Textf("fix it, or check %v", nameColumn(Value)),
		hint:   "fix it, or check which column is read as the value",
	}
	earlyDate = &Problem{
		cause:  "the result is reported before its sample was taken",
		remedy: fault.Textf("fix it, or check %v and %v", nameColumn(Time), nameColumn(Reported)),
		hint:   "fix it, or check which columns are read as the times of sampling and of reporting",
	}
	twiceHour = &Problem{
		cause: "the clock showed this time twice as summer time ended, " +
			"and the order of the rows does not tell which is meant",
		remedy: fault.Textf("give %v or second, or export in UTC", option.RepeatedHour.Is("first")),
		hint:   "set the repeated hour to first or second, or export in UTC",
	}
	// RepeatedStamp is found by the store, which sees a tag's samples in order.
	RepeatedStamp = &Problem{
		cause:  "the time stamp is repeated with another value",
		remedy: fault.Textf("export again with times fine enough to tell the rows apart"),
	}
)

// Problems keeps the rows that could not be read.
type Problems struct {
	// Rows counts the rows of data, Unreadable those with a problem, and
	// Remarks the comments, markers and totals among them.
	Rows, Unreadable, Remarks int

	tallies []tally
	aside   []asideRow
	marked  []uint64 // a bit for each line
	refusal []error
}

type tally struct {
	*Problem
	place, text string // of the first
	count       int
}

type asideRow struct {
	line                 int
	column, reason, text string
}

// maxAside bounds the memory that problems take. A file with more is refused.
const maxAside = 500_000

// SetAside records a problem in a cell of a row, or in the whole row if c is nil.
func (p *Problems) SetAside(record sheet.Record, c *Column, problem *Problem) {
	column, text := "", ""
	if c != nil {
		column, text = c.Place(), record.Cells[c.Index]
	}
	p.Note(record.Line, column, text, problem, func() string {
		var row strings.Builder
		w := csv.NewWriter(&row)
		_ = w.Write(record.Cells) // a Builder cannot fail
		w.Flush()
		return charset.Repair(strings.TrimSuffix(row.String(), "\n"))
	})
}

// Note is SetAside for a row that is no longer at hand. content returns what is to be kept.
func (p *Problems) Note(line int, column, text string, problem *Problem, content func() string) {
	if grow := line/64 + 1 - len(p.marked); grow > 0 {
		p.marked = append(p.marked, make([]uint64, grow)...)
	}
	if bit := uint64(1) << (line % 64); p.marked[line/64]&bit == 0 {
		p.marked[line/64] |= bit
		p.Unreadable++
	}
	i := slices.IndexFunc(p.tallies, func(t tally) bool { return t.cause == problem.cause })
	if i < 0 {
		place := strings.TrimSuffix(fmt.Sprintf("line %d, %s", line, column), ", ")
		i, p.tallies = len(p.tallies), append(p.tallies, tally{Problem: problem, place: place, text: Clean(text)})
	}
	p.tallies[i].count++
	if len(p.aside) <= maxAside {
		p.aside = append(p.aside, asideRow{line, column, problem.cause, content()})
	}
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

// Finish gives the verdict on the file. A refusal names every kind of fault at
// once; faults within the tolerated share become warnings.
func (r *Reader) Finish() error {
	if r.err != nil && r.err != io.EOF {
		return r.err
	}
	limit := cmp.Or(r.options.MaxUnreadable, defaultMaxUnreadable)
	tooMany := float64(r.Unreadable) > limit*float64(r.Rows)
	faults := slices.Clone(r.refusal)
	refused := tooMany || len(faults) > 0 || len(r.aside) > maxAside || slices.ContainsFunc(r.tallies, func(t tally) bool { return t.fatal })
	for _, t := range r.tallies {
		if refused {
			faults = append(faults, fault.New(r.Path+", "+t.place, t.describe(), t.remedy))
		} else {
			r.warn("%s: %s; %s", t.place, t.describe(), cmp.Or(t.hint, t.remedy.String()))
		}
	}
	if tooMany && (r.Unreadable < r.Rows || len(faults) == 0) { // with no row left, a higher share is no remedy
		faults = append(faults, fault.New(r.Path, fmt.Sprintf("%d of %d rows cannot be read, and %.3g %% are tolerated", r.Unreadable, r.Rows, 100*limit),
			fault.Textf("fix the above, or raise %v to go on without them", option.MaxUnreadable)))
	}
	if r.Remarks > 0 {
		r.decide("comment, marker or total rows passed over: %d", r.Remarks)
	}
	return errors.Join(faults...)
}

// WriteAside writes the rows that were set aside as CSV.
func (p *Problems) WriteAside(w io.Writer) error {
	slices.SortStableFunc(p.aside, func(a, b asideRow) int { return a.line - b.line })
	out := csv.NewWriter(w)
	_ = out.Write([]string{"line", "place", "reason", "content"}) // Error reports a failure
	for _, a := range p.aside {
		_ = out.Write([]string{strconv.Itoa(a.line), a.column, a.reason, columnar.Defuse(a.text)})
	}
	out.Flush()
	return out.Error()
}
