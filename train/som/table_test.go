package som

import (
	"errors"
	"math"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// oneCell returns a table of a single product, with a row for each quality, whose set point t counts from 1.
func oneCell(qualities ...float64) *datasets.Table {
	heat := make([]float64, len(qualities))
	for i := range heat {
		heat[i] = float64(i + 1)
	}
	return &datasets.Table{Name: "runs", Columns: []datasets.Column{
		{Name: "product", Values: make([]float64, len(qualities))},
		{Name: "t", Values: heat},
		{Name: "quality", Values: qualities},
	}}
}

// within returns options for oneCell. The map has two units, so all rows count as alike.
func within(limit datasets.Range) Options {
	return Options{Columns: []string{"t"}, Grid: Grid{Width: 2, Height: 1}, Table: &TableOptions{
		By:        []Axis{{Name: "product"}},
		SetPoints: []string{"t"},
		Specs:     []Spec{{Limits: map[string]datasets.Range{"quality": limit}}},
	}}
}

func fitted(t *testing.T, table *datasets.Table, o Options) *Map {
	t.Helper()
	m, err := Fit(table, o)
	testenv.Must(t, err)
	testenv.Must(t, m.Validate())
	return m
}

func TestCellByHand(t *testing.T) {
	atMost := datasets.Range{Max: new(10.0)}
	atLeast := datasets.Range{Min: new(-10.0)}
	window := datasets.Range{Min: new(100.0), Max: new(110.0)}

	// In each case, the default margin is 1.
	for _, c := range []struct {
		name      string
		limit     datasets.Range
		qualities []float64
		status    string
		setPoints []float64
	}{
		{"an upper limit", atMost, []float64{8.9, 8.9, 9.1, 11}, Advised, []float64{1.5}},
		{"a negative lower limit", atLeast, []float64{-11, -9.1, -8.9, -8.9}, Advised, []float64{3.5}},
		{"a window", window, []float64{100.9, 101.1, 108.9, 109.1}, Advised, []float64{2.5}},
		{"one row with the margin", atMost, []float64{5, 11, 10, 11}, Narrow, []float64{2}},
		{"one row in specification", atMost, []float64{5, 11, math.NaN(), 11}, TooFew, nil},
		{"no row in specification", atMost, []float64{11, 11, 11, 11}, NoneInSpec, nil},
	} {
		cell := fitted(t, oneCell(c.qualities...), within(c.limit)).Table.Cells[0]
		if cell.Status != c.status || !slices.Equal(cell.SetPoints, c.setPoints) || cell.Samples != 4 {
			t.Errorf("%s: %+v", c.name, cell)
		}
	}
}

func TestRowsWithoutACostAreNotUsed(t *testing.T) {
	o := within(datasets.Range{})
	o.Table.Minimise = []string{"t"}
	o.Table.Per = "quality"

	cell := fitted(t, oneCell(2, 0, 2), o).Table.Cells[0]
	if cell.Used != 2 || cell.Cost != 1 {
		t.Errorf("got %+v, want two rows with the costs 1/2 and 3/2", cell)
	}
}

func TestAPlantThatDoesNotSettleDisputesTheCell(t *testing.T) {
	o := within(datasets.Range{})
	o.Table.Steady = func(map[string]float64) (map[string]float64, error) { return nil, errors.New("no steady state") }

	if cell := fitted(t, oneCell(1, 1, 1), o).Table.Cells[0]; cell.Status != Disputed {
		t.Errorf("%+v", cell)
	}
}

func TestLevels(t *testing.T) {
	for _, c := range []struct{ step, x, want float64 }{
		{0, 1.23, 1.23},
		{5, 112.4, 110},
		{5, 112.6, 115},
		{5, -7, -5},
		{0.2, 0.61, 0.6},
	} {
		if got := (Axis{Step: c.step}).level(c.x); got != c.want {
			t.Errorf("%v in steps of %v is at %v, want %v", c.x, c.step, got, c.want)
		}
	}
}

func TestTableOptionsAreRefused(t *testing.T) {
	const noColumn = `no numeric column ""`
	for _, c := range []struct {
		want  string
		spoil func(o *TableOptions)
	}{
		{"--by: the table has no conditions", func(o *TableOptions) { o.By = nil }},
		{"--set-points: the table has no set points", func(o *TableOptions) { o.SetPoints = nil }},
		{"add it to --by", func(o *TableOptions) { o.Specs[0].When = map[string]float64{"feed": 1} }},
		{"give quality a wider step in --by", func(o *TableOptions) { o.By = []Axis{{Name: "t"}, {Name: "quality"}} }},
		{noColumn, func(o *TableOptions) { o.By = append(o.By, Axis{}) }},
		{noColumn, func(o *TableOptions) { o.SetPoints = []string{""} }},
		{noColumn, func(o *TableOptions) { o.Minimise = []string{""} }},
		{noColumn, func(o *TableOptions) { o.Specs[0].Limits[""] = datasets.Range{} }},
	} {
		table := oneCell(make([]float64, 71)...)
		table.Columns[2].Values = table.Columns[1].Values // 71 levels of each make 5041 cells
		o := within(datasets.Range{})
		c.spoil(o.Table)

		_, err := Fit(table, o)
		testenv.Refused(t, err, c.want)
	}
}

func TestLevelZeroHasTheRowsFromBothSides(t *testing.T) {
	o := within(datasets.Range{})
	o.Table.By = []Axis{{Name: "quality", Step: 1}}

	rows := fitted(t, oneCell(0.2, 0.1, -0.1, -0.2), o).TableRows()
	if want := []string{"0", "2.5", "4", "4", "4", Advised}; len(rows) != 2 || !slices.Equal(rows[1], want) {
		t.Errorf("got %q, want the one line %q", rows[1:], want)
	}
}
