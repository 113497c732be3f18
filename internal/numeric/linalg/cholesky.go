package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const block = 2 * panel

// Cholesky is the factor U of a matrix UᵀU. Its zero value is ready for use,
// and keeps its memory from one matrix to the next.
type Cholesky struct {
	u Matrix
	// inverses holds the inverse of each diagonal block, which turns the
	// triangular solves into products.
	inverses, strip, lower Matrix
}

// Factor factorises the upper triangle of a, with shift added to the diagonal.
// It reports false if that is not positive definite.
func (c *Cholesky) Factor(a Matrix, shift float64) bool {
	n := a.Rows
	if c.u.Rows != n {
		*c = Cholesky{u: New(n, n), inverses: New(n, block), strip: New(block, n)}
	}
	each(panels(n), 8*n*n, func(p int) {
		for i := p * panel; i < min(n, (p+1)*panel); i++ {
			row := c.u.Row(i)
			clear(row[p*panel : i])
			copy(row[i:], a.Row(i)[i:])
			row[i] += shift
		}
	})
	for k := 0; k < n; k += block {
		size := min(block, n-k)
		rest := n - k - size
		if !factorBlock(c.u.View(k, k, size, size), c.inverses.View(k, 0, size, size)) {
			return false
		}
		right := c.u.View(k, k+size, size, rest)
		c.divide(k, right)
		GramAdd(c.u.View(k+size, k+size, rest, rest), -1, right)
	}
	return true
}

// divide multiplies m from the left by the transposed inverse of diagonal block k.
func (c *Cholesky) divide(k int, m Matrix) {
	if m.Cols == 0 {
		return
	}
	before := c.strip.View(0, 0, m.Rows, m.Cols)
	for i := range m.Rows {
		copy(before.Row(i), m.Row(i))
		clear(m.Row(i))
	}
	MulAdd(m, 1, c.inverses.View(k, 0, m.Rows, m.Rows), before)
}

func factorBlock(u, inverse Matrix) bool {
	for i := range u.Rows {
		row := u.Row(i)
		if !(row[i] > 0) || math.IsInf(row[i], 0) {
			return false
		}
		floats.Scale(1/math.Sqrt(row[i]), row[i:])
		for j := i + 1; j < u.Rows; j++ {
			floats.AddScaled(u.Row(j)[j:], -row[j], row[j:])
		}
	}
	for i := u.Rows - 1; i >= 0; i-- {
		row := inverse.Row(i)
		clear(row)
		row[i] = 1
		for j := i + 1; j < u.Rows; j++ {
			floats.AddScaled(row[j:], -u.Row(i)[j], inverse.Row(j)[j:])
		}
		floats.Scale(1/u.Row(i)[i], row[i:])
	}
	return true
}

// Solve replaces x by (UᵀU)⁻¹x.
func (c *Cholesky) Solve(x []float64) {
	for i := range x {
		row := c.u.Row(i)
		x[i] /= row[i]
		floats.AddScaled(x[i+1:], -x[i], row[i+1:])
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := c.u.Row(i)
		x[i] = (x[i] - floats.Dot(row[i+1:], x[i+1:])) / row[i]
	}
}

// TraceInverse returns the trace of (UᵀU)⁻¹, the sum of the squares of U⁻ᵀ.
func (c *Cholesky) TraceInverse() (trace float64) {
	n := c.u.Rows
	if c.lower.Rows != n {
		c.lower = New(n, n)
	}
	for i := range n {
		clear(c.lower.Row(i)[:min(n, (i/block+1)*block)])
		c.lower.Row(i)[i] = 1
	}
	for k := 0; k < n; k += block {
		size := min(block, n-k)
		end := k + size
		done := c.lower.View(k, 0, size, end)
		c.divide(k, done)
		MulAdd(c.lower.View(end, 0, n-end, end), -1, c.u.View(k, end, size, n-end), done)
		for i := range size {
			trace += floats.Dot(done.Row(i), done.Row(i))
		}
	}
	return trace
}
