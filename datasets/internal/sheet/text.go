package sheet

import (
	"cmp"
	"io"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

var separatorNames = map[byte]string{'\t': "tab", ';': "semicolon", '|': "bar", ',': "comma", ' ': "space"}

// openText takes the separator that the user gave, or else the one that the file
// declares, or else the likeliest.
func (s *Sheet) openText(r io.Reader, given string) error {
	t := &splitter{r: r, block: blockSize}
	err := t.fill()
	if err != nil {
		return err
	}

	first, rest := cutLine(t.text)
	if separator, ok := declaredSeparator(first); ok {
		t.separator = separator
		t.text = rest
		t.line = 1
	}
	if given != "" {
		t.separator, err = parseSeparator(given)
		if err != nil {
			return err
		}
	} else if t.separator == 0 {
		t.separator = detectSeparator(t.text)
	}

	name, ok := separatorNames[t.separator]
	if !ok {
		name = fault.Quote(string(t.separator))
	}
	s.Format += ", " + name + "-separated"
	s.Separator = t.separator
	s.next = t.next
	return nil
}

// declaredSeparator reads Excel's first line "sep=;", which may be padded with empty cells.
func declaredSeparator(line string) (separator byte, ok bool) {
	const n = len("sep=")
	if len(line) <= n || !strings.EqualFold(line[:n], "sep=") {
		return 0, false
	}
	return line[n], strings.Trim(line[n+1:], ",;") == ""
}

// SeparatorName spells a separator in one way, however it was given.
func SeparatorName(given string) string {
	separator, _ := parseSeparator(given) // what is not a separator has no name
	return cmp.Or(separatorNames[separator], given)
}

// parseSeparator reads one character, or the name of one.
func parseSeparator(given string) (byte, error) {
	if len(given) == 1 {
		return given[0], nil
	}
	if given == `\t` {
		return '\t', nil
	}
	for separator, name := range separatorNames {
		if given == name {
			return separator, nil
		}
	}
	return 0, fault.New(option.Separator, fault.Quote(given)+" is not a separator",
		"give one character, or tab or space")
}

const (
	// Among equals the first wins. Commas come late, since they may be decimal commas.
	candidateSeparators = "\t;|, "

	// Each candidate is tried on this much. More would reach past longer titles, and slow each opening.
	trialBytes = 256 << 10
	trialRows  = 200
	trialCells = 20 // of each row

	// A row scores this, plus its share of data. So a table of text alone still has a separator.
	rowScore = 0.5
	// The space is a last resort, since titles and times hold spaces: its score is divided by this.
	spaceHandicap = 10
)

// detectSeparator picks the one that gives the most rows of one width, weighed by
// how many of their cells are numbers and times.
func detectSeparator(text string) byte {
	text = text[:min(len(text), trialBytes)]

	best := byte(',')
	bestScore := 0.0
	for _, candidate := range []byte(candidateSeparators) {
		if score := scoreSeparator(text, candidate); score > bestScore {
			best = candidate
			bestScore = score
		}
	}
	return best
}

// scoreSeparator sums the scores of the rows of each width, and returns the highest sum.
func scoreSeparator(text string, separator byte) float64 {
	t := splitter{text: text, separator: separator}
	byWidth := map[int]float64{}
	highest := 0.0
	for range trialRows {
		r, err := t.next()
		if err != nil {
			break
		}
		width := len(r.Cells)
		if width < 2 || r.Broken {
			continue
		}

		score := rowScore + dataShare(r.Cells[:min(width, trialCells)])
		if separator == ' ' {
			score /= spaceHandicap
		}
		byWidth[width] += score
		highest = max(highest, byWidth[width])
	}
	return highest
}

// dataShare is the share of cells that are numbers or times.
func dataShare(cells []string) float64 {
	data := 0
	for _, text := range cells {
		if cell.KindOf(text) >= cell.Numeric {
			data++
		}
	}
	return float64(data) / float64(len(cells))
}
