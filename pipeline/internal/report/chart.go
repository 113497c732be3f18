package report

import (
	"bytes"
	"html/template"
	"image/color"
	"math"
	"regexp"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Colours of Okabe and Ito, which stay apart for colour-blind readers; dashes do the same in grey print.
var (
	palette = []color.NRGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}
	dashes  = [][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {6, 2, 1.5, 2}, nil, {3, 3}}
	ink     = color.NRGBA{40, 40, 40, 255}
	faint   = color.NRGBA{150, 150, 150, 255}
	warning = color.NRGBA{190, 30, 45, 255}
)

// chart is a figure in the making. Its legend is set in HTML below it, where it hides no data.
type chart struct {
	*plot.Plot
	legend []legendEntry
}

type legendEntry struct {
	Label string
	Mark  template.HTML
}

// figure is a finished chart. Columns is its share of a row of six.
type figure struct {
	Caption string
	SVG     template.HTML
	Legend  []legendEntry
	Columns int
}

func newChart(x, y string) *chart {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
		axis.Tick.Label.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 8}
		axis.Tick.Marker, axis.Tick.Length, axis.Padding, axis.Label.Padding = plot.TickerFunc(ticks), 3, 3, 3
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{232}, color.Gray{232}
	p.Add(grid)
	return &chart{Plot: p}
}

// ticks marks round numbers.
func ticks(low, high float64) (marks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/3)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6.5 {
			step *= factor
		}
	}
	for i := math.Ceil(low / step); i*step <= high && len(marks) < 12; i++ {
		marks = append(marks, plot.Tick{Value: i * step, Label: strconv.FormatFloat(i*step+0, 'g', 8, 64)})
	}
	return marks
}

func (c *chart) label(text, shape string, colour color.NRGBA) {
	if text != "" {
		paint := "rgb(" + strconv.Itoa(int(colour.R)) + "," + strconv.Itoa(int(colour.G)) + "," + strconv.Itoa(int(colour.B)) + ")"
		c.legend = append(c.legend, legendEntry{text, template.HTML(`<svg width="24" height="10" stroke="` + paint + `" fill="` + paint + `">` + shape + `</svg>`)})
	}
}

func usable(x float64) bool { return math.Abs(x) < 1e20 }

// pieces cuts a series at missing values, and thins it to the highs and lows of some hundred stretches.
func pieces(x, y []float64) (all []plotter.XYs) {
	stride := 1 + len(x)/260
	var piece plotter.XYs
	for i := 0; i < len(x); {
		if !usable(y[i]) {
			if i++; piece != nil {
				all, piece = append(all, piece), nil
			}
			continue
		}
		low, high := i, i
		for end := min(len(x), i+stride); i < end && usable(y[i]); i++ {
			if y[i] < y[low] {
				low = i
			} else if y[i] >= y[high] {
				high = i
			}
		}
		piece = append(piece, plotter.XY{X: x[min(low, high)], Y: y[min(low, high)]})
		if low != high {
			piece = append(piece, plotter.XY{X: x[max(low, high)], Y: y[max(low, high)]})
		}
	}
	if piece != nil {
		all = append(all, piece)
	}
	return all[:min(len(all), 300)]
}

func (c *chart) stroke(label string, x, y []float64, colour color.NRGBA, dash []vg.Length) {
	parts := pieces(x, y)
	for _, piece := range parts {
		c.Add(&plotter.Line{XYs: piece, LineStyle: draw.LineStyle{Color: colour, Width: 1.1, Dashes: dash}})
	}
	pattern := ""
	for _, length := range dash {
		pattern += strconv.FormatFloat(float64(length)*1.4, 'f', 1, 64) + " "
	}
	if parts != nil {
		c.label(label, `<path d="M0 5H24" stroke-width="2" stroke-dasharray="`+pattern+`"/>`, colour)
	}
}

// line draws the nth series of a chart.
func (c *chart) line(label string, x, y []float64, n int) {
	c.stroke(label, x, y, palette[n%len(palette)], dashes[n%len(dashes)])
}

// level draws a limit.
func (c *chart) level(label string, x []float64, y float64) {
	c.stroke(label, []float64{x[0], x[len(x)-1]}, []float64{y, y}, warning, []vg.Length{2, 3})
}

func (c *chart) dots(label string, x, y []float64, colour color.NRGBA) {
	var points plotter.XYs
	for i := range x {
		if usable(x[i]) && usable(y[i]) {
			points = append(points, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	if n := len(points); n > 500 {
		for i := range 500 {
			points[i] = points[i*n/500]
		}
		points = points[:500]
	}
	if points != nil {
		c.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 1.6, Shape: draw.BoxGlyph{}}})
		c.label(label, `<rect x="9" y="2" width="5" height="5"/>`, colour)
	}
}

// band shades between two series.
func (c *chart) band(label string, x, low, high []float64) {
	shade := color.NRGBA{205, 225, 240, 255}
	lows, highs := pieces(x, low), pieces(x, high)
	for i, outline := range lows {
		for j := len(highs[i]) - 1; j >= 0; j-- {
			outline = append(outline, highs[i][j])
		}
		c.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: shade})
	}
	c.label(label, `<rect width="24" height="10"/>`, shade)
}

var svgHead = regexp.MustCompile(`(?s)^.*?<svg width="[^"]*" height="[^"]*"`)

// finish draws the chart so many sixths of the page wide, and so many points high.
func (c *chart) finish(caption string, columns int, height vg.Length) figure {
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		if size := math.Abs(axis.Max); !(axis.Max-axis.Min > 1e-5*size) && !math.IsInf(size, 0) {
			axis.Min, axis.Max = axis.Min-0.01*size, axis.Max+0.01*size
		}
	}
	canvas := vgsvg.New(vg.Length(columns)*115, height)
	c.Draw(draw.Crop(draw.New(canvas), 0, -6, 0, -3))
	var svg bytes.Buffer
	_, _ = canvas.WriteTo(&svg) // a Buffer cannot fail
	// The library escapes all text, so names from users' files stay text.
	return figure{caption, template.HTML(svgHead.ReplaceAllString(svg.String(), `<svg role="img"`)), c.legend, columns}
}
