// Package chart describes figures as plain data. It draws nothing, so a package can
// say what its figures show without linking a plotting library.
package chart

// Figure is a plot or a map of hexagons, under a caption. One of the two is set.
type Figure struct {
	Caption  string
	Width    Width
	Plot     *Plot
	Hexagons *Hexagons
}

// Width is a figure's share of the page, in sixths.
type Width int

// The widths that a page has room for.
const (
	Sixth     Width = 1
	Third     Width = 2
	Half      Width = 3
	TwoThirds Width = 4
	Full      Width = 6
)

// StripHeight is the height, in points, of the plots of one signal over time. They
// come many to a page, and so are kept low.
const StripHeight = 140

// Plot is some series on two axes.
type Plot struct {
	X, Y Axis
	// Series are drawn in order, so the last is on top.
	Series []Series
	// Height is in points.
	Height float64
}

// Axis is one axis of a plot. Its range follows from the series.
type Axis struct {
	Label string
	// Dates says that the values are seconds since 1970, to be shown as dates.
	Dates bool
	// FromZero makes the axis reach down to zero at least.
	FromZero bool
}

// Series is one thing that a plot shows. A value that is NaN leaves a gap.
type Series struct {
	Shape Shape
	// Label stands in the legend. A series without one is left out there.
	Label string
	Pen   Pen
	X, Y  []float64
	// Upper is the upper edge of a band, whose lower edge is Y.
	Upper []float64
}

// Shape is how a series is drawn.
type Shape int

// The shapes. Each has a method of Plot that adds it.
const (
	Line Shape = iota
	Dots
	Band
	Limits
)

// Pen is a colour and a dash pattern. Pens from zero up tell a plot's series apart.
type Pen int

// The pens that have names.
const (
	First  Pen = 0
	Second Pen = 1
	// Faint is for the data that a model is compared with.
	Faint Pen = -1
	// Ink is for a line that guides the eye.
	Ink Pen = -2
)

// DistinctPens is how many numbered pens differ from each other. Higher numbers repeat them.
const DistinctPens = 6

// New returns an empty plot with the labels of its axes.
func New(x, y string) *Plot {
	return &Plot{X: Axis{Label: x}, Y: Axis{Label: y}}
}

// Line adds a line through points in order of x.
func (p *Plot) Line(label string, x, y []float64, pen Pen) {
	p.Series = append(p.Series, Series{Shape: Line, Label: label, Pen: pen, X: x, Y: y})
}

// Dots adds a dot for each point.
func (p *Plot) Dots(label string, x, y []float64, pen Pen) {
	p.Series = append(p.Series, Series{Shape: Dots, Label: label, Pen: pen, X: x, Y: y})
}

// Band shades the area between two edges, which must have their gaps in the same places.
func (p *Plot) Band(label string, x, lower, upper []float64) {
	p.Series = append(p.Series, Series{Shape: Band, Label: label, X: x, Y: lower, Upper: upper})
}

// Limits adds a level line for each limit, from the first x to the last. A limit far from
// the series before it is left out, since it would flatten them.
func (p *Plot) Limits(label string, x, limits []float64) {
	p.Series = append(p.Series, Series{Shape: Limits, Label: label, X: x, Y: limits})
}

// Figure gives the plot its caption and size. The height is in points.
func (p *Plot) Figure(caption string, width Width, height float64) Figure {
	p.Height = height
	return Figure{Caption: caption, Width: width, Plot: p}
}

// Hexagons is a hexagonal grid that is shaded by one value for each cell.
type Hexagons struct {
	Columns, Rows int
	Cells         []Hexagon
}

// Hexagon is one cell of a grid.
type Hexagon struct {
	// X and Y place its centre so that its neighbours are 1 away.
	X, Y  float64
	Value float64
	// Text is written in the cell, which has room for about two digits.
	Text string
}
