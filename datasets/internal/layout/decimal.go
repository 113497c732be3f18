package layout

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// enoughMarks ends the vote early. Judging a cell is slow, and so many outweigh any few slips.
const enoughMarks = 2000

// decimalVote counts the cells that prove a decimal mark.
type decimalVote struct {
	points, commas int
	// doubt is a refusal for the first cell that could go either way, where that matters.
	doubt error
}

func (v *decimalVote) total() int { return v.points + v.commas }

// chooseDecimal takes the mark that most cells prove. Where every cell could go
// either way, as 1,234 can, it takes a point unless the file gives cause for
// doubt, and then it asks.
func (r *Reader) chooseDecimal() error {
	switch r.options.Decimal {
	case "point", ".":
		r.decimal = '.'
		return nil
	case "comma", ",":
		r.decimal = ','
		return nil
	}

	var vote decimalVote
	seen := 0
	err := r.scan(func(record sheet.Record) bool {
		r.voteOnDecimal(&vote, record)
		seen++
		if vote.total() == 0 && (vote.doubt != nil || r.hasSemicolons()) {
			return true // whole numbers at the top prove nothing yet
		}
		return seen < len(r.sample) && vote.total() < enoughMarks
	})
	if err != nil {
		return err
	}
	if vote.total() == 0 && vote.doubt != nil {
		return vote.doubt
	}

	r.decimal = '.'
	if vote.commas > vote.points {
		r.decimal = ','
		r.decide("decimal comma")
	}
	return nil
}

// hasSemicolons is a sign of a country that writes decimal commas.
func (r *Reader) hasSemicolons() bool { return r.sheet.Separator == ';' }

func (r *Reader) voteOnDecimal(vote *decimalVote, record sheet.Record) {
	for i, c := range r.Columns[:min(len(r.Columns), len(record.Cells))] {
		text := record.Cells[i]
		if c.Kind > cell.Numeric || !strings.ContainsAny(text, ".,") {
			continue
		}

		switch mark, sure := cell.Mark(text); {
		case mark == '.' && r.sheet.Typed:
			// A number proper says nothing of those typed as text.
		case mark == '.' && sure:
			vote.points++
		case mark == ',' && sure:
			vote.commas++
		case vote.doubt == nil && (mark == ',' || mark == '.' && r.hasSemicolons()):
			vote.doubt = errDecimal(record.Line, c, text)
		}
	}
}

func errDecimal(line int, c *Column, text string) error {
	return fault.New(fmt.Sprintf("line %d, %s", line, c.Place()),
		fault.Quote(text)+" may have a decimal mark or a thousands separator, and no other number settles it",
		fault.Textf("give %v or %v", option.Decimal.Is("point"), option.Decimal.Is("comma")))
}

// number reads a cell under the file's convention.
func (r *Reader) number(text string) (x float64, unit string, kind cell.Kind) {
	// Beside numbers typed as text with a comma, a workbook has numbers proper, with a point.
	if r.sheet.Typed && r.decimal != '.' && !strings.Contains(text, ",") {
		return cell.Number(text, '.')
	}
	return cell.Number(text, r.decimal)
}

// maxStates keeps a column of free text from filling the memory and the warning.
const maxStates = 20

// states counts the words that stood in place of numbers.
type states map[string]int

func (s states) add(text string) {
	switch {
	case s[text] > 0:
		s[text]++
	case len(s) >= maxStates:
		s["others"]++
	default:
		s[strings.Clone(text)] = 1 // a cell is valid only until the next row
	}
}

func (s states) String() string {
	var parts []string
	for _, text := range slices.Sorted(maps.Keys(s)) {
		parts = append(parts, fmt.Sprintf("%s × %d", fault.Quote(Clean(text)), s[text]))
	}
	return strings.Join(parts, ", ")
}
