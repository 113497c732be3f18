// Package linalg has the dense products and factorisations that network
// training spends its time in. They rest on one packed kernel, in assembly where
// the processor allows. Every entry is summed in the same order, with fused
// multiply-adds, so results do not depend on the kernel or the number of threads.
//
// A function that takes a context returns its error soon after it ends, and leaves
// what it was writing unfinished.
package linalg

import (
	"context"

	"calcine/internal/numeric/parallel"
)

// Matrix is dense and row-major.
type Matrix struct {
	Rows, Cols int
	// Stride is the distance in Data from one row to the next.
	Stride int
	Data   []float64
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)}
}

// NewContext is New for a matrix that may fill a gigabyte, which can take seconds to set to zero.
func NewContext(ctx context.Context, rows, cols int) (Matrix, error) {
	return parallel.Await(ctx, func() Matrix { return New(rows, cols) })
}

// Row returns a row, which shares the matrix's memory.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// View returns the block of the given size whose first entry is at row, col.
func (m Matrix) View(row, col, rows, cols int) Matrix {
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	return Matrix{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[row*m.Stride+col:]}
}

// Clear sets every entry to zero. It takes a context for the same reason as NewContext.
func (m Matrix) Clear(ctx context.Context) error {
	for i := range m.Rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		clear(m.Row(i))
	}
	return nil
}
