package qp

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
		out[i] = absent
		if b != nil {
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

			p := slices.Concat(d.P...)
			lower := bounds(d.L, -inf)
			upper := bounds(d.U, inf)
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
			upper[i] = min(upper[i], 1e3)
			upper[j] = min(upper[j], 1e3)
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
	type vector = []float64
	identity := vector{1, 0, 0, 1}
	sum := []vector{{1, 1}}
	cases := map[string]struct {
		p, q, lower, upper, x vector
		a                     []vector
		status                Status
	}{
		"free": {p: identity, q: vector{-1, 2}, status: Optimal, x: vector{1, -2}},
		"equality": {
			p: identity, q: vector{0, 0},
			a: sum, lower: vector{2}, upper: vector{2},
			status: Optimal, x: vector{1, 1},
		},
		"linear": {
			p: make(vector, 4), q: vector{-2, -1},
			a: []vector{{1, 0}, {1, 1}}, lower: vector{0, 0}, upper: vector{3, 4},
			status: Optimal, x: vector{3, 1},
		},
		"repeated row": {
			p: identity, q: vector{0, 0},
			a: []vector{{1, 1}, {2, 2}}, lower: vector{2, 4}, upper: vector{2, 4},
			status: Optimal, x: vector{1, 1},
		},
		"crossed bounds": {
			p: identity, q: vector{0, 0},
			a: sum, lower: vector{2}, upper: vector{1},
			status: Infeasible,
		},
		"zero row": {
			p: identity, q: vector{0, 0},
			a: []vector{{0, 0}}, lower: vector{1}, upper: vector{inf},
			status: Infeasible,
		},
		"contradiction": {
			p: identity, q: vector{0, 0},
			a: []vector{{1, 0}, {0, 1}, {1, 1}}, lower: vector{1, 1, -inf}, upper: vector{inf, inf, 1},
			status: Infeasible,
		},
		"unbounded": {
			p: vector{1, 0, 0, 0}, q: vector{0, -1},
			a: sum, lower: vector{0}, upper: vector{inf},
			status: Unbounded,
		},
	}

	for name, c := range cases {
		_, r := solve(t, c.p, c.a, c.q, c.lower, c.upper)
		if r.Status != c.status || !floats.EqualApprox(r.X, c.x, 1e-7) {
			t.Errorf("%s: %v at %v, want %v at %v", name, r.Status, r.X, c.status, c.x)
		}
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestBadMatricesAreRefused(t *testing.T) {
	for want, c := range map[string]struct{ p, row []float64 }{
		"not positive semidefinite":   {p: []float64{1, 2, 2, 1}, row: []float64{1, 1}},
		"P must hold finite":          {p: []float64{1, 0, 0, math.NaN()}, row: []float64{1, 1}},
		"has 1 entries, and needs 2":  {p: []float64{1, 0, 0, 1}, row: []float64{1}},
		"row 0 of A must hold finite": {p: []float64{1, 0, 0, 1}, row: []float64{1, inf}},
	} {
		_, err := New(mat.NewSymDense(2, c.p), [][]float64{c.row})
		refused(t, err, want)
	}
}

func TestBadVectorsAreRefused(t *testing.T) {
	one := []float64{1}
	s, _ := solve(t, one, [][]float64{one}, one, one, one)

	for want, c := range map[string]struct{ q, upper []float64 }{
		"q has 0 entries":     {upper: one},
		"each bound needs 1":  {q: one},
		"q must hold finite":  {q: []float64{inf}, upper: one},
		"no bound may be NaN": {q: one, upper: []float64{math.NaN()}},
	} {
		_, err := s.Solve(c.q, one, c.upper)
		refused(t, err, want)
	}
}

func TestSolverRecoversFromInfeasibleAndRemovedBounds(t *testing.T) {
	// The optimum of x²/2 − 5x, with two rows that both bound x.
	q := []float64{-5}
	s, r := solve(t, []float64{1}, [][]float64{{1}, {1}}, q, []float64{-inf, 3}, []float64{2, inf})
	if r.Status != Infeasible {
		t.Fatalf("x ≤ 2 and x ≥ 3: %v", r.Status)
	}

	for _, upper := range []float64{2, inf, 4} {
		r, err := s.Solve(q, []float64{-inf, -inf}, []float64{upper, inf})
		testenv.Must(t, err)
		testenv.Near(t, "x", r.X[0], min(5, upper), 1e-12)
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// planted is the vectors of a problem whose optimum is known.
type planted struct {
	q, lower, upper []float64
	objective       float64
}

// plant chooses an optimum and its multipliers, and returns the problem that has them.
func plant(rng *rand.Rand, p *mat.SymDense, a [][]float64) planted {
	n := p.SymmetricDim()
	x := mat.NewVecDense(n, normals(rng, n))
	var q mat.VecDense
	q.MulVec(p, x)
	q.ScaleVec(-1, &q)

	problem := planted{q: q.RawVector().Data}
	for _, row := range a {
		value := floats.Dot(row, x.RawVector().Data)
		multiplier := rng.Float64()
		lower := value - 1
		upper := inf
		switch rng.IntN(8) {
		case 0:
			lower = value
		case 1:
			upper = value
			multiplier = -multiplier
		case 2:
			lower = value
			upper = value
		default:
			multiplier = 0
		}

		floats.AddScaled(problem.q, multiplier, row)
		problem.lower = append(problem.lower, lower)
		problem.upper = append(problem.upper, upper)
	}

	problem.objective = 0.5*mat.Inner(x, p, x) + mat.Dot(&q, x)
	return problem
}

// One solver meets a whole series of problems, so each starts from an unrelated active set.
func TestRandomOptimaWarm(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		n := 1 + rng.IntN(12)
		m := 1 + rng.IntN(30)
		rank := 1 + rng.IntN(n+3)

		var p mat.SymDense
		p.SymOuterK(1, mat.NewDense(n, rank, normals(rng, n*rank)))
		a := make([][]float64, m)
		for i := range a {
			a[i] = normals(rng, n)
		}
		s, err := New(&p, a)
		testenv.Must(t, err)

		for range 10 {
			want := plant(rng, &p, a)
			r, err := s.Solve(want.q, want.lower, want.upper)
			testenv.Must(t, err)
			if r.Status != Optimal {
				t.Fatalf("n=%d m=%d rank=%d: %v", n, m, rank, r.Status)
			}
			testenv.Near(t, "objective", r.Objective, want.objective, 1e-6*(1+math.Abs(want.objective)))
		}
	}
}

func TestWarmStartAtTheAnswer(t *testing.T) {
	q := []float64{-5, -5}
	lower := []float64{0, 0}
	upper := []float64{1, 2}

	s, cold := solve(t, []float64{2, 1, 1, 2}, [][]float64{{1, 0}, {0, 1}}, q, lower, upper)
	warm, err := s.Solve(q, lower, upper)
	testenv.Must(t, err)
	if cold.Iterations == 0 || warm.Iterations != 0 || !floats.EqualApprox(warm.X, []float64{1, 2}, 1e-12) {
		t.Errorf("cold %+v, warm %+v", cold, warm)
	}
}
