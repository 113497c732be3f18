package linalg

import "golang.org/x/sys/cpu"

//go:noescape
func tile8x24(depth int, alpha float64, a, b, c *float64, stride int)

//go:noescape
func tile4x12(depth int, alpha float64, a, b, c *float64, stride int)

// available returns the kernels that this processor can run, by name.
func available() map[string]kernel {
	kernels := map[string]kernel{"portable": portable}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels["avx2"] = avx2
	}
	if cpu.X86.HasAVX512F {
		kernels["avx512"] = avx512
	}
	return kernels
}

// avx2 has registers for a quarter of a tile, so it takes the quarters in turn.
func avx2(depth int, alpha float64, a, b, c []float64, stride int) {
	checkBounds(depth, a, b, c, stride)
	for j := 0; j < panel; j += panel / 2 {
		for i := 0; i < tileRows; i += tileRows / 2 {
			tile4x12(depth, alpha, &a[i], &b[j], &c[i*stride+j], stride)
		}
	}
}

func avx512(depth int, alpha float64, a, b, c []float64, stride int) {
	checkBounds(depth, a, b, c, stride)
	tile8x24(depth, alpha, &a[0], &b[0], &c[0], stride)
}

// checkBounds makes the bounds checks that the assembly does without.
func checkBounds(depth int, a, b, c []float64, stride int) {
	_ = a[(depth-1)*panel+tileRows-1]
	_ = b[depth*panel-1]
	_ = c[(tileRows-1)*stride+panel-1]
}
