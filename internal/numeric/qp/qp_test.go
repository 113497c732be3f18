package qp

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/testenv"
)

var inf = math.Inf(1)

func solve(t *testing.T, p []float64, a [][]float64, q, lower, upper []float64) (*Solver, Result) {
	t.Helper()
	s, err := New(mat.NewSymDense(len(q), p), a)
	testenv.Must(t, err)
	r, err := s.Solve(q, lower, upper)
	testenv.Must(t, err)
	return s, r
}

func bounds(list []*float64, absent float64) []float64 {
	out := make([]float64, len(list))
	for i, b := range list {
		if out[i] = absent; b != nil {
			out[i] = *b
		}
	}
	return out
}

func TestPublicProblems(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/qp"), "*.json"))
	if len(files) == 0 {
		t.Fatal("no problems found")
	}
	worst := 0.0
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			var d struct {
				P, A         [][]float64
				Q            []float64
				L, U         []*float64
				R, Objective float64
			}
			data, err := os.ReadFile(file)
			testenv.Must(t, err)
			testenv.Must(t, json.Unmarshal(data, &d))
			p, lower, upper := slices.Concat(d.P...), bounds(d.L, -inf), bounds(d.U, inf)
			_, r := solve(t, p, d.A, d.Q, lower, upper)
			if r.Status != Optimal {
				t.Fatal(r.Status)
			}
			testenv.Near(t, "objective", r.Objective+d.R, d.Objective, 1e-6*math.Abs(d.Objective))
			testenv.Near(t, "residual", r.Residual, 0, 1e-7)
			worst = max(worst, math.Abs((r.Objective+d.R)/d.Objective-1))

			// The sum of two rows cannot exceed the sum of their upper bounds.
			i := slices.IndexFunc(d.A, func(row []float64) bool { return floats.Norm(row, 2) > 0 })
			j := len(d.A) - 1
			upper[i], upper[j] = min(upper[i], 1e3), min(upper[j], 1e3)
			sum := floats.AddTo(make([]float64, len(d.Q)), d.A[i], d.A[j])
			_, r = solve(t, p, append(d.A, sum), d.Q, append(lower, upper[i]+upper[j]+0.01), append(upper, inf))
			if r.Status != Infeasible {
				t.Errorf("with a contradiction added: %v", r.Status)
			}
		})
	}
	t.Logf("%d problems, worst relative error %.1e", len(files), worst)
}

func TestByHand(t *testing.T) {
	identity, sum := []float64{1, 0, 0, 1}, [][]float64{{1, 1}}
	for name, c := range map[string]struct {
		p               []float64
		a               [][]float64
		q, lower, upper []float64
		status          Status
		x               []float64
	}{
		"free":           {identity, nil, []float64{-1, 2}, nil, nil, Optimal, []float64{1, -2}},
		"equality":       {identity, sum, []float64{0, 0}, []float64{2}, []float64{2}, Optimal, []float64{1, 1}},
		"linear":         {make([]float64, 4), [][]float64{{1, 0}, {1, 1}}, []float64{-2, -1}, []float64{0, 0}, []float64{3, 4}, Optimal, []float64{3, 1}},
		"repeated row":   {identity, [][]float64{{1, 1}, {2, 2}}, []float64{0, 0}, []float64{2, 4}, []float64{2, 4}, Optimal, []float64{1, 1}},
		"crossed bounds": {identity, sum, []float64{0, 0}, []float64{2}, []float64{1}, Infeasible, nil},
		"zero row":       {identity, [][]float64{{0, 0}}, []float64{0, 0}, []float64{1}, []float64{inf}, Infeasible, nil},
		"contradiction":  {identity, [][]float64{{1, 0}, {0, 1}, {1, 1}}, []float64{0, 0}, []float64{1, 1, -inf}, []float64{inf, inf, 1}, Infeasible, nil},
		"unbounded":      {[]float64{1, 0, 0, 0}, sum, []float64{0, -1}, []float64{0}, []float64{inf}, Unbounded, nil},
	} {
		_, r := solve(t, c.p, c.a, c.q, c.lower, c.upper)
		if r.Status != c.status || !floats.EqualApprox(r.X, c.x, 1e-7) {
			t.Errorf("%s: %v at %v, want %v at %v", name, r.Status, r.X, c.status, c.x)
		}
	}
	if _, err := New(mat.NewSymDense(2, []float64{1, 2, 2, 1}), nil); err == nil {
		t.Error("an indefinite P was accepted")
	}
}

// Problems are built around a chosen optimum and its multipliers. One solver
// meets a whole series, so each starts from an unrelated active set.
func TestRandomOptimaWarm(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	random := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		return x
	}
	for range 60 {
		n, m := 1+rng.IntN(12), 1+rng.IntN(30)
		rank := 1 + rng.IntN(n+3)
		var p mat.SymDense
		p.SymOuterK(1, mat.NewDense(n, rank, random(n*rank)))
		a := make([][]float64, m)
		for i := range a {
			a[i] = random(n)
		}
		s, err := New(&p, a)
		testenv.Must(t, err)
		for range 10 {
			x := mat.NewVecDense(n, random(n))
			var q mat.VecDense
			q.MulVec(&p, x)
			q.ScaleVec(-1, &q)
			lower, upper := make([]float64, m), make([]float64, m)
			for i, row := range a {
				value, multiplier := floats.Dot(row, x.RawVector().Data), rng.Float64()
				lower[i], upper[i] = value-1, inf
				switch rng.IntN(8) {
				case 0:
					lower[i] = value
				case 1:
					upper[i], multiplier = value, -multiplier
				case 2:
					lower[i], upper[i] = value, value
				default:
					multiplier = 0
				}
				floats.AddScaled(q.RawVector().Data, multiplier, row)
			}
			want := 0.5*mat.Inner(x, &p, x) + mat.Dot(&q, x)
			r, err := s.Solve(q.RawVector().Data, lower, upper)
			testenv.Must(t, err)
			if r.Status != Optimal {
				t.Fatalf("n=%d m=%d rank=%d: %v", n, m, rank, r.Status)
			}
			testenv.Near(t, "objective", r.Objective, want, 1e-6*(1+math.Abs(want)))
		}
	}
}

func TestWarmStartAtTheAnswer(t *testing.T) {
	q, lower, upper := []float64{-5, -5}, []float64{0, 0}, []float64{1, 2}
	s, cold := solve(t, []float64{2, 1, 1, 2}, [][]float64{{1, 0}, {0, 1}}, q, lower, upper)
	warm, err := s.Solve(q, lower, upper)
	testenv.Must(t, err)
	if cold.Iterations == 0 || warm.Iterations != 0 || !floats.EqualApprox(warm.X, []float64{1, 2}, 1e-12) {
		t.Errorf("cold %+v, warm %+v", cold, warm)
	}
}
