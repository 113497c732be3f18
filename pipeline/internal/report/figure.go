package report

import (
	"fmt"
	"html/template"
	"image/color"
	"strconv"

	"gonum.org/v1/plot/vg"

	"calcine/internal/format/chart"
)

// figure is a chart as the page shows it. Its legend is set in HTML below it, where it hides no data.
type figure struct {
	Caption string
	SVG     template.HTML
	Legend  []legendEntry
	Width   chart.Width
}

type legendEntry struct {
	Label string
	Mark  template.HTML
}

// drawFigure turns the description of a figure into SVG.
func drawFigure(f chart.Figure) figure {
	drawn := figure{Caption: f.Caption, Width: f.Width}
	if f.Hexagons != nil {
		drawn.SVG, drawn.Legend = drawHexagons(f.Hexagons)
	} else {
		drawn.SVG, drawn.Legend = drawPlot(f.Plot, f.Width)
	}
	return drawn
}

// pen is a colour and a pattern of dashes and gaps, in points.
type pen struct {
	colour color.NRGBA
	dashes []vg.Length
}

func rgb(r, g, b uint8) color.NRGBA { return color.NRGBA{R: r, G: g, B: b, A: 255} }

// The colours of Okabe and Ito stay apart for colour-blind readers; the dashes do the same in grey print.
var numberedPens = [chart.DistinctPens]pen{
	{colour: rgb(0, 114, 178)},
	{colour: rgb(213, 94, 0), dashes: []vg.Length{5, 2}},
	{colour: rgb(0, 158, 115), dashes: []vg.Length{1.5, 1.5}},
	{colour: rgb(204, 121, 167), dashes: []vg.Length{6, 2, 1.5, 2}},
	{colour: rgb(230, 159, 0)},
	{colour: rgb(86, 180, 233), dashes: []vg.Length{3, 3}},
}

var (
	inkPen     = pen{colour: rgb(40, 40, 40)}
	faintPen   = pen{colour: rgb(150, 150, 150)}
	limitPen   = pen{colour: rgb(190, 30, 45), dashes: []vg.Length{2, 3}}
	bandColour = rgb(205, 225, 240)
	gridColour = color.Gray{Y: 232}
)

func penOf(p chart.Pen) pen {
	switch p {
	case chart.Ink:
		return inkPen
	case chart.Faint:
		return faintPen
	}
	return numberedPens[p%chart.DistinctPens]
}

// The shapes that stand for dots and for a band in a legend.
const (
	dotMark  = `<rect x="9" y="2" width="5" height="5"/>`
	bandMark = `<rect width="24" height="10"/>`
)

// legendDashScale stretches dashes for the legend, whose line is thicker than a plot's.
const legendDashScale = 1.4

// lineMark returns the shape that stands for a pen's line in a legend.
func (p pen) lineMark() string {
	pattern := ""
	for _, length := range p.dashes {
		pattern += strconv.FormatFloat(float64(length)*legendDashScale, 'f', 1, 64) + " "
	}
	return `<path d="M0 5H24" stroke-width="2" stroke-dasharray="` + pattern + `"/>`
}

// legendMark paints a shape for the legend.
func legendMark(shape string, colour color.NRGBA) template.HTML {
	paint := fmt.Sprintf("rgb(%d,%d,%d)", colour.R, colour.G, colour.B)
	return template.HTML(`<svg width="24" height="10" stroke="` + paint + `" fill="` + paint + `">` + shape + `</svg>`)
}
