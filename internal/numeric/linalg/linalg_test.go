package linalg

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/testenv"
)

func random(rng *rand.Rand, rows, cols int) (Matrix, *mat.Dense) {
	m := New(rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m, mat.NewDense(rows, cols, m.Data)
}

func TestKernelsAgreeWithGonumAndEachOther(t *testing.T) {
	defer func(k kernel, threads int) { tile = k; runtime.GOMAXPROCS(threads) }(tile, runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		k, m, n := 1+rng.IntN(450), 1+rng.IntN(130), 1+rng.IntN(130)
		a, denseA := random(rng, k, m)
		b, denseB := random(rng, k, n)
		var want mat.Dense
		want.Mul(denseA.T(), denseB)
		want.Scale(-2, &want)
		var first []float64
		for name, kernel := range available() {
			tile = kernel
			runtime.GOMAXPROCS(1 + rng.IntN(4))
			c := New(m, n)
			MulAdd(c, -2, a, b)
			if !mat.EqualApprox(mat.NewDense(m, n, c.Data), &want, 1e-10) {
				t.Fatalf("%s is wrong at %d×%d×%d", name, k, m, n)
			}
			if first != nil && !slices.Equal(first, c.Data) {
				t.Fatalf("%s rounds differently from another kernel", name)
			}
			first = c.Data
		}
	}
}

func TestCholesky(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var c Cholesky
	for _, n := range []int{1, 7, 48, 49, 49, 130, 250} {
		j, dense := random(rng, 200, n)
		gram := New(n, n)
		GramAdd(gram, 1, j)
		var a, inverse mat.Dense
		a.Mul(dense.T(), dense)
		for i := range n {
			a.Set(i, i, a.At(i, i)+0.5)
		}
		testenv.Must(t, inverse.Inverse(&a))
		if !c.Factor(gram, 0.5) {
			t.Fatalf("n=%d was refused", n)
		}
		testenv.Near(t, "trace of the inverse", c.TraceInverse()/mat.Trace(&inverse), 1, 1e-9)
		x := slices.Clone(j.Row(0))
		var want mat.VecDense
		want.MulVec(&inverse, mat.NewVecDense(n, x))
		if c.Solve(x); !floats.EqualApprox(x, want.RawVector().Data, 1e-9) {
			t.Errorf("n=%d: wrong solution", n)
		}
		if c.Factor(gram, -1e4) {
			t.Errorf("n=%d: an indefinite matrix was accepted", n)
		}
	}
}

func BenchmarkGram(b *testing.B) {
	defer func(k kernel) { tile = k }(tile)
	j, _ := random(rand.New(rand.NewPCG(1, 1)), 5000, 981)
	c := New(981, 981)
	for name, k := range available() {
		b.Run(name, func(b *testing.B) {
			for tile = k; b.Loop(); {
				GramAdd(c, 1, j)
			}
			b.ReportMetric(5000*981*981*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}
