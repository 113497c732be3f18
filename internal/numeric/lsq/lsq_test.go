package lsq

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"calcine/internal/dev/testenv"
)

func nearAll(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
	for i := range want {
		testenv.Near(t, fmt.Sprintf("%s[%d]", what, i), got[i], want[i], tolerance)
	}
}

// rosenbrock is zero at (1, 1), at the end of a bent valley.
func rosenbrock(r, p []float64) {
	r[0] = 10 * (p[1] - p[0]*p[0])
	r[1] = 1 - p[0]
}

// between is least at 2, where the sum of squares is 2.
func between(r, p []float64) {
	r[0] = p[0] - 1
	r[1] = p[0] - 3
}

// kink is least at 0, where no step helps although the slope is not zero.
func kink(r, p []float64) {
	r[0] = 1 + math.Abs(p[0])
	r[1] = 0
}

func constant(value float64) func(r, p []float64) {
	return func(r, _ []float64) {
		r[0] = value
		r[1] = 0
	}
}

func TestEachStop(t *testing.T) {
	for _, c := range []struct {
		name       string
		residuals  func(r, p []float64)
		start, end []float64
		squares    float64
		stop       Stop
	}{
		{"valley", rosenbrock, []float64{-1.2, 1}, []float64{1, 1}, 0, Exact},
		{"at the answer", rosenbrock, []float64{1, 1}, []float64{1, 1}, 0, Exact},
		{"errors remain", between, []float64{500}, []float64{2}, 2, Converged},
		{"kink", kink, []float64{0}, []float64{0}, 1, NoStepHelps},
		{"no effect", constant(3), []float64{7}, []float64{7}, 9, NoStepHelps},
		{"no parameter", constant(3), nil, nil, 9, NothingToFit},
		{"NaN", constant(math.NaN()), []float64{7}, []float64{7}, math.Inf(1), RejectedStart},
		{"overflow", constant(1e200), []float64{7}, []float64{7}, math.Inf(1), RejectedStart},
	} {
		t.Run(c.name, func(t *testing.T) {
			problem := Problem{Residuals: c.residuals, Size: 2, Iterations: 100, Tolerance: 0.01}
			result := problem.Minimise(c.start)

			if result.Stop != c.stop {
				t.Errorf("stopped because %s, want: %s", result.Stop, c.stop)
			}
			if result.Squares != c.squares { // infinities are equal, but not near
				testenv.Near(t, "sum of squares", result.Squares, c.squares, 1e-12)
			}
			nearAll(t, "p", c.start, c.end, 1e-6)
		})
	}
}

func TestEachIterationUpToTheCapLowersTheSum(t *testing.T) {
	before := math.Inf(1)
	for limit := range 5 {
		problem := Problem{Residuals: rosenbrock, Size: 2, Iterations: limit}
		p := []float64{-1.2, 1}
		result := problem.Minimise(p)

		r := make([]float64, 2)
		rosenbrock(r, p)
		want := Result{Squares: floats.Dot(r, r), Iterations: limit, Stop: IterationCap}
		if result != want || result.Squares >= before {
			t.Errorf("got %+v after a sum of %g, want %+v", result, before, want)
		}
		before = result.Squares
	}
}

func TestRejectedPointsAreNeverTaken(t *testing.T) {
	const wall = 1.5
	walled := func(r, p []float64) {
		between(r, p)
		if p[0] > wall {
			r[0] = math.NaN()
		}
	}

	problem := Problem{Residuals: walled, Size: 2, Iterations: 100}
	p := []float64{0}
	problem.Minimise(p)
	if p[0] > wall || p[0] < wall-0.01 {
		t.Errorf("ended at %g, want just below %g", p[0], wall)
	}
}

func TestNoResidualsAreAskedForAfterCancellation(t *testing.T) {
	const parameters = 40
	for _, concurrent := range []bool{false, true} {
		// The calls are the start, the columns of a Jacobian, a trial, and the next Jacobian.
		for _, last := range []int64{1, 5, parameters + 1, parameters + 2, parameters + 7} {
			ctx, cancel := context.WithCancel(t.Context())
			var calls, late atomic.Int64
			problem := Problem{Size: parameters, Iterations: 100, Concurrent: concurrent}
			problem.Residuals = func(r, p []float64) {
				if ctx.Err() != nil {
					late.Add(1)
				}
				if calls.Add(1) == last {
					cancel()
				}
				floats.MulTo(r, p, p)
			}

			p := slices.Repeat([]float64{1}, parameters)
			result := problem.MinimiseContext(ctx, p)
			cancel()

			// Each other goroutine may have passed its check just before the cancellation.
			var allowed int64
			if concurrent {
				allowed = int64(runtime.GOMAXPROCS(0) - 1)
			}
			if result.Stop != Cancelled || late.Load() > allowed {
				t.Errorf("cancelled at call %d: %+v, after %d more calls", last, result, late.Load())
			}
			testenv.Near(t, "sum of squares at p", result.Squares, parameters*math.Pow(p[0], 4), 1e-9)
		}
	}
}

func TestJacobian(t *testing.T) {
	for _, c := range []struct {
		name     string
		rejected func(x float64) bool
		want     []float64
	}{
		{"free", func(float64) bool { return false }, []float64{-40, -1}},
		{"at an upper bound", func(x float64) bool { return x > 2 }, []float64{-40, -1}},
		{"held on both sides", func(x float64) bool { return x != 2 }, []float64{0, 0}},
	} {
		residuals := func(r, p []float64) {
			rosenbrock(r, p)
			if c.rejected(p[0]) {
				r[1] = math.Inf(1)
			}
		}
		p := []float64{2, 3}
		r := make([]float64, 2)
		residuals(r, p)

		for _, concurrent := range []bool{false, true} {
			problem := Problem{Residuals: residuals, Size: 2, Concurrent: concurrent}
			columns := problem.Jacobian(nil, p, r)
			nearAll(t, c.name+": first column", columns[0], c.want, 1e-4)
			nearAll(t, c.name+": second column", columns[1], []float64{10, 0}, 1e-4)
		}
	}
}

func TestJacobianTakesTheGivenStep(t *testing.T) {
	problem := Problem{Residuals: rosenbrock, Size: 2, Step: 0.5}
	columns := problem.Jacobian(nil, []float64{0, 0}, []float64{0, 1})
	nearAll(t, "column", columns[0], []float64{-5, -1}, 0)
}

func TestLinear(t *testing.T) {
	ones := []float64{1, 1, 1}
	ramp := []float64{0, 1, 2}
	for _, c := range []struct {
		name       string
		columns    [][]float64
		y, weights []float64
		squares    float64
	}{
		{"exact line", [][]float64{ones, ramp}, []float64{1, 3, 5}, []float64{1, 2}, 0},
		{"nearest line", [][]float64{ones, ramp}, []float64{6, 0, 0}, []float64{5, -3}, 6},
		{"twins share", [][]float64{ramp, ramp}, []float64{0, 4, 8}, []float64{2, 2}, 0},
		{"column of zeros", [][]float64{ones, {0, 0, 0}}, []float64{1, 2, 3}, []float64{2, 0}, 2},
	} {
		weights, squares := Linear(c.columns, c.y)
		nearAll(t, c.name+": weights", weights, c.weights, 1e-4)
		testenv.Near(t, c.name+": sum of squares", squares, c.squares, 1e-6)
	}
}

// Noise that keeps a share a of its last value has the correlation time (1 + a) / (1 − a).
func TestCorrelation(t *testing.T) {
	for _, kept := range []float64{0, 0.5, 0.9} {
		rng := rand.New(rand.NewPCG(1, 1))
		noise := make([]float64, 100_000)
		for i := 1; i < len(noise); i++ {
			noise[i] = kept*noise[i-1] + rng.NormFloat64()
		}

		want := (1 + kept) / (1 - kept)
		testenv.Near(t, "correlation time", Correlation(noise), want, 0.1*want)
	}
	testenv.Near(t, "correlation time of zeros", Correlation(make([]float64, 100)), 1, 0)
}

// The line a + b·x has the covariance s²(XᵀX)⁻¹. Here s² is 4/(5 − 3), since a third parameter has no effect.
func TestCovariance(t *testing.T) {
	y := []float64{1, -1, 0, -1, 1}
	line := func(r, p []float64) {
		for x := range r {
			r[x] = p[0] + p[1]*float64(x) - y[x]
		}
	}
	problem := Problem{Residuals: line, Size: len(y)}
	p := make([]float64, 3)

	l, err := problem.Linearise(t.Context(), p, len(y))
	testenv.Must(t, err)
	variance := func(slope ...float64) float64 {
		_, deviation := l.Estimate(slope)
		return deviation * deviation
	}
	testenv.Near(t, "variance of a", variance(1, 0, 0), 1.2, 1e-6)
	testenv.Near(t, "variance of b", variance(0, 1, 0), 0.2, 1e-6)
	testenv.Near(t, "variance of a + b", variance(1, 1, 0), 1.2+0.2-2*0.4, 1e-6)
	if idle := variance(0, 0, 1); idle < 1e12 {
		t.Errorf("a parameter with no effect has a variance of only %g", idle)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := problem.Linearise(ctx, p, len(y)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gave %v", err)
	}
}

func TestAFailedFactorisationIsNoCertainty(t *testing.T) {
	l := Regression([][]float64{{1, 1, 1}}, []float64{1, 2, 4}, []float64{2}).With([]float64{1, math.NaN(), 0})
	if _, deviation := l.Estimate([]float64{1, 0}); !math.IsInf(deviation, 1) {
		t.Errorf("the deviation is %g", deviation)
	}
}

// The mean of y is 3 and its slope 2, which explains 40 of the 44 squares.
func TestMoreColumnsGiveWhatAFullFitWould(t *testing.T) {
	y := []float64{0, 0, 3, 4, 8}
	constant := [][]float64{{1, 1, 1, 1, 1}}
	line := []float64{0, 1, 2, 3, 4}

	narrow := Regression(constant, y, []float64{3})
	wide := narrow.With(line)
	slope, _ := wide.Estimate([]float64{0, 1})
	testenv.Near(t, "slope", slope, 2, 1e-6)
	testenv.Near(t, "fall of the squares", wide.Evidence(narrow)*narrow.Variance, 40, 1e-6)

	left := NewRemainder(constant, y)
	testenv.Near(t, "squares", left.Squares(), 44, 1e-6)
	testenv.Near(t, "explained", left.Explained(line, math.Inf(-1), math.Inf(1)), 40, 1e-6)
	testenv.Near(t, "explained by a slope of at most 1", left.Explained(line, 0, 1), 30, 1e-6)
}
