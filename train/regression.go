package train

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

const (
	// Ridge tries the penalties from 1e-3 to 1e5, by half decades. On standardised
	// features, that runs from least squares to heavy shrinkage.
	penalties          = 17
	penaltiesPerDecade = 2
	firstPenaltyDecade = -3
	// maxComponents limits PLS, which with more comes ever closer to least squares.
	maxComponents = 15
	// minVariance marks a direction in which the standardised rows vary by rounding only.
	minVariance = 1e-11
	// solved is the share of the squared Xᵀy below which another component of PLS would fit rounding.
	solved = 1e-24
)

// moments is the sums of some rows about their means.
type moments struct {
	rows  int
	mean  []float64 // of each feature
	meanY float64
	gram  *mat.SymDense // XᵀX
	cross []float64     // Xᵀy
	yy    float64       // yᵀy
}

func newMoments(ctx context.Context, d neural.Data) (*moments, error) {
	n := d.X.Cols
	gram := linalg.New(n, n)
	if err := linalg.GramAdd(ctx, gram, 1, d.X); err != nil {
		return nil, err
	}

	rows := float64(len(d.Y))
	m := &moments{
		rows:  len(d.Y),
		mean:  make([]float64, n),
		meanY: floats.Sum(d.Y) / rows,
		gram:  mat.NewSymDense(n, gram.Data),
		cross: make([]float64, n),
	}
	for i, y := range d.Y {
		if err := ctx.Err(); err != nil {
			return nil, err
		}

		centred := y - m.meanY
		floats.AddScaled(m.mean, 1/rows, d.X.Row(i))
		floats.AddScaled(m.cross, centred, d.X.Row(i))
		m.yy += centred * centred
	}

	m.gram.SymRankOne(m.gram, -rows, mat.NewVecDense(n, m.mean))
	return m, nil
}

// eigenbasis is a regression turned into the eigenvectors of XᵀX. That matrix is diagonal
// there, which makes least squares, ridge and partial least squares all cheap.
type eigenbasis struct {
	vectors *mat.Dense
	values  []float64
	cross   []float64 // Xᵀy along each vector

	// The means of the features and of the target, which give the intercept.
	mean  []float64
	meanY float64
}

func newEigenbasis(ctx context.Context, d neural.Data) (*eigenbasis, error) {
	m, err := newMoments(ctx, d)
	if err != nil {
		return nil, err
	}
	values, vectors, err := linalg.Eigen(ctx, m.gram)
	if err != nil {
		return nil, err
	}

	n := len(values)
	cross := make([]float64, n)
	mat.NewVecDense(n, cross).MulVec(vectors.T(), mat.NewVecDense(n, m.cross))

	// A direction in which the rows do not vary gets the coefficient 0/1.
	for i := range values {
		if values[i] < minVariance*float64(m.rows) {
			cross[i] = 0
			values[i] = 1
		}
	}
	return &eigenbasis{vectors: vectors, values: values, cross: cross, mean: m.mean, meanY: m.meanY}, nil
}

// path is an algorithm's models, one for each setting: coefficients, then intercept.
type path [][]float64

func (b *eigenbasis) path(algorithm string) path {
	switch algorithm {
	case Linear:
		return path{b.ridge(0)}
	case PLS:
		return b.pls()
	}

	models := make(path, penalties)
	for i := range models {
		models[i] = b.ridge(penaltyOf(Ridge, i))
	}
	return models
}

// penaltyOf returns that of a setting, which is zero but for ridge.
func penaltyOf(algorithm string, setting int) float64 {
	if algorithm != Ridge {
		return 0
	}
	return math.Pow(10, firstPenaltyDecade+float64(setting)/penaltiesPerDecade)
}

// model turns coefficients along the eigenvectors into those of the features, and adds the intercept.
func (b *eigenbasis) model(rotated []float64) []float64 {
	n := len(rotated)
	model := make([]float64, n+1)
	mat.NewVecDense(n, model[:n]).MulVec(b.vectors, mat.NewVecDense(n, rotated))
	model[n] = b.meanY - floats.Dot(model[:n], b.mean)
	return model
}

func (b *eigenbasis) ridge(penalty float64) []float64 {
	rotated := make([]float64, len(b.values))
	for i := range rotated {
		rotated[i] = b.cross[i] / (b.values[i] + penalty)
	}
	return b.model(rotated)
}

// pls returns a model for each number of components. With one target, k components of
// partial least squares are k steps of conjugate gradients.
func (b *eigenbasis) pls() path {
	n := len(b.values)
	rotated := make([]float64, n)
	residual := slices.Clone(b.cross)

	var models path
	var directions, images [][]float64 // an image is XᵀX times its direction
	for range min(n, maxComponents) {
		if floats.Dot(residual, residual) > solved*floats.Dot(b.cross, b.cross) {
			direction := conjugate(residual, directions, images)
			image := floats.MulTo(make([]float64, n), b.values, direction)
			directions = append(directions, direction)
			images = append(images, image)

			step := floats.Dot(residual, direction) / floats.Dot(direction, image)
			floats.AddScaled(rotated, step, direction)
			floats.AddScaled(residual, -step, image)
		}
		models = append(models, b.model(rotated))
	}
	return models
}

// conjugate returns the residual less its parts along earlier directions. In exact
// arithmetic the last one would do, but rounding brings the others back.
func conjugate(residual []float64, directions, images [][]float64) []float64 {
	direction := slices.Clone(residual)
	for i, earlier := range directions {
		share := floats.Dot(direction, images[i]) / floats.Dot(earlier, images[i])
		floats.AddScaled(direction, -share, earlier)
	}
	return direction
}
