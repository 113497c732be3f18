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
	"calcine/internal/format/charset"
	"calcine/internal/format/columnar"
)

// Problem is one way in which a row cannot be read.
type Problem struct {
	cause, remedy string
	// fatal marks a sign that the whole file is being read wrongly.
	fatal bool
}

var (
	badQuotes  = &Problem{cause: "the row's quotes do not pair up", remedy: "mend the row, or export the file again"}
	badWidth   = &Problem{cause: "the row has another number of cells than the header", remedy: "mend the row, or check --separator and --header-row"}
	badTime    = &Problem{cause: "this is not a date and time", remedy: "mend it, or check --date-order, --time-format and --column time=NAME"}
	badNumber  = &Problem{cause: "this is a broken number", remedy: "mend it or export the file again, or check --decimal"}
	badUnit    = &Problem{cause: "the unit does not convert to that of the rows before", remedy: "mend it, or export one unit for each tag"}
	badQuality = &Problem{cause: "the quality code has no known meaning", remedy: "give the convention with --quality"}
	badName    = &Problem{cause: "the row names no tag or analyte", remedy: "fill it in, or check --column"}
	badStatus  = &Problem{cause: "the status has no known meaning", remedy: "say what it means with --status WORD=final, =cancelled or =pending", fatal: true}
	badResult  = &Problem{cause: "the result is neither a number, a limit such as <0.05, nor n.d.", remedy: "mend it, or check --column value=NAME"}
	earlyDate  = &Problem{cause: "the result is reported before its sample was taken", remedy: "mend it, or check --column time=NAME and --column reported=NAME"}
	twiceHour  = &Problem{cause: "the clock showed this time twice as summer time ended, and the order of the rows does not tell which is meant", remedy: "give --repeated-hour first or second, or export in UTC"}
	// RepeatedStamp is found by the store, which sees a tag's samples in order.
	RepeatedStamp = &Problem{cause: "the time stamp is repeated with another value", remedy: "export again with times fine enough to tell the rows apart"}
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
	i := slices.IndexFunc(p.tallies, func(t tally) bool { return *t.Problem == *problem })
	if i < 0 {
		place := strings.TrimSuffix(fmt.Sprintf("line %d, %s", line, column), ", ")
		i, p.tallies = len(p.tallies), append(p.tallies, tally{Problem: problem, place: place, text: Clean(text)})
	}
	p.tallies[i].count++
	if len(p.aside) <= maxAside {
		p.aside = append(p.aside, asideRow{line, column, problem.cause, content()})
	}
}

func (t tally) explain(path string) error {
	cause := t.cause
	if t.text != "" {
		cause = fault.Quote(t.text) + ": " + cause
	}
	if t.count > 1 {
		cause += fmt.Sprintf(" (%d such cases)", t.count)
	}
	return fault.New(path+", "+t.place, cause, t.remedy)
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
			faults = append(faults, t.explain(r.Path))
		} else {
			r.warn("%v", strings.TrimPrefix(t.explain(r.Path).Error(), r.Path+", "))
		}
	}
	if tooMany && (r.Unreadable < r.Rows || len(faults) == 0) { // with no row left, a higher share is no remedy
		faults = append(faults, fault.New(r.Path, fmt.Sprintf("%d of %d rows cannot be read, and %.3g %% are tolerated", r.Unreadable, r.Rows, 100*limit),
			"mend the above, or raise --max-unreadable to go on without them"))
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
