package report

import (
	"fmt"
	"html/template"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"calcine/train/som"
)

// shade runs from pale to dark blue, which keeps its order in grey print.
func shade(share float64) string {
	mix := func(from, to float64) float64 { return from + (to-from)*share }
	return fmt.Sprintf("rgb(%.0f,%.0f,%.0f)", mix(240, 8), mix(246, 58), mix(252, 120))
}

// hexagons draws one value for each unit of a map. With numbered, units that were hit show their cluster.
func hexagons(m *som.Map, caption string, columns int, numbered bool, value func(som.Unit) float64) figure {
	values := make([]float64, len(m.Codebook))
	for i, u := range m.Codebook {
		values[i] = value(u)
	}
	low, high := floats.Min(values), floats.Max(values)
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg role="img" viewBox="-0.6 -0.7 %.1f %.1f" font-size="0.55" text-anchor="middle">`, float64(m.Width)+0.7, float64(m.Height-1)*math.Sqrt(3)/2+1.4)
	for i, u := range m.Codebook {
		share := (values[i] - low) / (high - low + 1e-300)
		fmt.Fprintf(&svg, `<path d="M%.1f %.2fl.5 .29v.58l-.5 .29l-.5-.29v-.58z" fill="%s"/>`, u.X, u.Y-0.58, shade(share))
		if numbered && u.Hits > 0 {
			fmt.Fprintf(&svg, `<text x="%.1f" y="%.2f" fill="%s">%d</text>`, u.X, u.Y+0.2, shade(1-math.Round(share)), u.Cluster)
		}
	}
	end := func(share, x float64) legendEntry {
		return legendEntry{fmt.Sprintf("%.4g", x), template.HTML(`<svg width="10" height="10"><rect width="10" height="10" stroke="gray" fill="` + shade(share) + `"/></svg>`)}
	}
	return figure{caption, template.HTML(svg.String() + "</svg>"), []legendEntry{end(0, low), end(1, high)}, columns}
}
