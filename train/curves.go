package train

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

// A trained network cannot be held to a sign, so none sees a feature that has one. In the ensemble,
// such a feature acts by a curve of straight pieces instead, each of which has a slope of that sign.
const (
	curvePieces = 8
	// rowsPerPiece keeps the slopes well determined. With fewer, the features act in straight lines.
	rowsPerPiece = 8
	// curvePenalty keeps collinear pieces apart, and is too small to flatten any other.
	curvePenalty = 0.01
)

// curve is the pieces of one feature. The first and last go on without end.
type curve struct {
	feature int
	knots   []float64 // where they meet, at even shares of the rows
}

// pieces writes how far x has come along each piece, counted from the first knot.
func (c curve) pieces(lengths []float64, x float64) {
	lengths[0] = min(x-c.knots[0], 0)
	for i, knot := range c.knots {
		lengths[i+1] = max(x-knot, 0)
		if i+1 < len(c.knots) {
			lengths[i+1] = min(lengths[i+1], c.knots[i+1]-knot)
		}
	}
}

// curvesOn returns those of the features of fixed sign.
func (s *Sensor) curvesOn(x linalg.Matrix) (curves []curve) {
	for j, f := range s.Features {
		if f.Sign == "" {
			continue
		}

		values := make([]float64, x.Rows)
		for i := range values {
			values[i] = x.Row(i)[j]
		}
		slices.Sort(values)

		c := curve{feature: j}
		for i := 1; i < curvePieces; i++ {
			c.knots = append(c.knots, values[i*len(values)/curvePieces])
		}
		curves = append(curves, c)
	}
	return curves
}

// fitCurves returns a network that bends the straight lines of the linear model base into
// curves, or nil if there are to be none. The sum of the two keeps every sign.
func (p *problem) fitCurves(ctx context.Context, d neural.Data, base []float64) (*neural.Network, error) {
	curves := p.curvesOn(d.X)
	width := curvePieces * len(curves)
	if width == 0 || len(d.Y) < rowsPerPiece*width {
		return nil, nil
	}

	// The pieces learn what the free features leave.
	misses := residuals(base, d)
	pieces := neural.Data{X: linalg.New(len(d.Y), width), Y: slices.Clone(misses)}
	var signs []float64
	for k, c := range curves {
		for i := range d.Y {
			x := d.X.Row(i)[c.feature]
			c.pieces(pieces.X.Row(i)[k*curvePieces:], x)
			pieces.Y[i] += base[c.feature] * x
		}
		signs = append(signs, slices.Repeat([]float64{p.Features[c.feature].Sign.factor()}, curvePieces)...)
	}

	basis, err := newEigenbasis(ctx, pieces)
	if err != nil {
		return nil, err
	}
	slopes := basis.ridge(curvePenalty)
	basis.constrain(slopes, signs, curvePenalty)

	n := hinges(curves, slopes, base)
	left, _, err := n.Residuals(ctx, neural.Data{X: d.X, Y: misses})
	n.OutputNode()[width] = stat.Mean(left, nil)
	return &n, err
}

// hinges returns a network with a node for each piece, whose slope there is the given one less that of base.
func hinges(curves []curve, slopes, base []float64) neural.Network {
	features := len(base) - 1
	n := neural.Network{Sizes: []int{features, curvePieces * len(curves), 1}, Activation: neural.ReLU}
	n.Weights = make([]float64, neural.WeightCount(n.Sizes))
	nodes := n.FirstLayer()
	output := n.OutputNode()

	for k, c := range curves {
		// The first node rises to the left of the first knot, and each other to the right of its own.
		first := k * curvePieces
		nodes[first][c.feature] = -1
		nodes[first][features] = c.knots[0]
		output[first] = base[c.feature] - slopes[first]

		before := base[c.feature]
		for i, knot := range c.knots {
			node := first + 1 + i
			nodes[node][c.feature] = 1
			nodes[node][features] = -knot
			output[node] = slopes[node] - before
			before = slopes[node]
		}
	}
	return n
}

// withCurves returns networks whose mean is that of some networks, plus the curves if there are any.
func withCurves(networks []Network, curves *neural.Network) []Network {
	if curves == nil {
		return networks
	}

	count := float64(len(networks))
	for _, n := range networks {
		floats.Scale((count+1)/count, neural.Network(n).OutputNode())
	}
	floats.Scale(count+1, curves.OutputNode())
	return append(slices.Clone(networks), Network(*curves))
}
