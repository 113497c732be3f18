package report

import (
	"fmt"
	"html/template"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/format/chart"
)

// The geometry of a grid, in the distance between neighbours.
const (
	// hexagonPath draws a hexagon from its top corner, which lies cornerHeight above its centre.
	hexagonPath  = "l.5 .29v.58l-.5 .29l-.5-.29v-.58z"
	cornerHeight = 0.58
	// textDrop lowers a baseline so that digits stand in the middle of their cell.
	textDrop = 0.2

	// The view starts a little outside the first cell. Its size is that of the grid and the two extras.
	gridOpening = `<svg role="img" viewBox="-0.6 -0.7 %.1f %.1f" font-size="0.55" text-anchor="middle">`
	extraWidth  = 0.7
	extraHeight = 1.4
)

// shade runs from pale to dark blue, which keeps its order in grey print.
func shade(share float64) string {
	mix := func(from, to float64) float64 { return from + (to-from)*share }
	return fmt.Sprintf("rgb(%.0f,%.0f,%.0f)", mix(240, 8), mix(246, 58), mix(252, 120))
}

// drawHexagons shades each cell by its value. The legend gives the lowest and the highest.
func drawHexagons(grid *chart.Hexagons) (template.HTML, []legendEntry) {
	values := make([]float64, len(grid.Cells))
	for i, cell := range grid.Cells {
		values[i] = cell.Value
	}
	low := floats.Min(values)
	high := floats.Max(values)

	var svg strings.Builder
	width := float64(grid.Columns) + extraWidth
	height := float64(grid.Rows-1)*math.Sqrt(3)/2 + extraHeight
	fmt.Fprintf(&svg, gridOpening, width, height)

	for _, cell := range grid.Cells {
		share := 0.0
		if high > low {
			share = (cell.Value - low) / (high - low)
		}
		fmt.Fprintf(&svg, `<path d="M%.1f %.2f%s" fill="%s"/>`, cell.X, cell.Y-cornerHeight, hexagonPath, shade(share))

		if cell.Text != "" {
			contrast := shade(1 - math.Round(share))
			text := template.HTMLEscapeString(cell.Text)
			fmt.Fprintf(&svg, `<text x="%.1f" y="%.2f" fill="%s">%s</text>`, cell.X, cell.Y+textDrop, contrast, text)
		}
	}
	svg.WriteString("</svg>")

	return template.HTML(svg.String()), []legendEntry{swatch(0, low), swatch(1, high)}
}

// swatch shows in the legend which value a shade stands for.
func swatch(share, value float64) legendEntry {
	square := `<rect width="10" height="10" stroke="gray" fill="` + shade(share) + `"/>`
	return legendEntry{
		Label: fmt.Sprintf("%.4g", value),
		Mark:  template.HTML(`<svg width="10" height="10">` + square + `</svg>`),
	}
}
