package neural

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/parallel"
)

// normalEquations is (JᵀJ + shift)·step = g, where J is the Jacobian of a network's
// outputs by its weights.
//
// J is never held whole when it has more rows than weights: JᵀJ is summed over chunks.
// With fewer rows, the equations are solved in row space, through the smaller JJᵀ.
type normalEquations struct {
	net  Network
	data Data

	lanes      []lane
	transposed linalg.Matrix // Jᵀ, in row space only
	gram       linalg.Matrix // the upper triangle of JᵀJ, or in row space of JJᵀ
	gradient   []float64     // Jᵀr

	factor linalg.Cholesky // of gram + shift
	shift  float64
}

// lane sums JᵀJ over its share of the rows, so that each core keeps to its own memory.
// Both matrices have one more column than there are weights: in chunk it holds the
// residuals, and so in gram it gathers Jᵀr.
type lane struct{ chunk, gram linalg.Matrix }

const (
	// maxLanedWeights limits the memory of the lanes, which at this size is 72 MB each.
	// The product of a larger network is large enough to share out by itself.
	maxLanedWeights = 3000
	// doublingRows is how many more rows double the lanes, from two up to eight. Each
	// lane's matrix has to be cleared and added, which only many rows repay.
	doublingRows = 6000
	maxDoublings = 2
)

// laneCount follows from the problem alone, so that the machine does not change the rounding.
func laneCount(rows, weights int) int {
	if rows < weights || weights > maxLanedWeights {
		return 1
	}
	return 2 << min(rows/doublingRows, maxDoublings)
}

func newNormalEquations(n Network, d Data) *normalEquations {
	rows, weights := len(d.Y), len(n.Weights)
	e := &normalEquations{net: n, data: d, gradient: make([]float64, weights)}

	size := weights + 1
	if rows < weights {
		size = rows
		e.transposed = linalg.New(weights, rows)
	}

	for range laneCount(rows, weights) {
		e.lanes = append(e.lanes, lane{chunk: linalg.New(linalg.Depth, weights+1), gram: linalg.New(size, size)})
	}
	e.gram = e.lanes[0].gram
	return e
}

func (e *normalEquations) rowSpace() bool { return e.transposed.Rows > 0 }

// size is the number of equations that are factorised.
func (e *normalEquations) size() int { return min(len(e.data.Y), len(e.net.Weights)) }

// linearise sets the equations up at the network's weights, where it has these residuals.
func (e *normalEquations) linearise(ctx context.Context, residuals []float64) error {
	if e.rowSpace() {
		return e.lineariseInRowSpace(ctx, residuals)
	}

	err := parallel.Do(len(e.lanes), func(i int) error { return e.sumLane(ctx, i, residuals) })
	if err != nil {
		return err
	}

	// The other lanes are added to the first, whose matrix is gram.
	last := len(e.gradient)
	for w := range e.gradient {
		for _, l := range e.lanes[1:] {
			floats.Add(e.gram.Row(w)[w:], l.gram.Row(w)[w:])
		}
		e.gradient[w] = e.gram.Row(w)[last]
	}
	return nil
}

func (e *normalEquations) sumLane(ctx context.Context, i int, residuals []float64) error {
	l := e.lanes[i]
	if err := l.gram.Clear(ctx); err != nil {
		return err
	}

	p := e.net.NewPass()
	from := i * len(residuals) / len(e.lanes)
	to := (i + 1) * len(residuals) / len(e.lanes)
	for first := from; first < to; first += l.chunk.Rows {
		rows := e.jacobian(l.chunk, p, first, residuals[first:to])
		if err := linalg.GramAdd(ctx, l.gram, 1, rows); err != nil {
			return err
		}
	}
	return nil
}

func (e *normalEquations) lineariseInRowSpace(ctx context.Context, residuals []float64) error {
	p := e.net.NewPass()
	chunk := e.lanes[0].chunk
	for first := 0; first < len(residuals); first += chunk.Rows {
		if err := ctx.Err(); err != nil {
			return err
		}

		rows := e.jacobian(chunk, p, first, residuals[first:])
		for w := range e.transposed.Rows {
			to := e.transposed.Row(w)[first:]
			for i := range rows.Rows {
				to[i] = rows.Data[i*rows.Stride+w]
			}
		}
	}

	for w := range e.gradient {
		e.gradient[w] = floats.Dot(e.transposed.Row(w), residuals)
	}
	if err := e.gram.Clear(ctx); err != nil {
		return err
	}
	return linalg.GramAdd(ctx, e.gram, 1, e.transposed)
}

// jacobian fills chunk with the rows of J from first on, each followed by its residual,
// until the chunk is full or the residuals end. It returns the rows that it filled.
func (e *normalEquations) jacobian(chunk linalg.Matrix, p *Pass, first int, residuals []float64) linalg.Matrix {
	rows := chunk.View(0, 0, min(chunk.Rows, len(residuals)), chunk.Cols)
	for i := range rows.Rows {
		row := rows.Row(i)
		p.Forward(e.data.X.Row(first + i))
		p.Backward(row)
		row[len(row)-1] = residuals[i]
	}
	return rows
}

// factorise prepares solve and effectiveParameters for a shift. It reports false if the
// shift is too small to make the equations positive definite.
func (e *normalEquations) factorise(ctx context.Context, shift float64) (positive bool, err error) {
	e.shift = shift
	return e.factor.Factor(ctx, e.gram.View(0, 0, e.size(), e.size()), shift)
}

// solve returns (JᵀJ + shift)⁻¹g.
func (e *normalEquations) solve(g []float64) []float64 {
	step := slices.Clone(g)
	if !e.rowSpace() {
		e.factor.Solve(step)
		return step
	}

	// (JᵀJ + s)⁻¹g = (g − Jᵀ(JJᵀ + s)⁻¹Jg)/s
	image := make([]float64, e.size())
	for w, x := range g {
		floats.AddScaled(image, x, e.transposed.Row(w))
	}
	e.factor.Solve(image)
	for w := range g {
		step[w] = (g[w] - floats.Dot(e.transposed.Row(w), image)) / e.shift
	}
	return step
}

// effectiveParameters returns the sum of λ/(λ + shift) over the eigenvalues of JᵀJ.
// JJᵀ has the same ones, apart from zeros, so this holds in row space too.
func (e *normalEquations) effectiveParameters(ctx context.Context) (float64, error) {
	trace, err := e.factor.TraceInverse(ctx)
	if err != nil {
		return 0, err
	}
	return max(0, float64(e.size())-e.shift*trace), nil
}
