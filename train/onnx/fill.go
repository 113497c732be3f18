package onnx

import (
	"math"
	"slices"

	"calcine/train"
)

// source is a column of the model's input: one of the sensor's inputs at one lag.
type source struct{ input, lag int }

// sourcesOf lists the columns in the order of the features, and gives each feature's column.
func sourcesOf(s *train.Sensor) (sources []source, columns []int) {
	for _, f := range s.Features {
		from := source{input: f.Input, lag: f.Lag}
		if !slices.Contains(sources, from) {
			sources = append(sources, from)
		}
		columns = append(columns, slices.Index(sources, from))
	}
	return sources, columns
}

// matrix adds a constant whose entries a function gives.
func (g *graph) matrix(rows, columns int, entry func(row, column int) float64) string {
	values := make([]float64, rows*columns)
	for i := range values {
		values[i] = entry(i/columns, i%columns)
	}
	return g.constant(values, columns)
}

func (g *graph) scalar(x float64) string { return g.constant([]float64{x}, 1) }

func (g *graph) row(values []float64) string { return g.constant(values, len(values)) }

// unit adds a matrix of zeros, but for a one at some place.
func (g *graph) unit(rows, columns, row, column int) string {
	values := make([]float64, rows*columns)
	values[row*columns+column] = 1
	return g.constant(values, columns)
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// credible adds the features in plant units, and known, which is 1 where a feature's input is credible.
// Elsewhere known is 0, and the feature is finite but means nothing.
func (g *graph) credible(x string, s *train.Sensor) (features, known string) {
	sources, columns := sourcesOf(s)

	// The bounds belong to the range, and NaN fails both comparisons.
	var below, above []float64
	for _, from := range sources {
		bounds := s.Filling.Inputs[from.input]
		below = append(below, math.Nextafter(bounds.Min, math.Inf(-1)))
		above = append(above, math.Nextafter(bounds.Max, math.Inf(1)))
	}
	within := g.apply("And", g.apply("Greater", x, g.row(below)), g.apply("Less", x, g.row(above)))
	features = g.apply("Where", within, x, g.scalar(0))
	known = g.apply("Where", within, g.scalar(1), g.scalar(0))

	if !slices.ContainsFunc(s.Features, func(f train.Feature) bool { return f.Label != "" }) {
		return features, known
	}
	spread := g.matrix(len(sources), len(columns), func(from, j int) float64 { return oneIf(columns[j] == from) })
	return g.indicators(g.apply("MatMul", features, spread), s), g.apply("MatMul", known, spread)
}

// indicators turns the index of a label into 1 or 0, in each feature that has a Label.
func (g *graph) indicators(x string, s *train.Sensor) string {
	labels := make([]float64, len(s.Features))
	isLabel := make([]float64, len(s.Features))
	for j, f := range s.Features {
		if f.Label != "" {
			labels[j] = float64(slices.Index(s.Inputs[f.Input].Category.Labels, f.Label))
			isLabel[j] = 1
		}
	}

	off := g.apply("Sub", x, g.row(labels))
	matches := g.apply("Less", g.apply("Mul", off, off), g.scalar(0.25))
	indicator := g.apply("Where", matches, g.scalar(1), g.scalar(0))
	return g.apply("Where", g.apply("Greater", g.row(isLabel), g.scalar(0)), indicator, x)
}

// filled adds the standardised features with their holes filled, as train.Filling describes. It also
// adds the variance that the holes give to the standardised estimate.
func (g *graph) filled(x string, s *train.Sensor) (z, variance string) {
	f := s.Filling
	features, factors := len(f.Loadings), len(f.Loadings[0])
	loadings := g.matrix(features, factors, func(j, i int) float64 { return f.Loadings[j][i] })
	transposed := g.matrix(factors, features, func(i, j int) float64 { return f.Loadings[j][i] })
	trusted := g.matrix(factors, features, func(i, j int) float64 {
		return oneIf(s.Features[j].Sign == "") * f.Loadings[j][i] / f.Noise[j]
	})

	values, known := g.credible(x, s)
	missing := g.apply("Sub", g.scalar(1), known)
	z = g.standardise(values, s.Features)
	centred := g.apply("Mul", known, g.apply("Sub", z, g.row(f.Centre)))

	// From here on, each row of the input has a matrix of its own.
	precision := g.apply("MatMul", trusted, g.apply("Mul", g.reshape(known, features, 1), loadings))
	identity := g.matrix(factors, factors, func(i, k int) float64 { return oneIf(i == k) })
	covariance := g.inverse(g.apply("Add", precision, identity), identity, factors)

	evidence := g.apply("MatMul", trusted, g.reshape(centred, features, 1))
	expected := g.reshape(g.apply("MatMul", covariance, evidence), factors)
	fills := g.apply("Add", g.apply("MatMul", expected, transposed), g.row(f.Centre))
	z = g.apply("Add", g.apply("Mul", known, z), g.apply("Mul", missing, fills))

	slopes := g.apply("Mul", missing, g.row(f.Slopes))
	own := g.apply("MatMul", g.apply("Mul", slopes, slopes), g.constant(f.Noise, 1))
	common := g.apply("MatMul", slopes, loadings)
	image := g.apply("MatMul", covariance, g.reshape(common, factors, 1))
	shared := g.apply("MatMul", g.reshape(common, 1, factors), image)
	return z, g.apply("Add", own, g.reshape(shared, 1))
}

// inverse adds that of positive definite matrices of some size. ONNX has no such operator, so
// this is Gauss and Jordan's elimination, written out.
func (g *graph) inverse(matrices, identity string, size int) string {
	inverse := identity
	for i := range size {
		pickRow := g.unit(1, size, 0, i)
		pickColumn := g.unit(size, 1, i, 0)
		column := g.apply("MatMul", matrices, pickColumn)
		pivot := g.apply("MatMul", pickRow, column)
		multipliers := g.apply("Div", g.apply("Sub", column, pickColumn), pivot)

		eliminate := func(m string) string {
			return g.apply("Sub", m, g.apply("Mul", multipliers, g.apply("MatMul", pickRow, m)))
		}
		matrices = eliminate(matrices)
		inverse = eliminate(inverse)
	}
	return inverse
}

// run adds the estimate, which is NaN where too little is left of the inputs x.
func (g *graph) run(x string, s *train.Sensor) string {
	if s.Filling == nil {
		return g.estimate(g.standardise(x, s.Features), s)
	}

	z, variance := g.filled(x, s)
	tooLittle := g.apply("Greater", variance, g.scalar(s.Filling.MostVariance))
	return g.apply("Where", tooLittle, g.scalar(math.NaN()), g.estimate(z, s))
}
