package chart

import (
	"reflect"
	"slices"
	"testing"

	"calcine/datasets"
)

func TestTimelinePicksItsAxis(t *testing.T) {
	elapsed := func(unit string, times ...float64) *datasets.Table {
		return &datasets.Table{TimeName: "t", TimeUnit: unit, Time: times}
	}
	dated := func(clock datasets.Clock) *datasets.Table {
		return &datasets.Table{Clock: clock, TimeUnit: "s", Time: []float64{0, 86400}}
	}
	untimed := &datasets.Table{Columns: []datasets.Column{{Values: []float64{7, 8, 9}}}}

	for _, c := range []struct {
		table *datasets.Table
		axis  Axis
		x     []float64
	}{
		{untimed, Axis{Label: "row"}, []float64{0, 1, 2}},
		{elapsed("s", 1, 7200), Axis{Label: "t (s)"}, []float64{1, 7200}},
		{elapsed("s", 0, 7200), Axis{Label: "time (h)"}, []float64{0, 2}},
		{elapsed("min", 0, 7200), Axis{Label: "t (min)"}, []float64{0, 7200}},
		{dated(datasets.UTC), Axis{Label: "time (UTC)", Dates: true}, []float64{0, 86400}},
		{dated(datasets.WallClock), Axis{Label: "time", Dates: true}, []float64{0, 86400}},
	} {
		times := slices.Clone(c.table.Time)
		plot, x := Timeline(c.table, "y")

		if plot.X != c.axis || plot.Y.Label != "y" || !slices.Equal(x, c.x) {
			t.Errorf("got %+v at %v, want %+v at %v", plot.X, x, c.axis, c.x)
		}
		if !slices.Equal(c.table.Time, times) {
			t.Errorf("%s: the table's own times were changed", c.axis.Label)
		}
	}
}

func TestAFigureKeepsItsSeriesInOrder(t *testing.T) {
	x := []float64{0, 1}
	low := []float64{2, 3}
	high := []float64{4, 5}

	plot := New("x", "y")
	plot.Band("band", x, low, high)
	plot.Line("line", x, low, Second)
	plot.Dots("dots", x, high, Faint)
	plot.Limits("limit", x, high)

	want := Figure{Caption: "all", Width: Half, Plot: &Plot{
		X:      Axis{Label: "x"},
		Y:      Axis{Label: "y"},
		Height: 100,
		Series: []Series{
			{Shape: Band, Label: "band", X: x, Y: low, Upper: high},
			{Shape: Line, Label: "line", X: x, Y: low, Pen: Second},
			{Shape: Dots, Label: "dots", X: x, Y: high, Pen: Faint},
			{Shape: Limits, Label: "limit", X: x, Y: high},
		},
	}}
	if got := plot.Figure("all", Half, 100); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got.Plot)
	}
}
