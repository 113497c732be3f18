package train

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/parallel"
)

// The factors of a Filling are the principal components of the features, as in Tipping and
// Bishop (1999), but each feature has a noise of its own.
const (
	// maxFactors bounds the size of a model file, and the time of a fill.
	maxFactors = 24
	// minNoise keeps an exact copy from being trusted without limit.
	minNoise = 1e-6
	// factorRows are enough to find the factors. Of more, that many are taken at even steps.
	factorRows = 4000
	// checkedShare is the last share of the rows, on which the number of factors is chosen.
	checkedShare = 0.3
	// Where a fill errs more on those rows than all rows suggest, they count for checkedWeight. They are few.
	checkedWeight = 0.5

	// Holes are filled and the factors found again, until the first guess has settledShare of its say left.
	settledShare = 0.01
	maxRounds    = 12
	// powerSteps find the leading directions. Those that stand out come quickly, and the others matter little.
	powerSteps = 6
)

// learnFilling finds Centre, Loadings and Noise from standardised rows in order of time, with NaN in their holes.
func learnFilling(ctx context.Context, x linalg.Matrix) (*Filling, error) {
	var rows [][]float64
	for i := range min(x.Rows, factorRows) {
		rows = append(rows, x.Row(i*x.Rows/min(x.Rows, factorRows)))
	}
	split := len(rows) - int(checkedShare*float64(len(rows)))
	most := min(x.Cols-1, maxFactors)

	early, err := findComponents(ctx, rows[:split], min(most, split/rowsPerPick))
	if err != nil {
		return nil, err
	}
	factors, found, err := early.validate(ctx, rows[split:])
	if err != nil {
		return nil, err
	}

	all, err := findComponents(ctx, rows, factors)
	if err != nil {
		return nil, err
	}
	filling := all.filling(factors)
	_, claimed := filling.errorsOn(nil)
	for j := range filling.Noise {
		filling.Noise[j] += checkedWeight * max(found[j]-claimed[j], 0)
	}
	return filling, nil
}

// components are the leading principal components of some rows.
type components struct {
	centre    []float64
	variances []float64 // of the features
	// values are the variances along the directions, in falling order.
	values     []float64
	directions [][]float64
}

// findComponents works by expectation and maximisation if the rows have holes.
func findComponents(ctx context.Context, rows [][]float64, count int) (*components, error) {
	width := len(rows[0])
	c := &components{centre: make([]float64, width), variances: slices.Repeat([]float64{1}, width)}

	for range roundsFor(rows) {
		centre, covariance, err := expectedMoments(ctx, rows, c.filling(len(c.values)))
		if err != nil {
			return nil, err
		}

		c, err = parallel.Await(ctx, func() *components { return leadingComponents(centre, covariance, count) })
		if err != nil {
			return nil, err
		}
	}
	return c, nil
}

// roundsFor goes by the feature with most holes, whose error shrinks by that share in each round.
func roundsFor(rows [][]float64) int {
	missing := make([]float64, len(rows[0]))
	for _, row := range rows {
		for _, j := range holesOf(row) {
			missing[j]++
		}
	}

	share := floats.Max(missing) / float64(len(rows))
	rounds := 1
	for left := share; left > settledShare && rounds < maxRounds; left *= share {
		rounds++
	}
	if share > 0 {
		rounds++ // the first knows no factors
	}
	return rounds
}

// expectedMoments returns the mean and covariance of some rows, as a filling expects them to be without holes.
func expectedMoments(ctx context.Context, rows [][]float64, filling *Filling) ([]float64, *mat.SymDense, error) {
	width := len(filling.Centre)
	share := 1 / float64(len(rows))
	f := newFiller(filling, nil)
	filled := linalg.New(len(rows), width)
	second := linalg.New(width, width)
	mean := make([]float64, width)

	for i, row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		copy(filled.Row(i), row)
		f.fill(filled.Row(i))
		floats.AddScaled(mean, share, filled.Row(i))

		// Filled values vary less than the true ones, by their doubt.
		for h, j := range f.holes {
			image := f.solve(f.Loadings[j])
			second.Row(j)[j] += share * f.Noise[j]
			for _, other := range f.holes[h:] {
				second.Row(j)[other] += share * floats.Dot(image, f.Loadings[other])
			}
		}
	}

	if err := linalg.GramAdd(ctx, second, share, filled); err != nil {
		return nil, nil, err
	}
	covariance := mat.NewSymDense(width, second.Data)
	covariance.SymRankOne(covariance, -1, vector(mean))
	return mean, covariance, nil
}

// leadingComponents uses subspace iteration, since a whole decomposition costs the cube of the features.
func leadingComponents(centre []float64, covariance *mat.SymDense, count int) *components {
	c := &components{centre: centre}
	for j := range centre {
		c.variances = append(c.variances, covariance.At(j, j))
	}
	if count == 0 {
		return c
	}

	// Spare directions speed up the last ones that are wanted.
	const spare = 8
	size := min(count+spare, len(centre))
	basis := mat.NewDense(size, len(centre), nil)
	rng := rand.New(rand.NewPCG(0, 0)) // any start will do
	basis.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, basis)

	dense := mat.DenseCopyOf(covariance)
	var image, small, directions mat.Dense
	for range powerSteps {
		image.Mul(basis, dense)
		basis.Scale(minNoise, basis) // keeps the rows apart where the covariance is singular
		basis.Add(basis, &image)
		orthonormalise(basis)
	}
	image.Mul(basis, dense)
	small.Mul(&image, basis.T())

	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, small.RawMatrix().Data), true) {
		return c
	}
	eigen.VectorsTo(&small)
	directions.Mul(small.T(), basis)
	for i := size - 1; i >= size-count; i-- {
		c.values = append(c.values, eigen.RawValues()[i])
		c.directions = append(c.directions, directions.RawRowView(i))
	}
	return c
}

// orthonormalise makes rows so, by Gram and Schmidt's method. The second pass removes the rounding of the first.
func orthonormalise(m *mat.Dense) {
	rows, _ := m.Dims()
	for i := range rows {
		row := m.RawRowView(i)
		for range 2 {
			for earlier := range i {
				floats.AddScaled(row, -floats.Dot(row, m.RawRowView(earlier)), m.RawRowView(earlier))
			}
			floats.Scale(1/(floats.Norm(row, 2)+tiny), row)
		}
	}
}

// filling takes the first components for factors. With none, it has one without loadings.
func (c *components) filling(factors int) *Filling {
	factors = min(factors, len(c.values))
	rest := (floats.Sum(c.variances) - floats.Sum(c.values[:factors])) / float64(len(c.centre)-factors)

	f := &Filling{Centre: c.centre}
	for j, variance := range c.variances {
		loadings := make([]float64, max(factors, 1))
		for i, value := range c.values[:factors] {
			loadings[i] = c.directions[i][j] * math.Sqrt(max(value-rest, 0))
		}
		f.Loadings = append(f.Loadings, loadings)
		f.Noise = append(f.Noise, max(variance-floats.Dot(loadings, loadings), minNoise))
	}
	return f
}

// validate returns the number of factors that best fills each value of some later rows from the others. It
// also returns the mean squared error that this gives for each feature.
func (c *components) validate(ctx context.Context, rows [][]float64) (factors int, errors []float64, err error) {
	least := math.Inf(1)
	for count := 0; ; count = min(count+1+count/2, len(c.values)) {
		if err := ctx.Err(); err != nil {
			return 0, nil, err
		}

		found, _ := c.filling(count).errorsOn(rows)
		loss := 0.0
		for _, squares := range found {
			loss += math.Log(squares + minNoise)
		}
		if loss < least || count == 0 {
			least = loss
			factors = count
			errors = found
		}

		if count == len(c.values) {
			return factors, errors, nil
		}
	}
}

// errorsOn returns, for each feature, the mean squared error of filling it alone, and the variance that is claimed.
func (filling *Filling) errorsOn(rows [][]float64) (found, claimed []float64) {
	f := newFiller(filling, nil)
	found = make([]float64, len(f.Noise))
	counts := make([]float64, len(f.Noise))

	// A value draws the factors towards itself. Of its miss, the share kept[j] is left after that.
	var kept []float64
	for j, loadings := range f.Loadings {
		kept = append(kept, 1-floats.Dot(loadings, f.solve(loadings))/f.Noise[j])
		claimed = append(claimed, f.Noise[j]/kept[j])
	}

	for _, row := range rows {
		factors := f.factors(row)
		for j, x := range row {
			if miss := (x - f.Centre[j] - floats.Dot(f.Loadings[j], factors)) / kept[j]; !math.IsNaN(miss) {
				counts[j]++
				found[j] += (miss*miss - found[j]) / counts[j]
			}
		}
	}
	return found, claimed
}
