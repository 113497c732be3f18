package reduce

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func TestLibraryHoldsEachProductOnce(t *testing.T) {
	var names []string
	for _, term := range library(2, 3, 2) {
		names = append(names, term.name([]string{"a", "b", "d"}))
	}
	if got := strings.Join(names, " "); got != "1 a b a^2 a*b b^2 d a*d b*d a^2*d a*b*d b^2*d" {
		t.Errorf("the library is %s", got)
	}

	for degree := 1; degree <= maxDegree; degree++ {
		if got, want := len(library(4, 4, degree)), combin.Binomial(4+degree, degree); got != want {
			t.Errorf("degree %d has %d terms, want %d", degree, got, want)
		}
	}
}

// The nearest line to 6, 0, 0 is 5 − 3x, which leaves 6 of the 36 squares.
func TestSolveIsLeastSquaresOnCompleteRows(t *testing.T) {
	ones := []float64{1, 1, 1, 1, 1, 1, 1}
	x := []float64{0, 1, 2, math.NaN(), 0, 1, 2}
	y := []float64{6, 0, 0, 99, 6, 0, 0}

	r, err := newRegression(t.Context(), [][]float64{ones, x}, y, []float64{0, 0})
	testenv.Must(t, err)

	_, squares := r.solve(r.everything())
	testenv.Near(t, "relative squared error", squares, 1.0/6, 1e-12)
	chosen := r.unscaled(r.everything(), []float64{1, 1})
	testenv.Near(t, "constant", chosen[0].coefficient, 5, 1e-12)
	testenv.Near(t, "slope", chosen[1].coefficient, -3, 1e-12)

	y[0] = math.NaN()
	r, err = newRegression(t.Context(), [][]float64{ones, x}, y, []float64{0, 0})
	if r != nil || err != nil {
		t.Errorf("five rows for three columns gave %v, %v", r, err)
	}
}

func TestSparseFindsTheFewColumnsThatMatter(t *testing.T) {
	const count, rows = 10, 400
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 1))
		first := rng.IntN(count / 2)
		second := count/2 + rng.IntN(count/2)

		// The columns have much in common, as products of plant signals do.
		columns := make([][]float64, count)
		var target []float64
		for row := range rows {
			common := 5 * rng.NormFloat64()
			for j := range columns {
				columns[j] = append(columns[j], common+rng.NormFloat64())
			}
			target = append(target, 2*columns[first][row]-3*columns[second][row]+0.05*rng.NormFloat64())
		}

		r, err := newRegression(t.Context(), columns, target, slices.Repeat([]float64{strict}, count))
		testenv.Must(t, err)
		chosen, err := r.sparse(t.Context(), 0, rng)
		testenv.Must(t, err)

		if len(chosen) != 2 || chosen[0].index != first || chosen[1].index != second {
			t.Fatalf("seed %d: chose %+v, want columns %d and %d", seed, chosen, first, second)
		}
		testenv.Near(t, "first coefficient", chosen[0].coefficient, 2, 0.01)
		testenv.Near(t, "second coefficient", chosen[1].coefficient, -3, 0.01)
		testenv.Near(t, "stability", chosen[0].stability, 1, 0)
	}
}

// For x = e^(t/5), the averaged rate is a fifth of the averaged x under every window.
func TestWeakFormKeepsAnEquationTrue(t *testing.T) {
	x := make([]float64, 60)
	for k := range x {
		x[k] = math.Exp(0.1 * float64(k))
	}
	f := &field{points: 1, period: 0.5, runs: []datasets.Run{{To: len(x)}}}
	f.add(x, false)

	form := newWeakForm(f, window{time: 4})
	rates := form.rate(0)
	if len(rates) != 25 {
		t.Errorf("there are %d windows", len(rates))
	}
	for i, mean := range form.term(term{powers: monomial{1}}) {
		testenv.Near(t, "rate per x", rates[i]/mean, 0.2, 1e-6)
	}
}
