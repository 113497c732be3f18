package reduce

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

type truth = map[string]map[string]float64

// recovers checks for exactly the true terms, and their mean relative error.
func recovers(t *testing.T, table *datasets.Table, o Options, want truth, tolerance float64) *Model {
	t.Helper()
	o.Holdout = 0.25
	m, err := Fit(table, o)
	testenv.Must(t, err)
	testenv.Must(t, m.Validate())
	var errors []float64
	for state, terms := range want {
		if len(m.Equations[state]) != len(terms) {
			t.Fatalf("found %q", m.Lines())
		}
		for _, term := range m.Equations[state] {
			errors = append(errors, math.Abs(term.Coefficient/terms[term.Term]-1))
		}
	}
	t.Logf("%q, mean error %.3f %%, held-out R² %.4f", m.Lines(), 100*stat.Mean(errors, nil), m.Headline()[0].R2)
	testenv.Near(t, "mean relative error", stat.Mean(errors, nil), 0, tolerance)
	return m
}

func TestBurgers(t *testing.T) {
	t.Parallel()
	for file, tolerance := range map[string]float64{"burgers": 0.0016, "burgers_noise1": 0.0197} {
		table, _, err := datasets.Read(testenv.Shared(t, "data/burgers/"+file+".csv.gz"), datasets.ReadOptions{})
		testenv.Must(t, err)
		m := recovers(t, table, Options{States: []string{"u"}, Space: "x"}, truth{"u": {"u*u_x": -1, "u_xx": 0.1}}, tolerance)
		predicted, err := m.Predict(table, 0)
		testenv.Must(t, err)
		u, _ := table.Select("u")
		testenv.Near(t, "R² of a run from the first field", datasets.Score{}.Measure(u[0].Values, predicted.Columns[0].Values, 0).R2, 1, 0.002)
	}
}

// integrate samples a system that is stepped finely by the midpoint rule. The last
// variables are inputs, which drive sets.
func integrate(names []string, x []float64, rows int, period float64, drive func(row int, x []float64), rates func(x []float64) []float64) *datasets.Table {
	table := &datasets.Table{}
	for _, name := range names {
		table.Columns = append(table.Columns, datasets.Column{Name: name})
	}
	for row := range rows {
		drive(row, x)
		table.Time = append(table.Time, float64(row)*period)
		for i := range x {
			table.Columns[i].Values = append(table.Columns[i].Values, x[i])
		}
		for range 100 {
			half := slices.Clone(x)
			for i, r := range rates(x) {
				half[i] += r * period / 200
			}
			for i, r := range rates(half) {
				x[i] += r * period / 100
			}
		}
	}
	return table
}

func addNoise(table *datasets.Table, columns int, share float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range table.Columns[:columns] {
		size := share * stat.StdDev(c.Values, nil)
		for i := range c.Values {
			c.Values[i] += size * rng.NormFloat64()
		}
	}
	return table
}

func TestLorenz(t *testing.T) {
	t.Parallel()
	for noise, tolerance := range map[float64]float64{0: 1e-3, 0.01: 0.01, 0.05: 0.04} {
		table := integrate([]string{"x", "y", "z"}, []float64{-8, 7, 27}, 3000, 0.01, func(int, []float64) {}, func(v []float64) []float64 {
			return []float64{10 * (v[1] - v[0]), v[0]*(28-v[2]) - v[1], v[0]*v[1] - 8.0/3*v[2]}
		})
		recovers(t, addNoise(table, 3, noise), Options{States: []string{"x", "y", "z"}},
			truth{"x": {"x": -10, "y": 10}, "y": {"x": 28, "y": -1, "x*z": -1}, "z": {"x*y": 1, "z": -8.0 / 3}}, tolerance)
	}
}

func TestSlowLag(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ level, noise, tolerance float64 }{{0, 0, 1e-3}, {0, 0.02, 0.02}, {500, 0, 1e-3}, {500, 0.02, 0.02}} {
		rng := rand.New(rand.NewPCG(2, 2))
		table := integrate([]string{"y", "u"}, []float64{2 * c.level, c.level}, 4000, 1, func(row int, v []float64) {
			if row%150 == 149 {
				v[1] = c.level + 10*rng.NormFloat64()
			}
		}, func(v []float64) []float64 { return []float64{(2*v[1] - v[0]) / 100} })
		m := recovers(t, addNoise(table, 1, c.noise), Options{States: []string{"y"}, Inputs: []string{"u"}}, truth{"y": {"y": -0.01, "u": 0.02}}, c.tolerance)
		predicted, err := m.Predict(table.With(table.Columns[1]), 0)
		testenv.Must(t, err)
		testenv.Near(t, "R² from rest, on inputs alone", datasets.Score{}.Measure(table.Columns[0].Values, predicted.Columns[0].Values, 0).R2, 1, 0.002)
	}
}

// spectral solves u_t = L u − c u u_x on a ring, in Fourier space with an
// integrating factor: a method that has nothing in common with the package's.
func spectral(points int, length, period float64, times int, c float64, linear func(k float64) complex128, start func(x float64) float64) *datasets.Table {
	const steps = 200
	fft, u := fourier.NewFFT(points), make([]float64, points)
	for i := range u {
		u[i] = start(length * float64(i) / float64(points))
	}
	values := func(spectrum []complex128) []float64 {
		v := fft.Sequence(nil, spectrum)
		for i := range v {
			v[i] /= float64(points)
		}
		return v
	}
	advance := func(from, at []complex128, h float64, last bool) []complex128 {
		square := values(at)
		for i := range square {
			square[i] *= square[i]
		}
		next := fft.Coefficients(nil, square)
		for n := range next {
			k := 2 * math.Pi * float64(n) / length
			half, push := cmplx.Exp(linear(k)*complex(period/steps/2, 0)), complex(0, -c*k*h/2)*next[n]
			if next[n] = half * (from[n] + push); last {
				next[n] = half * (half*from[n] + push)
			}
		}
		return next
	}
	table, spectrum := &datasets.Table{Columns: []datasets.Column{{Name: "u"}, {Name: "x"}}}, fft.Coefficients(nil, u)
	for k := range times {
		for i, value := range values(spectrum) {
			table.Time = append(table.Time, float64(k)*period)
			table.Columns[0].Values, table.Columns[1].Values = append(table.Columns[0].Values, value), append(table.Columns[1].Values, length*float64(i)/float64(points))
		}
		for range steps {
			spectrum = advance(spectrum, advance(spectrum, spectrum, period/steps/2, false), period/steps, true)
		}
	}
	return table
}

func TestThirdAndFourthDerivatives(t *testing.T) {
	t.Parallel()
	soliton := func(x, speed float64) float64 { return speed / 2 / math.Pow(math.Cosh(math.Sqrt(speed)/2*x), 2) }
	kdv := spectral(256, 60, 0.1, 160, 6, func(k float64) complex128 { return complex(0, k*k*k) }, func(x float64) float64 { return soliton(x-15, 1.5) + soliton(x-28, 0.5) })
	ks := spectral(256, 32*math.Pi, 0.4, 250, 1, func(k float64) complex128 { return complex(k*k-k*k*k*k, 0) }, func(x float64) float64 { return math.Cos(x/16) * (1 + math.Sin(x/16)) })
	for _, noise := range []float64{0, 0.01} {
		o := Options{States: []string{"u"}, Space: "x"}
		recovers(t, addNoise(kdv, 1, noise), o, truth{"u": {"u*u_x": -6, "u_xxx": -1}}, 0.01)
		recovers(t, addNoise(ks, 1, noise), o, truth{"u": {"u*u_x": -1, "u_xx": -1, "u_xxxx": -1}}, 0.01)
	}
}

func TestNothingToFind(t *testing.T) {
	table := addNoise(integrate([]string{"y"}, []float64{0}, 500, 1, func(int, []float64) {}, func([]float64) []float64 { return []float64{1e-3} }), 1, 1e3)
	m, err := Fit(table, Options{States: []string{"y"}})
	testenv.Must(t, err)
	if len(m.Equations["y"]) != 0 || !slices.Contains(m.Notes, "no term explains y") {
		t.Errorf("pure noise gave %q, %q", m.Lines(), m.Notes)
	}
	growth := integrate([]string{"y"}, []float64{1}, 300, 0.01, func(int, []float64) {}, func(v []float64) []float64 { return v })
	_, err = Fit(growth, Options{States: []string{"y"}})
	testenv.Refused(t, err, "bounded")
}
