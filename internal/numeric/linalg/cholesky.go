package linalg

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// block is the side of the diagonal blocks. They are factorised without the kernel,
	// which favours small ones, and are the depth of the products, which favours large ones.
	block = 2 * panel
	// copyCost is a rough count of the multiplications that take as long as copying
	// one entry, halved because only a triangle is copied.
	copyCost = 8
)

// Cholesky is the factor U of a matrix UᵀU. Its zero value is ready for use,
// and keeps its memory from one matrix to the next.
type Cholesky struct {
	u Matrix
	// inverses holds the inverse of each diagonal block, which turns the
	// triangular solves into products.
	inverses Matrix
	strip    Matrix // scratch space of divide
	lower    Matrix // U⁻ᵀ, which only TraceInverse needs
}

// Factor factorises the upper triangle of a, with shift added to the diagonal.
// It reports false if that is not positive definite.
func (c *Cholesky) Factor(ctx context.Context, a Matrix, shift float64) (positive bool, err error) {
	if err := c.load(ctx, a, shift); err != nil {
		return false, err
	}

	n := a.Rows
	for k := 0; k < n; k += block {
		size := min(block, n-k)
		diagonal := c.u.View(k, k, size, size)
		if !factorBlock(diagonal) {
			return false, nil
		}
		invertBlock(c.inverses.View(k, 0, size, size), diagonal)

		end := k + size
		right := c.u.View(k, end, size, n-end)
		if err := c.divide(ctx, k, right); err != nil {
			return false, err
		}
		if err := GramAdd(ctx, c.u.View(end, end, n-end, n-end), -1, right); err != nil {
			return false, err
		}
	}
	return true, nil
}

// load copies the upper triangle of a into u, with shift added to the diagonal.
func (c *Cholesky) load(ctx context.Context, a Matrix, shift float64) error {
	n := a.Rows
	if c.u.Rows != n {
		u, err := NewContext(ctx, n, n)
		if err != nil {
			return err
		}
		*c = Cholesky{u: u, inverses: New(n, block), strip: New(block, n)}
	}

	return each(ctx, panels(n), copyCost*n*n, func(p int) {
		for i := p * panel; i < min(n, (p+1)*panel); i++ {
			row := c.u.Row(i)
			clear(row[p*panel : i]) // GramAdd adds to these entries below the diagonal too
			copy(row[i:], a.Row(i)[i:])
			row[i] += shift
		}
	})
}

// divide multiplies m from the left by the transposed inverse of the diagonal block at row k.
func (c *Cholesky) divide(ctx context.Context, k int, m Matrix) error {
	if m.Cols == 0 {
		return nil
	}

	before := c.strip.View(0, 0, m.Rows, m.Cols)
	for i := range m.Rows {
		copy(before.Row(i), m.Row(i))
		clear(m.Row(i))
	}
	return MulAdd(ctx, m, 1, c.inverses.View(k, 0, m.Rows, m.Rows), before)
}

// factorBlock replaces the upper triangle of u by its Cholesky factor, if it has one.
func factorBlock(u Matrix) bool {
	for i := range u.Rows {
		row := u.Row(i)
		if usable := row[i] > 0 && !math.IsInf(row[i], 0); !usable {
			return false
		}

		floats.Scale(1/math.Sqrt(row[i]), row[i:])
		for j := i + 1; j < u.Rows; j++ {
			floats.AddScaled(u.Row(j)[j:], -row[j], row[j:])
		}
	}
	return true
}

// invertBlock writes the inverse of the upper triangle u, by back substitution.
func invertBlock(inverse, u Matrix) {
	for i := u.Rows - 1; i >= 0; i-- {
		row := inverse.Row(i)
		clear(row)
		row[i] = 1

		for j := i + 1; j < u.Rows; j++ {
			floats.AddScaled(row[j:], -u.Row(i)[j], inverse.Row(j)[j:])
		}
		floats.Scale(1/u.Row(i)[i], row[i:])
	}
}

// Solve replaces x by (UᵀU)⁻¹x.
func (c *Cholesky) Solve(x []float64) {
	// Forward substitution with Uᵀ.
	for i := range x {
		row := c.u.Row(i)
		x[i] /= row[i]
		floats.AddScaled(x[i+1:], -x[i], row[i+1:])
	}

	// Back substitution with U.
	for i := len(x) - 1; i >= 0; i-- {
		row := c.u.Row(i)
		x[i] = (x[i] - floats.Dot(row[i+1:], x[i+1:])) / row[i]
	}
}

// TraceInverse returns the trace of (UᵀU)⁻¹, the sum of the squares of U⁻ᵀ.
func (c *Cholesky) TraceInverse(ctx context.Context) (float64, error) {
	if err := c.resetLower(ctx); err != nil {
		return 0, err
	}

	// Solve UᵀX = I by forward substitution, a block of rows at a time.
	n := c.u.Rows
	trace := 0.0
	for k := 0; k < n; k += block {
		size := min(block, n-k)
		end := k + size
		solved := c.lower.View(k, 0, size, end)
		if err := c.divide(ctx, k, solved); err != nil {
			return 0, err
		}

		below := c.lower.View(end, 0, n-end, end)
		if err := MulAdd(ctx, below, -1, c.u.View(k, end, size, n-end), solved); err != nil {
			return 0, err
		}

		for i := range size {
			trace += floats.Dot(solved.Row(i), solved.Row(i))
		}
	}
	return trace, nil
}

// resetLower makes lower the identity, up to the end of each row's diagonal block.
// Nothing reads the entries beyond.
func (c *Cholesky) resetLower(ctx context.Context) error {
	n := c.u.Rows
	if c.lower.Rows != n {
		lower, err := NewContext(ctx, n, n)
		if err != nil {
			return err
		}
		c.lower = lower
	}

	for i := range n {
		if err := ctx.Err(); err != nil {
			return err
		}

		row := c.lower.Row(i)
		blockEnd := min(n, (i/block+1)*block)
		clear(row[:blockEnd])
		row[i] = 1
	}
	return nil
}
