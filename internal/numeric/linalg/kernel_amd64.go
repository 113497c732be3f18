package linalg

import "golang.org/x/sys/cpu"

//go:noescape
func tile8x24(depth int, alpha float64, a, b, c *float64, stride int)

//go:noescape
func tile4x12(depth int, alpha float64, a, b, c *float64, stride int)

// check makes the bounds checks that the assembly does without.
func check(depth int, a, b, c []float64, stride int) {
	_, _, _ = a[(depth-1)*panel+tileRows-1], b[depth*panel-1], c[(tileRows-1)*stride+panel-1]
}

func available() map[string]kernel {
	kernels := map[string]kernel{"portable": portable}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		kernels["avx2"] = func(depth int, alpha float64, a, b, c []float64, stride int) {
			check(depth, a, b, c, stride)
			for j := 0; j < panel; j += 12 {
				for i := 0; i < tileRows; i += 4 {
					tile4x12(depth, alpha, &a[i], &b[j], &c[i*stride+j], stride)
				}
			}
		}
	}
	if cpu.X86.HasAVX512F {
		kernels["avx512"] = func(depth int, alpha float64, a, b, c []float64, stride int) {
			check(depth, a, b, c, stride)
			tile8x24(depth, alpha, &a[0], &b[0], &c[0], stride)
		}
	}
	return kernels
}
