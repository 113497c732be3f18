package report

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"calcine/internal/format/chart"
)

func labels(marks []plot.Tick) string {
	var texts []string
	for _, mark := range marks {
		texts = append(texts, mark.Label)
	}
	return strings.Join(texts, "|")
}

func TestTicksAreRound(t *testing.T) {
	const day = 86400
	for want, marks := range map[string][]plot.Tick{
		"0|2|4|6|8|10":    ticks(0, 10),
		"0|0.1|0.2|0.3":   ticks(-0.05, 0.35),
		"950|1000|1050":   ticks(930, 1090),
		"-1|-0.5|0|0.5|1": ticks(-1, 1),
		"1 Jan 00:00|1 Jan 01:00|1 Jan 02:00|1 Jan 03:00":        dateTicks(0, 3*3600),
		"1 Jan 1970|2 Jan 1970|3 Jan 1970|4 Jan 1970|5 Jan 1970": dateTicks(0, 4*day),
	} {
		if got := labels(marks); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestALineBreaksAtMissingAndDivergedValues(t *testing.T) {
	y := []float64{math.NaN(), 1, 2, math.NaN(), math.NaN(), 3, 1e30, 4}
	want := []plotter.XYs{{{X: 1, Y: 1}, {X: 2, Y: 2}}, {{X: 5, Y: 3}}, {{X: 7, Y: 4}}}
	if got := pieces(chart.Count(len(y)), y); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestThinningKeepsThePeaks(t *testing.T) {
	x := chart.Count(100_000)
	y := make([]float64, len(x))
	y[12_345] = 7
	y[12_346] = -7

	line := pieces(x, y)[0]
	high := slices.Index(line, plotter.XY{X: 12_345, Y: 7})
	low := slices.Index(line, plotter.XY{X: 12_346, Y: -7})
	if len(line) > 2*stretchesPerLine || high < 0 || low != high+1 {
		t.Errorf("%d points, with the peaks at %d and %d", len(line), high, low)
	}

	if dots := sampleDots(x, y); len(dots) != mostDots || dots[mostDots-1].X != 99_800 {
		t.Errorf("%d dots, up to %v", len(dots), dots[len(dots)-1])
	}
}

func TestOnlyNearLimitsAreDrawn(t *testing.T) {
	for _, c := range []struct {
		limits  []float64
		entries int
	}{
		{[]float64{29}, 1},
		{[]float64{31}, 0},
		{[]float64{1}, 1},
		{[]float64{-1}, 0},
		{[]float64{1, 29}, 1},
	} {
		x := []float64{0, 1}
		p := chart.New("x", "y")
		p.Line("", x, []float64{10, 20}, chart.First)
		p.Limits("limit", x, c.limits)

		if legend := drawFigure(p.Figure("", chart.Half, 100)).Legend; len(legend) != c.entries {
			t.Errorf("%v: the legend is %v", c.limits, legend)
		}
	}
}

func TestHexagonsRunFromPaleToDark(t *testing.T) {
	grid := &chart.Hexagons{Columns: 2, Rows: 1, Cells: []chart.Hexagon{{Value: 3}, {X: 1, Value: 5}}}
	svg, legend := drawHexagons(grid)

	pale := strings.Index(string(svg), "rgb(240,246,252)")
	dark := strings.Index(string(svg), "rgb(8,58,120)")
	if pale < 0 || dark < pale || legend[0].Label != "3" || legend[1].Label != "5" {
		t.Errorf("got %s with %v", svg, legend)
	}

	grid.Cells[1].Value = 3
	if svg, _ := drawHexagons(grid); strings.Contains(string(svg), "NaN") {
		t.Errorf("a level grid gives %s", svg)
	}
}

func TestTextInFiguresStaysText(t *testing.T) {
	const name = "<b>"
	p := chart.New(name, name)
	p.Line("", []float64{0, 1}, []float64{5, 5}, chart.Pen(chart.DistinctPens))
	grid := &chart.Hexagons{Columns: 1, Rows: 1, Cells: []chart.Hexagon{{Text: name}}}

	for _, f := range []chart.Figure{p.Figure("", chart.Half, 100), {Hexagons: grid}} {
		svg := string(drawFigure(f).SVG)
		if strings.Contains(svg, name) || !strings.Contains(svg, "&lt;b&gt;") {
			t.Errorf("got %s", svg)
		}
	}
}
