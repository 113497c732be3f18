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

// chooseDecimal takes the mark that most cells prove. Where every cell could go
// either way, as 1,234 can, it takes a point unless the file gives cause for
// doubt, and then it asks.
func (r *Reader) chooseDecimal() error {
	r.decimal = '.'
	if given := r.options.Decimal; given != "" {
		if given == "comma" || given == "," {
			r.decimal = ','
		}
		return nil
	}
	votes, doubt, seen := map[byte]int{}, "", 0
	var place string
	err := r.scan(func(record sheet.Record) bool {
		for i, text := range record.Cells[:min(len(record.Cells), len(r.Columns))] {
			if r.Columns[i].Kind > cell.Numeric || !strings.ContainsAny(text, ".,") {
				continue
			}
			switch mark, sure := cell.Mark(text); {
			case mark == '.' && r.sheet.Typed: // a number proper, which says nothing of those typed as text
			case sure:
				votes[mark]++
			case doubt == "" && (mark == ',' || mark == '.' && r.sheet.Separator == ';'):
				doubt, place = strings.Clone(text), fmt.Sprintf("line %d, %s", record.Line, r.Columns[i].Place())
			}
		}
		seen++
		// Whole numbers at the top of a file of semicolons prove nothing yet.
		return seen < len(r.sample) && votes['.']+votes[','] < 2000 || len(votes) == 0 && (doubt != "" || r.sheet.Separator == ';')
	})
	if votes[','] > votes['.'] {
		r.decimal = ','
		r.decide("decimal comma")
	}
	if err == nil && len(votes) == 0 && doubt != "" {
		return fault.New(place, fault.Quote(doubt)+" may have a decimal mark or a thousands separator, and no other number settles it", fault.Textf("give %v or %v", option.Decimal.Is("point"), option.Decimal.Is("comma")))
	}
	return err
}

// number reads a cell under the file's convention.
func (r *Reader) number(text string) (x float64, unit string, kind cell.Kind) {
	if r.sheet.Typed && r.decimal != '.' && !strings.Contains(text, ",") {
		return cell.Number(text, '.')
	}
	return cell.Number(text, r.decimal)
}

// states counts the words that stood in place of numbers.
type states map[string]int

func (s states) add(text string) {
	if _, seen := s[text]; !seen {
		if text = strings.Clone(text); len(s) >= 20 {
			text = "others"
		}
	}
	s[text]++
}

func (s states) String() string {
	var parts []string
	for _, text := range slices.Sorted(maps.Keys(s)) {
		parts = append(parts, fmt.Sprintf("%s × %d", fault.Quote(Clean(text)), s[text]))
	}
	return strings.Join(parts, ", ")
}
