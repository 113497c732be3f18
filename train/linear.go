package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
	"calcine/internal/numeric/parallel"
)

// moments is the centred XᵀX and Xᵀy of some rows.
type moments struct {
	gram        *mat.SymDense
	cross, mean []float64
	meanY, yy   float64
	rows        int
}

func newMoments(d neural.Data) moments {
	n := d.X.Cols
	gram := linalg.New(n, n)
	linalg.GramAdd(gram, 1, d.X)
	m := moments{gram: mat.NewSymDense(n, gram.Data), cross: make([]float64, n), mean: make([]float64, n), rows: len(d.Y)}
	m.meanY = floats.Sum(d.Y) / float64(m.rows)
	for i, y := range d.Y {
		floats.AddScaled(m.mean, 1/float64(m.rows), d.X.Row(i))
		floats.AddScaled(m.cross, y-m.meanY, d.X.Row(i))
		m.yy += (y - m.meanY) * (y - m.meanY)
	}
	m.gram.SymRankOne(m.gram, -float64(m.rows), mat.NewVecDense(n, m.mean))
	return m
}

// path is an algorithm's models, one for each setting: coefficients, then intercept.
type path [][]float64

const (
	penalties  = 17 // from 1e-3 to 1e5, by half decades
	components = 15
)

// linearPaths fits least squares, ridge and partial least squares. In the
// eigenvectors of XᵀX all three are cheap.
func linearPaths(d neural.Data) map[string]path {
	m := newMoments(d)
	n := len(m.cross)
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(m.gram, true) // of finite numbers, which cannot fail
	eigen.VectorsTo(&vectors)
	values, cross := eigen.Values(nil), make([]float64, n)
	mat.NewVecDense(n, cross).MulVec(vectors.T(), mat.NewVecDense(n, m.cross))
	for i := range values {
		if values[i] < 1e-11*float64(m.rows) { // a direction in which the rows do not vary
			values[i], cross[i] = 1, 0
		}
	}
	model := func(rotated []float64) []float64 {
		c := make([]float64, n+1)
		mat.NewVecDense(n, c[:n]).MulVec(&vectors, mat.NewVecDense(n, rotated))
		c[n] = m.meanY - floats.Dot(c[:n], m.mean)
		return c
	}
	ridge := func(penalty float64) []float64 {
		rotated := make([]float64, n)
		for i := range rotated {
			rotated[i] = cross[i] / (values[i] + penalty)
		}
		return model(rotated)
	}
	paths := map[string]path{Linear: {ridge(0)}}
	for i := range penalties {
		paths[Ridge] = append(paths[Ridge], ridge(math.Pow(10, float64(i)/2-3)))
	}
	// With one target, k components of PLS are k steps of conjugate gradients.
	rotated, residual := make([]float64, n), slices.Clone(cross)
	var directions, images [][]float64
	for range min(n, components) {
		direction := slices.Clone(residual)
		for i, earlier := range directions {
			floats.AddScaled(direction, -floats.Dot(direction, images[i])/floats.Dot(earlier, images[i]), earlier)
		}
		if image := floats.MulTo(make([]float64, n), values, direction); floats.Dot(residual, residual) > 1e-24*floats.Dot(cross, cross) {
			step := floats.Dot(residual, direction) / floats.Dot(direction, image)
			floats.AddScaled(rotated, step, direction)
			floats.AddScaled(residual, -step, image)
			directions, images = append(directions, direction), append(images, image)
		}
		paths[PLS] = append(paths[PLS], model(rotated))
	}
	return paths
}

// candidate is a member, with its errors on the rows that validation predicted.
type candidate struct {
	Member
	errors []float64
	// early holds a linear member's models on the rows before each fold.
	early [][]float64
}

func residuals(linear []float64, d neural.Data) []float64 {
	f, r := combine([]Member{{Weight: 1, Linear: linear}}), make([]float64, len(d.Y))
	for i, y := range d.Y {
		r[i] = y - f(d.X.Row(i))
	}
	return r
}

// fitLinear returns a candidate for each linear algorithm. Its model is the mean
// over the settings, weighed by their validation errors.
func fitLinear(d neural.Data) map[string]*candidate {
	cuts := folds(len(d.Y))
	paths := make([]map[string]path, len(cuts))
	parallel.Each(len(cuts), func(i int) { paths[i] = linearPaths(d.Slice(0, cuts[i])) })
	last := len(cuts) - 1
	candidates := map[string]*candidate{}
	for _, name := range linearAlgorithms {
		errors := make([][]float64, len(paths[0][name]))
		for setting := range errors {
			for i := range last {
				errors[setting] = append(errors[setting], residuals(paths[i][name][setting], d.Slice(cuts[i], cuts[i+1]))...)
			}
		}
		weights := weigh(errors)
		c := &candidate{Member: Member{Name: name, Linear: blend(weights, paths[last][name])}, errors: blend(weights, errors)}
		for i := range last {
			c.early = append(c.early, blend(weights, paths[i][name]))
		}
		candidates[name] = c
	}
	return candidates
}

// weigh gives each series of errors a weight that falls with its mean square. A
// single winner would swing with the choice of folds; here a model 10 % worse
// than the best keeps four tenths of its weight.
func weigh(errors [][]float64) []float64 {
	weights := make([]float64, len(errors))
	for i, e := range errors {
		weights[i] = floats.Dot(e, e) + 1e-30
	}
	least := floats.Min(weights)
	for i, squares := range weights {
		weights[i] = math.Pow(least/squares, 10)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

func blend(weights []float64, vectors [][]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, v := range vectors {
		floats.AddScaled(sum, weights[i], v)
	}
	return sum
}
