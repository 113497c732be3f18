package report

import (
	"bytes"
	"html/template"
	"image/color"
	"regexp"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"calcine/internal/format/chart"
)

// Sizes in points.
const (
	// sixthOfPage is the width that a plot is drawn for. The browser then scales it to its place.
	sixthOfPage = 115
	// The margins leave room for the half of the last tick label that overhangs its axis.
	rightMargin = 6
	topMargin   = 3

	lineWidth = 1.1
	dotRadius = 1.6
)

// canvas is a plot in the making, with its legend.
type canvas struct {
	*plot.Plot
	legend []legendEntry
}

// svgHead matches the start of a file of SVG, up to the fixed size that a figure in a page must not have.
var svgHead = regexp.MustCompile(`(?s)^.*?<svg width="[^"]*" height="[^"]*"`)

func drawPlot(p *chart.Plot, width chart.Width) (template.HTML, []legendEntry) {
	c := &canvas{Plot: plot.New()}
	grid := plotter.NewGrid()
	grid.Vertical.Color = gridColour
	grid.Horizontal.Color = gridColour
	c.Add(grid)

	for _, series := range p.Series {
		c.addSeries(series)
	}
	setAxis(&c.X, p.X)
	setAxis(&c.Y, p.Y)

	image := vgsvg.New(vg.Length(width)*sixthOfPage, vg.Length(p.Height))
	c.Draw(draw.Crop(draw.New(image), 0, -rightMargin, 0, -topMargin))
	var file bytes.Buffer
	_, _ = image.WriteTo(&file) // a Buffer cannot fail

	// The library escapes all text, so names from users' files stay text.
	return template.HTML(svgHead.ReplaceAllString(file.String(), `<svg role="img"`)), c.legend
}

func (c *canvas) addSeries(s chart.Series) {
	switch s.Shape {
	case chart.Line:
		c.addLine(s.Label, s.X, s.Y, penOf(s.Pen))
	case chart.Dots:
		c.addDots(s)
	case chart.Band:
		c.addBand(s)
	case chart.Limits:
		c.addLimits(s)
	}
}

func (c *canvas) addLine(label string, x, y []float64, p pen) {
	parts := pieces(x, y)
	if len(parts) == 0 {
		return
	}

	style := draw.LineStyle{Color: p.colour, Width: lineWidth, Dashes: p.dashes}
	for _, piece := range parts {
		c.Add(&plotter.Line{XYs: piece, LineStyle: style})
	}
	c.addLegend(label, p.lineMark(), p.colour)
}

func (c *canvas) addDots(s chart.Series) {
	points := sampleDots(s.X, s.Y)
	if len(points) == 0 {
		return
	}

	colour := penOf(s.Pen).colour
	style := draw.GlyphStyle{Color: colour, Radius: dotRadius, Shape: draw.BoxGlyph{}}
	c.Add(&plotter.Scatter{XYs: points, GlyphStyle: style})
	c.addLegend(s.Label, dotMark, colour)
}

func (c *canvas) addBand(s chart.Series) {
	lower := pieces(s.X, s.Y)
	upper := pieces(s.X, s.Upper)

	// An outline runs forwards along the lower edge, and back along the upper one.
	for i := range min(len(lower), len(upper)) {
		slices.Reverse(upper[i])
		outline := slices.Concat(lower[i], upper[i])
		c.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: bandColour})
	}
	c.addLegend(s.Label, bandMark, bandColour)
}

// addLimits draws the limits that lie no further from the series so far than those span.
func (c *canvas) addLimits(s chart.Series) {
	span := c.Y.Max - c.Y.Min
	lowest := c.Y.Min - span
	highest := c.Y.Max + span

	label := s.Label
	for _, limit := range s.Y {
		if limit > lowest && limit < highest {
			ends := []float64{s.X[0], s.X[len(s.X)-1]}
			c.addLine(label, ends, []float64{limit, limit}, limitPen)
			label = "" // one entry in the legend serves them all
		}
	}
}

func (c *canvas) addLegend(label, shape string, colour color.NRGBA) {
	if label != "" {
		c.legend = append(c.legend, legendEntry{Label: label, Mark: legendMark(shape, colour)})
	}
}
