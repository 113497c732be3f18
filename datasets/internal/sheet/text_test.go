package sheet

import (
	"encoding/csv"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestSeparators(t *testing.T) {
	for _, c := range []struct{ content, given, want string }{
		{"a,b\n1.5,2", "", "a|b\n1.5|2"},
		{"a;b\n1,5;2,5", "", "a|b\n1,5|2,5"},
		{"Kiln 2, day 3\na\tb\n1\t2", "", "Kiln 2, day 3\na|b\n1|2"},
		{"a   b\n1   2", "", "a|b\n1|2"},
		{"time,a\n2024-03-14 08:00,1", "", "time|a\n2024-03-14 08:00|1"},
		{"sep=!,,\na!b,c", "", "a|b,c"},
		{"sep=!\na!b,c", "comma", "a!b|c"},
		{"a\tb,c,d", `\t`, "a|b,c,d"},
		{"a:b,c,d", ":", "a|b,c,d"},
	} {
		wantRows(t, c.content, Options{Separator: c.given}, c.want)
	}
	wantRefusal(t, "a,b", Options{Separator: "dots"}, "--separator", `"dots"`)
}

func TestCellsAreTrimmed(t *testing.T) {
	wantRows(t, " a ,\u00a0b\u3000, \" c \" ,\x00", Options{Separator: ","}, "a|b|c|")
	wantRows(t, " a ,\u00a0b\u3000,\ufeffc,\x00", Options{Separator: ","}, "a|b|c|")
}

func TestGuessedCodePageIsAWarning(t *testing.T) {
	if s := wantRows(t, "\xb0C", Options{}, "°C"); len(s.Warnings) != 1 {
		t.Errorf("guessed: %q", s.Warnings)
	}
	if s := wantRows(t, "\xb0C", Options{Encoding: "windows-1252"}, "°C"); len(s.Warnings) != 0 {
		t.Errorf("given: %q", s.Warnings)
	}
}

func TestLineNumbersAndStrayQuotes(t *testing.T) {
	content := "a,b\r\n" + "\"two\nlines\",1\r" + "\"stray,2\n" + "\"fine\",3\n"
	s := splitter{text: content, separator: ','}
	for _, want := range []Record{
		{Line: 1, Cells: []string{"a", "b"}},
		{Line: 2, Cells: []string{"two\nlines", "1"}},
		{Line: 4, Cells: []string{`"stray`, "2"}, Broken: true},
		{Line: 5, Cells: []string{"fine", "3"}},
	} {
		got, err := s.next()
		testenv.Must(t, err)
		if got.Line != want.Line || got.Broken != want.Broken || !slices.Equal(got.Cells, want.Cells) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestQuoteCannotSwallowManyRows(t *testing.T) {
	for breaks, wantBroken := range map[int]bool{maxQuotedBreaks: false, maxQuotedBreaks + 1: true} {
		s := splitter{text: `"` + strings.Repeat("1,2\n", breaks) + `"`, separator: ','}
		r, err := s.next()
		if err != nil || r.Broken != wantBroken {
			t.Errorf("%d breaks: broken %v, %v", breaks, r.Broken, err)
		}
	}
}

// The text is several times the margin, and read in small blocks, so that their ends fall everywhere.
func TestSplitterUndoesEncodingCSV(t *testing.T) {
	pieces := []string{"1", "2.5", "abcdefgh", "é¬", "-", `x"x`, "x,x", "x\nx"}
	rng := rand.New(rand.NewPCG(1, 1))
	rows := make([][]string, 10_000)
	for i := range rows {
		rows[i] = make([]string, 1+rng.IntN(8))
		for j := range rows[i] {
			rows[i][j] = strings.Repeat(pieces[rng.IntN(len(pieces))], rng.IntN(3))
		}
	}
	var text strings.Builder
	testenv.Must(t, csv.NewWriter(&text).WriteAll(rows))

	s := splitter{r: strings.NewReader(text.String()), block: 999, separator: ','}
	for _, want := range rows {
		got, err := s.next()
		if err != nil || got.Broken || !slices.Equal(got.Cells, want) {
			t.Fatalf("got %+v, %v, want %q", got, err, want)
		}
	}
	if _, err := s.next(); err != io.EOF {
		t.Errorf("after the last row: %v", err)
	}
}
