// Package linalg has the dense products and factorisations that network
// training spends its time in. They rest on one packed kernel, in assembly where
// the processor allows. Every entry is summed in the same order, with fused
// multiply-adds, so results do not depend on the kernel or the number of threads.
package linalg

import (
	"math"
	"sync"

	"calcine/internal/numeric/parallel"
)

// Matrix is dense and row-major.
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	return Matrix{rows, cols, cols, make([]float64, rows*cols)}
}

// Row returns a row, which shares the matrix' memory.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// View returns the block of the given size whose first entry is at row, col.
func (m Matrix) View(row, col, rows, cols int) Matrix {
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	return Matrix{rows, cols, m.Stride, m.Data[row*m.Stride+col:]}
}

const (
	// The kernel updates a tile of tileRows by panel entries.
	tileRows, panel = 8, 24
	// Depth is how many rows are packed at a time: a panel then fits the fastest cache.
	Depth = 192
)

// kernel adds alpha·aᵀb to a tile of c. Rows of a and b are panel apart.
type kernel func(depth int, alpha float64, a, b, c []float64, stride int)

// tile is the fastest kernel that this processor has.
var tile = func() kernel {
	kernels := available()
	for _, name := range []string{"avx512", "avx2"} {
		if k, ok := kernels[name]; ok {
			return k
		}
	}
	return portable
}()

func portable(depth int, alpha float64, a, b, c []float64, stride int) {
	for i := 0; i < tileRows; i += 2 {
		for j := 0; j < panel; j += 4 {
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			for k := range depth {
				x, y := a[k*panel+i:][:2], b[k*panel+j:][:4]
				s0, s1, s2, s3 = math.FMA(x[0], y[0], s0), math.FMA(x[0], y[1], s1), math.FMA(x[0], y[2], s2), math.FMA(x[0], y[3], s3)
				t0, t1, t2, t3 = math.FMA(x[1], y[0], t0), math.FMA(x[1], y[1], t1), math.FMA(x[1], y[2], t2), math.FMA(x[1], y[3], t3)
			}
			for n, sum := range [...]float64{s0, s1, s2, s3, t0, t1, t2, t3} {
				at := (i+n/4)*stride + j + n%4
				c[at] = math.FMA(alpha, sum, c[at])
			}
		}
	}
}

var buffers = sync.Pool{New: func() any { return new([]float64) }}

// each runs jobs on all cores if their work, in multiplications, repays the start.
func each(n, work int, job func(i int)) {
	if work < 1<<20 {
		for i := range n {
			job(i)
		}
		return
	}
	parallel.Each(n, job)
}

func panels(cols int) int { return (cols + panel - 1) / panel }

// pack copies m into panels, each m.Rows by panel, padded with zeros.
func pack(m Matrix) *[]float64 {
	buffer := buffers.Get().(*[]float64)
	size := m.Rows * panel
	if cap(*buffer) < size*panels(m.Cols) {
		*buffer = make([]float64, size*panels(m.Cols))
	}
	*buffer = (*buffer)[:size*panels(m.Cols)]
	const band = 16
	each((m.Rows+band-1)/band, 16*m.Rows*m.Cols, func(b int) {
		for k := b * band; k < min(m.Rows, (b+1)*band); k++ {
			for p, row := 0, m.Row(k); len(row) > 0; p++ {
				to := (*buffer)[p*size+k*panel:][:panel]
				n := copy(to, row)
				clear(to[n:])
				row = row[n:]
			}
		}
	})
	return buffer
}

// MulAdd adds alpha·aᵀb to c.
func MulAdd(c Matrix, alpha float64, a, b Matrix) { product(c, alpha, a, b, false) }

// GramAdd adds alpha·aᵀa to the upper triangle of c. Entries below the diagonal
// may change too, and mean nothing.
func GramAdd(c Matrix, alpha float64, a Matrix) { product(c, alpha, a, a, true) }

func product(c Matrix, alpha float64, a, b Matrix, gram bool) {
	for from := 0; from < a.Rows && c.Rows*c.Cols > 0; from += Depth {
		depth := min(Depth, a.Rows-from)
		left := pack(a.View(from, 0, depth, a.Cols))
		right := left
		if !gram {
			right = pack(b.View(from, 0, depth, b.Cols))
		}
		n := panels(c.Cols)
		each(n, depth*c.Rows*c.Cols, func(job int) {
			j, rows := (n-1-job)*panel, c.Rows // the longest columns first
			if gram {
				rows = min(rows, j+panel)
			}
			for i := 0; i < rows; i += tileRows {
				update(c.View(i, j, min(tileRows, c.Rows-i), min(panel, c.Cols-j)), depth, alpha, (*left)[i/panel*panel*depth+i%panel:], (*right)[j*depth:])
			}
		})
		if buffers.Put(left); !gram {
			buffers.Put(right)
		}
	}
}

var edges = sync.Pool{New: func() any { return new([tileRows * panel]float64) }}

// update runs the kernel on a tile, through a copy if the matrix' edge cuts it.
func update(c Matrix, depth int, alpha float64, a, b []float64) {
	if c.Rows == tileRows && c.Cols == panel {
		tile(depth, alpha, a, b, c.Data, c.Stride)
		return
	}
	whole := edges.Get().(*[tileRows * panel]float64)
	for i := range c.Rows {
		copy(whole[i*panel:], c.Row(i))
	}
	tile(depth, alpha, a, b, whole[:], panel)
	for i := range c.Rows {
		copy(c.Row(i), whole[i*panel:])
	}
	edges.Put(whole)
}
