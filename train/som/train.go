package som

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/numeric/linalg"
)

const (
	// defaultEpochs trades time against how gently the neighbourhood shrinks.
	defaultEpochs = 30
	// defaultRadius trades the topographic error against the quantisation error.
	defaultRadius = 0.95
	// The radius starts at firstRadiusShare of the map's longer side, wide enough to order
	// it as a whole. It shrinks over shrinkShare of the epochs, and the rest settle the map.
	firstRadiusShare = 0.25
	shrinkShare      = 0.75
	// startSpread is how many deviations the new map spans: the bulk of the rows, without their tails.
	startSpread = 3

	// The online rate starts at firstRate, to move the units far, and falls
	// geometrically to lastRateShare of that, so that they come to rest.
	firstRate     = 0.3
	lastRateShare = 0.03
	// minPull saves online training the time of moving far units by next to nothing.
	minPull = 1e-4

	// minExponent keeps every pull above zero, so that a unit far from all rows still has a mean to move to.
	minExponent = -60
	// farClass, times the square of the first radius, is the class of units that are about
	// seven radii apart. Their pull is next to nothing, so all beyond share that class.
	farClass = 200
)

// unfold spreads the units over the plane of the first two principal components,
// so that the map starts in order.
func (m *Map) unfold(ctx context.Context, rows [][]float64) ([][]float64, error) {
	values, vectors, err := principalComponents(ctx, rows)
	if err != nil {
		return nil, err
	}

	n := len(values)
	book := make([][]float64, len(m.Codebook))
	for u := range book {
		book[u] = make([]float64, n)
		for k, along := range m.centred(u)[:min(2, n)] {
			component := n - 1 - k // the largest come last
			deviation := math.Sqrt(max(values[component], 0))
			floats.AddScaled(book[u], startSpread*along*deviation, mat.Col(nil, component, vectors))
		}
	}
	return book, nil
}

// centred returns a unit's place along the map's longer side and along its shorter one, from −0.5 to 0.5.
func (m *Map) centred(u int) []float64 {
	// X runs from 0 to Width − 0.5, and the row from 0 to Height − 1.
	across := (m.Codebook[u].X+0.25)/float64(m.Width) - 0.5
	down := (float64(u/m.Width)+0.5)/float64(m.Height) - 0.5
	if m.Height > m.Width {
		return []float64{down, across}
	}
	return []float64{across, down}
}

// principalComponents returns the variances and directions of standardised rows. A missing value counts as the mean.
func principalComponents(ctx context.Context, rows [][]float64) ([]float64, *mat.Dense, error) {
	n := len(rows[0])
	covariance := mat.NewSymDense(n, nil)
	filled := mat.NewVecDense(n, nil)
	for _, row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}

		for i, x := range row {
			if math.IsNaN(x) {
				x = 0
			}
			filled.SetVec(i, x)
		}
		covariance.SymRankOne(covariance, 1/float64(len(rows)), filled)
	}
	return linalg.Eigen(ctx, covariance)
}

// train moves the units of book to the rows, under a shrinking neighbourhood.
func (m *Map) train(ctx context.Context, book, rows [][]float64, o Options, rng *rand.Rand) error {
	epochs := cmp.Or(o.Epochs, defaultEpochs)
	last := cmp.Or(o.Radius, defaultRadius)
	first := max(last, firstRadiusShare*float64(max(m.Width, m.Height)))
	around := newNeighbourhood(m.Codebook, first)

	for epoch := range epochs {
		progress := min(1, float64(epoch+1)/(shrinkShare*float64(epochs)))
		around.setRadius(first * math.Pow(last/first, progress))

		var err error
		if o.Training == onlineTraining {
			rate := firstRate * math.Pow(lastRateShare, float64(epoch)/float64(epochs))
			err = online(ctx, book, rows, around.kernel, rate, rng)
		} else {
			err = batch(ctx, book, rows, around.kernel)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// neighbourhood is the Gaussian pull between each pair of units. On this grid, four times a
// squared distance is a whole number, the pair's class. So each class needs one exponential.
type neighbourhood struct {
	kernel  linalg.Matrix
	classes []int32   // for each entry of kernel
	pulls   []float64 // for each class
}

func newNeighbourhood(units []Unit, firstRadius float64) *neighbourhood {
	farthest := farClass * firstRadius * firstRadius
	classes := make([]int32, 0, len(units)*len(units))
	for u := range units {
		for v := range units {
			dx := units[u].X - units[v].X
			dy := units[u].Y - units[v].Y
			class := 4*(dx*dx+dy*dy) + 0.5 // the half makes the conversion round
			classes = append(classes, int32(min(class, farthest)))
		}
	}

	return &neighbourhood{
		kernel:  linalg.New(len(units), len(units)),
		classes: classes,
		pulls:   make([]float64, slices.Max(classes)+1),
	}
}

func (n *neighbourhood) setRadius(radius float64) {
	for class := range n.pulls {
		exponent := -float64(class) / (8 * radius * radius) // −distance²/(2·radius²)
		n.pulls[class] = math.Exp(max(minExponent, exponent))
	}
	for i, class := range n.classes {
		n.kernel.Data[i] = n.pulls[class]
	}
}

// batch moves each unit to the mean of the rows, weighed by the kernel between it
// and their best units.
func batch(ctx context.Context, book, rows [][]float64, kernel linalg.Matrix) error {
	matches, err := search(ctx, book, rows)
	if err != nil {
		return err
	}

	// Each unit has a row of n sums and then n counts, since any value may be missing.
	n := len(book[0])
	own := linalg.New(len(book), 2*n)
	for r, match := range matches {
		for i, x := range rows[r] {
			if !math.IsNaN(x) {
				own.Row(match.best)[i] += x
				own.Row(match.best)[n+i]++
			}
		}
	}

	smooth := linalg.New(len(book), 2*n)
	if err := linalg.MulAdd(ctx, smooth, 1, kernel, own); err != nil {
		return err
	}
	for u, w := range book {
		floats.DivTo(w, smooth.Row(u)[:n], smooth.Row(u)[n:])
	}
	return nil
}

// online pulls the units towards one row at a time.
func online(ctx context.Context, book, rows [][]float64, kernel linalg.Matrix, rate float64, rng *rand.Rand) error {
	for _, r := range rng.Perm(len(rows)) {
		if err := ctx.Err(); err != nil {
			return err
		}

		best, _ := closest(rows[r], book)
		for u, pull := range kernel.Row(best) {
			if pull > minPull {
				moveTowards(book[u], rows[r], rate*pull)
			}
		}
	}
	return nil
}

// moveTowards moves weights a share of the way to the values that row has.
func moveTowards(weights, row []float64, share float64) {
	for i, x := range row {
		if d := x - weights[i]; !math.IsNaN(d) {
			weights[i] += share * d
		}
	}
}
