package datasets_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
)

func textsOf(c datasets.Column) string {
	texts := make([]string, len(c.Values))
	for row := range texts {
		texts[row] = c.Text(row)
	}
	return strings.Join(texts, "|")
}

// fileWithColumn writes a table whose column x has the given cells.
func fileWithColumn(t *testing.T, cells string) string {
	text := "x,y,z\n"
	for c := range strings.SplitSeq(cells, "|") {
		text += c + ",1.5,2\n"
	}

	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTextIsToldFromNumbersWithWords(t *testing.T) {
	for _, c := range []struct {
		cells, want string
		text        bool
	}{
		{"B|A||B", "B|A||B", true},
		{"Orange|Bad|I/O Timeout|Badger", "Orange|||Badger", true},
		{"A|B|42|A", "A|B|42|A", true},
		{"42.5R|42.5R|52.5N|52.5N", "42.5R|42.5R|52.5N|52.5N", true},
		{"32.5|32.5|42.5|42.5|52.5R|52.5R|52.5R", "32.5|32.5|42.5|42.5|52.5R|52.5R|52.5R", true},
		{"1.5|Bad|I/O Timeout|Comm Fail", "1.5|||", false},
		{"Bad|Bad|I/O Timeout|Bad", "|||", false},
		{"Stopped|Stopped|Stopped|3", "|||3", false},
		{"1|2|3|low|high", "1|2|3||", false},
	} {
		table, _, err := datasets.ReadWithText(t.Context(), fileWithColumn(t, c.cells), datasets.ReadOptions{})
		if err != nil {
			t.Fatal(c.cells, err)
		}
		x, err := table.SelectAny("x")
		if err != nil {
			t.Fatal(c.cells, err)
		}
		if x[0].IsText() != c.text || textsOf(x[0]) != c.want {
			t.Errorf("%s is read as %s, text %v", c.cells, textsOf(x[0]), x[0].IsText())
		}
	}
}

func TestCallersOfNumbersPassOverText(t *testing.T) {
	path := fileWithColumn(t, "A|B|A")
	plain, _, err := datasets.Read(path, datasets.ReadOptions{})
	if err != nil || len(plain.Columns) != 2 {
		t.Fatal(plain, err)
	}

	table, _, _ := datasets.ReadWithText(t.Context(), path, datasets.ReadOptions{})
	if !slices.Equal(table.Names(), []string{"y", "z"}) || !slices.Equal(table.Categories(), []string{"x"}) {
		t.Error(table.Names(), table.Categories())
	}
	if _, err := table.Select("x"); !errors.Is(err, datasets.ErrInput) {
		t.Error("text was selected as numbers")
	}
	if _, err := table.Bind([]datasets.Signal{{Name: "x"}}); !errors.Is(err, datasets.ErrInput) {
		t.Error("text was bound to numbers")
	}
}

func TestCategoriesBindByLabel(t *testing.T) {
	trained := &datasets.Table{Columns: []datasets.Column{datasets.TextColumn("x", []string{"C", "42", "B", "held"})}}
	signals := datasets.NewCard(trained, trained.Columns, nil, 3).Inputs

	for cells, want := range map[string][]float64{"C|A|b": {2, 3, 1}, "42|42|C": {0, 0, 2}} {
		table, _, err := datasets.ReadWithText(t.Context(), fileWithColumn(t, cells), datasets.ReadOptions{}, "x")
		if err != nil {
			t.Fatal(err)
		}
		bound, err := table.Bind(signals)
		if err != nil || !slices.Equal(bound[0].Values, want) {
			t.Errorf("%s: %v, %v", cells, bound, err)
		}
		if warned := len(table.Beyond(signals)) > 0; warned != strings.Contains(cells, "A") {
			t.Errorf("%s: %v", cells, table.Beyond(signals))
		}
	}
}

func TestTextIsWrittenAsText(t *testing.T) {
	table := &datasets.Table{Columns: []datasets.Column{
		datasets.TextColumn("grade", []string{"=B, fine", "", "A"}),
		{Name: "y", Values: []float64{1, math.NaN(), 3}},
	}}

	for _, name := range []string{"t.csv", "t.parquet", "t.arrow"} {
		path := filepath.Join(t.TempDir(), name)
		if err := table.Save(path); err != nil {
			t.Fatal(err)
		}
		back, _, err := datasets.ReadWithText(t.Context(), path, datasets.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if got := textsOf(back.Columns[len(back.Columns)-1]); got != "=B, fine||A" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestWindowTakesTheLabelInForce(t *testing.T) {
	table := &datasets.Table{
		Time:    []float64{0, 1000, 2000, 9000},
		Columns: []datasets.Column{datasets.TextColumn("grade", []string{"A", "C", "", "B"})},
	}

	got := datasets.Window{Delay: 100, Average: 600}.Apply(table, []float64{0, 1050, 1200, 8000, 9100})
	if text := textsOf(got.Columns[0]); text != "|A|C|C|B" {
		t.Error(text)
	}
}
