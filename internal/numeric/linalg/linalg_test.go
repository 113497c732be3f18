package linalg

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
)

// random returns one matrix in two forms, which share their memory.
func random(rng *rand.Rand, rows, cols int) (Matrix, *mat.Dense) {
	m := New(rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m, mat.NewDense(rows, cols, m.Data)
}

func square(n int, data ...float64) Matrix { return Matrix{Rows: n, Cols: n, Stride: n, Data: data} }

func factorises(t *testing.T, c *Cholesky, a Matrix, shift float64) bool {
	t.Helper()
	positive, err := c.Factor(t.Context(), a, shift)
	testenv.Must(t, err)
	return positive
}

func TestKernelsAgreeWithGonumAndEachOther(t *testing.T) {
	defer func() { tile = fastest() }()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))

	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		k := 1 + rng.IntN(450)
		m := 1 + rng.IntN(130)
		n := 1 + rng.IntN(130)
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
			testenv.Must(t, MulAdd(t.Context(), c, -2, a, b))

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

func TestAViewIsChangedWithinItsEdgesOnly(t *testing.T) {
	c := square(3, 1, 1, 1, 1, 1, 1, 1, 1, 1)
	corner := c.View(0, 1, 2, 2)
	testenv.Must(t, MulAdd(t.Context(), corner, 2, square(2, 1, 2, 3, 4), square(2, 1, 0, 0, 1)))
	if want := []float64{1, 3, 7, 1, 5, 9, 1, 1, 1}; !slices.Equal(c.Data, want) {
		t.Errorf("after MulAdd: %v, want %v", c.Data, want)
	}

	testenv.Must(t, corner.Clear(t.Context()))
	if want := []float64{1, 0, 0, 1, 0, 0, 1, 1, 1}; !slices.Equal(c.Data, want) {
		t.Errorf("after Clear: %v, want %v", c.Data, want)
	}
}

func TestCholesky(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var c Cholesky
	for _, n := range []int{1, 7, 48, 49, 49, 130, 250} {
		j, dense := random(rng, 200, n)
		var a, inverse mat.Dense
		a.Mul(dense.T(), dense)
		for i := range n {
			a.Set(i, i, a.At(i, i)+0.5)
		}
		testenv.Must(t, inverse.Inverse(&a))

		gram := New(n, n)
		testenv.Must(t, GramAdd(t.Context(), gram, 1, j))
		if !factorises(t, &c, gram, 0.5) {
			t.Fatalf("n=%d was refused", n)
		}
		trace, err := c.TraceInverse(t.Context())
		testenv.Must(t, err)
		testenv.Near(t, "trace of the inverse", trace/mat.Trace(&inverse), 1, 1e-9)

		x := slices.Clone(j.Row(0))
		var want mat.VecDense
		want.MulVec(&inverse, mat.NewVecDense(n, x))
		c.Solve(x)
		if !floats.EqualApprox(x, want.RawVector().Data, 1e-9) {
			t.Errorf("n=%d: wrong solution", n)
		}

		if factorises(t, &c, gram, -1e4) {
			t.Errorf("n=%d: an indefinite matrix was accepted", n)
		}
	}
}

func TestFactorNeedsPositiveFinitePivots(t *testing.T) {
	for _, c := range []struct {
		name  string
		a     Matrix
		shift float64
		want  bool
	}{
		{"singular", square(2, 1, 1, 1, 1), 0, false},
		{"singular but for the shift", square(2, 1, 1, 1, 1), 1e-9, true},
		{"NaN below the diagonal, which is not read", square(2, 2, 1, math.NaN(), 2), 0, true},
		{"NaN above the diagonal", square(2, 2, math.NaN(), 1, 2), 0, false},
		{"infinite", square(1, math.Inf(1)), 0, false},
	} {
		if got := factorises(t, &Cholesky{}, c.a, c.shift); got != c.want {
			t.Errorf("%s: got %v", c.name, got)
		}
	}
}

func TestEigen(t *testing.T) {
	values, vectors, err := Eigen(t.Context(), mat.NewSymDense(2, []float64{2, 1, 1, 2}))
	testenv.Must(t, err)
	testenv.Near(t, "the smaller value", values[0], 1, 1e-12)
	testenv.Near(t, "the larger value", values[1], 3, 1e-12)
	testenv.Near(t, "the slope of the larger one's vector", vectors.At(1, 1)/vectors.At(0, 1), 1, 1e-12)
}

// With no more than Depth rows, all the work is in one packed block.
func TestAProductStopsWithinOneBlock(t *testing.T) {
	const n = 20 * panel
	a, _ := random(rand.New(rand.NewPCG(3, 3)), Depth, n)
	c := New(n, n)
	gram := func(ctx context.Context) error {
		clear(c.Data)
		return GramAdd(ctx, c, 1, a)
	}
	polls := canceltest.Sweep(t, 3, gram)

	err := gram(canceltest.At(t, polls-10))
	done := 0
	for i := 0; i < n; i += panel {
		if c.Row(i)[i] != 0 {
			done++
		}
	}
	if !errors.Is(err, context.Canceled) || done == 0 || done == 20 {
		t.Errorf("%d of 20 panels were done, and the error is %v", done, err)
	}
}

func TestCholeskyStopsWhenCancelled(t *testing.T) {
	const n = 4 * block
	factorPolls := canceltest.Sweep(t, 8, func(ctx context.Context) error {
		_, err := new(Cholesky).Factor(ctx, New(n, n), 1)
		return err
	})
	if factorPolls < n/block {
		t.Errorf("%d polls in %d blocks", factorPolls, n/block)
	}

	canceltest.Sweep(t, 8, func(ctx context.Context) error {
		var c Cholesky
		if !factorises(t, &c, New(n, n), 1) {
			t.Fatal("the identity was refused")
		}
		_, err := c.TraceInverse(ctx)
		return err
	})
}

func BenchmarkGram(b *testing.B) {
	defer func() { tile = fastest() }()
	j, _ := random(rand.New(rand.NewPCG(1, 1)), 5000, 981)
	c := New(981, 981)

	for name, k := range available() {
		b.Run(name, func(b *testing.B) {
			tile = k
			for b.Loop() {
				testenv.Must(b, GramAdd(b.Context(), c, 1, j))
			}
			b.ReportMetric(5000*981*981*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}
