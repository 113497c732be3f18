package linalg

import (
	"math"
	"sync"
)

// The kernel updates a tile of tileRows by panel entries. With AVX-512 that takes
// 24 of the 32 vector registers. The assembly has both numbers built in.
const (
	tileRows = 8
	panel    = 24
)

// kernel adds alpha·aᵀb to a tile of c. Rows of a and b are panel apart.
type kernel func(depth int, alpha float64, a, b, c []float64, stride int)

// tile is the fastest kernel that this processor has.
var tile = fastest()

func fastest() kernel {
	kernels := available()
	for _, name := range []string{"avx512", "avx2"} {
		if k, ok := kernels[name]; ok {
			return k
		}
	}
	return portable
}

// portable is the kernel in Go. It works on two rows and four columns at a time, so
// that the eight sums stay in registers.
func portable(depth int, alpha float64, a, b, c []float64, stride int) {
	for i := 0; i < tileRows; i += 2 {
		for j := 0; j < panel; j += 4 {
			var s0, s1, s2, s3 float64 // of row i
			var t0, t1, t2, t3 float64 // of row i+1
			for k := range depth {
				x := a[k*panel+i:][:2]
				y := b[k*panel+j:][:4]

				s0 = math.FMA(x[0], y[0], s0)
				s1 = math.FMA(x[0], y[1], s1)
				s2 = math.FMA(x[0], y[2], s2)
				s3 = math.FMA(x[0], y[3], s3)

				t0 = math.FMA(x[1], y[0], t0)
				t1 = math.FMA(x[1], y[1], t1)
				t2 = math.FMA(x[1], y[2], t2)
				t3 = math.FMA(x[1], y[3], t3)
			}

			for n, sum := range [...]float64{s0, s1, s2, s3, t0, t1, t2, t3} {
				at := (i+n/4)*stride + j + n%4
				c[at] = math.FMA(alpha, sum, c[at])
			}
		}
	}
}

var edges = sync.Pool{New: func() any { return new([tileRows * panel]float64) }}

// update runs the kernel on a tile, through a copy if the matrix's edge cuts it.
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
