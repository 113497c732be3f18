package train

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

// Beyond wideFeatures, a small network costs much and finds little. It then sees only the linear
// estimate, the viewFeatures that count most in it, and as many common factors.
const (
	wideFeatures = 120
	viewFeatures = 10
)

// view is the weighted sums of the features that a network takes in their place. If nil, it takes them as they are.
type view [][]float64

// viewFor returns that of a network which corrects the linear model base on some rows.
func (p *problem) viewFor(base []float64, x linalg.Matrix) view {
	width := len(p.Features)
	if width <= wideFeatures {
		return nil
	}

	v := view{slices.Clone(base[:width])}
	order := indices(width)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(base[b]), math.Abs(base[a])) })
	for _, j := range order[:viewFeatures] {
		alone := make([]float64, width)
		alone[j] = 1
		v = append(v, alone)
	}

	for factor := range min(viewFeatures, len(p.Filling.Loadings[0])) {
		direction := make([]float64, width)
		for j, loadings := range p.Filling.Loadings {
			direction[j] = loadings[factor]
		}
		v = append(v, direction)
	}

	// A network's starting weights suit inputs of unit size.
	for _, direction := range v {
		squares := 0.0
		for i := range x.Rows {
			squares += math.Pow(floats.Dot(direction, x.Row(i)), 2)
		}
		if size := math.Sqrt(squares / float64(x.Rows)); size > minOutlier {
			floats.Scale(1/size, direction)
		}
	}
	return v
}

// of returns some rows as the network sees them.
func (v view) of(x linalg.Matrix) linalg.Matrix {
	if v == nil {
		return x
	}

	seen := linalg.New(x.Rows, len(v))
	for i := range x.Rows {
		for k, direction := range v {
			seen.Row(i)[k] = floats.Dot(direction, x.Row(i))
		}
	}
	return seen
}

// unfold returns a network that takes the features themselves, and answers as n does to their view.
func (v view) unfold(n neural.Network) neural.Network {
	if v == nil {
		return n
	}

	var weights []float64
	for _, node := range n.FirstLayer() {
		weights = append(weights, blend(node[:len(v)], v)...)
		weights = append(weights, node[len(v)])
	}

	n.Weights = append(weights, n.Weights[n.Sizes[1]*(len(v)+1):]...)
	n.Sizes = slices.Concat([]int{len(v[0])}, n.Sizes[1:])
	return n
}
