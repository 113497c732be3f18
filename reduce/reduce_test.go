package reduce

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"calcine/datasets"
	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/statespace"
)

// truth gives each state's coefficients, by the text of their terms.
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

// r2 returns that of a prediction's first column.
func r2(measured datasets.Column, predicted *datasets.Table) float64 {
	return datasets.Score{}.Measure(measured.Values, predicted.Columns[0].Values, 0).R2
}

// ode is a system to sample. The variables that have no rate are inputs, which drive sets at each row.
type ode struct {
	names []string
	start []float64
	drive func(row int, x []float64)
	rates func(x []float64) []float64
}

// sample steps the system finely by the midpoint rule.
func (s ode) sample(rows int, period float64) *datasets.Table {
	table := &datasets.Table{}
	for _, name := range s.names {
		table.Columns = append(table.Columns, datasets.Column{Name: name})
	}

	x := slices.Clone(s.start)
	for row := range rows {
		if s.drive != nil {
			s.drive(row, x)
		}
		table.Time = append(table.Time, float64(row)*period)
		for i := range x {
			table.Columns[i].Values = append(table.Columns[i].Values, x[i])
		}

		for range 100 {
			half := slices.Clone(x)
			for i, r := range s.rates(x) {
				half[i] += r * period / 200
			}
			for i, r := range s.rates(half) {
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
	lorenz := ode{
		names: []string{"x", "y", "z"},
		start: []float64{-8, 7, 27},
		rates: func(v []float64) []float64 {
			return []float64{10 * (v[1] - v[0]), v[0]*(28-v[2]) - v[1], v[0]*v[1] - 8.0/3*v[2]}
		},
	}
	want := truth{
		"x": {"x": -10, "y": 10},
		"y": {"x": 28, "y": -1, "x*z": -1},
		"z": {"x*y": 1, "z": -8.0 / 3},
	}

	for noise, tolerance := range map[float64]float64{0: 1e-3, 0.01: 0.01, 0.05: 0.04} {
		table := addNoise(lorenz.sample(3000, 0.01), 3, noise)
		recovers(t, table, Options{States: lorenz.names}, want, tolerance)
	}
}

// slowLag samples dy/dt = (2u − y)/100, with steps of u about a level.
func slowLag(level float64, rows int) *datasets.Table {
	rng := rand.New(rand.NewPCG(2, 2))
	lag := ode{
		names: []string{"y", "u"},
		start: []float64{2 * level, level},
		drive: func(row int, v []float64) {
			if row%150 == 149 {
				v[1] = level + 10*rng.NormFloat64()
			}
		},
		rates: func(v []float64) []float64 { return []float64{(2*v[1] - v[0]) / 100} },
	}
	return lag.sample(rows, 1)
}

var (
	lagOptions = Options{States: []string{"y"}, Inputs: []string{"u"}}
	lagTruth   = truth{"y": {"y": -0.01, "u": 0.02}}
)

func TestSlowLag(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ level, noise, tolerance float64 }{
		{0, 0, 1e-3},
		{0, 0.02, 0.02},
		{500, 0, 1e-3},
		{500, 0.02, 0.02},
	} {
		table := addNoise(slowLag(c.level, 4000), 1, c.noise)
		m := recovers(t, table, lagOptions, lagTruth, c.tolerance)

		predicted, err := m.Predict(table.With(table.Columns[1]), 0)
		testenv.Must(t, err)
		testenv.Near(t, "R² from rest, on inputs alone", r2(table.Columns[0], predicted), 1, 0.002)
	}
}

// withReading adds z = 3·y·u to a slow lag, and returns the options that seek it.
func withReading(table *datasets.Table) Options {
	z := datasets.Column{Name: "z"}
	for row, y := range table.Columns[0].Values {
		z.Values = append(z.Values, 3*y*table.Columns[1].Values[row])
	}
	table.Columns = append(table.Columns, z)

	o := lagOptions
	o.Outputs = []string{"z"}
	return o
}

func TestAReadingIsFoundWithAndWithoutAThreshold(t *testing.T) {
	table := slowLag(0, 1500)
	o := withReading(table)
	for _, o.Threshold = range []float64{0, 0.05} {
		m := recovers(t, table, o, lagTruth, 1e-3)
		if line := m.Lines()[1]; line != "z = 3 y*u" {
			t.Errorf("the reading is %s", line)
		}
	}
}

func TestRefineFitsTheFreeRun(t *testing.T) {
	table := slowLag(0, 1500)
	m := recovers(t, table, lagOptions, lagTruth, 1e-3)
	data, err := statespace.NewRecord(table,
		statespace.Selection{Inputs: lagOptions.Inputs, Outputs: lagOptions.States})
	testenv.Must(t, err)

	terms := m.Equations["y"]
	terms[0].Coefficient *= 1.3
	meanSquare, err := m.refine(t.Context(), data)
	testenv.Must(t, err)

	testenv.Near(t, "mean squared error", meanSquare, 0, 1e-12)
	for _, term := range terms {
		testenv.Near(t, term.Term, term.Coefficient, lagTruth["y"][term.Term], 1e-6)
	}
}

func TestNothingToFind(t *testing.T) {
	o := Options{States: []string{"y"}}

	drift := ode{names: o.States, start: []float64{0}, rates: func([]float64) []float64 { return []float64{1e-3} }}
	m, err := Fit(addNoise(drift.sample(500, 1), 1, 1e3), o)
	testenv.Must(t, err)
	if len(m.Equations["y"]) != 0 || !slices.Contains(m.Notes, "no term explains y") {
		t.Errorf("pure noise gave %q, %q", m.Lines(), m.Notes)
	}

	growth := ode{names: o.States, start: []float64{1}, rates: func(v []float64) []float64 { return v }}
	_, err = Fit(growth.sample(300, 0.01), o)
	testenv.Refused(t, err, "bounded")
}

func TestOptionsAreChecked(t *testing.T) {
	states := []string{"y"}
	utmost := Options{States: states, Derivatives: maxDerivative, Degree: maxDegree}
	testenv.Must(t, utmost.Check())

	for want, o := range map[string]Options{
		"--states: no state":                 {},
		"--derivatives: this order":          {States: states, Derivatives: maxDerivative + 1},
		"--degree: this degree":              {States: states, Degree: maxDegree + 1},
		"--threshold: this is negative":      {States: states, Threshold: -0.1},
		"--threshold: this is not a number":  {States: states, Threshold: math.NaN()},
		"--outputs: a field has no outputs ": {States: states, Space: "x", Outputs: []string{"z"}},
	} {
		testenv.Refused(t, o.Check(), want)
	}
}

func TestTooLittleDataIsRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	table := &datasets.Table{}
	for _, name := range strings.Split("abcdefghijkl", "") {
		c := datasets.Column{Name: name}
		for range 25 {
			c.Values = append(c.Values, rng.Float64())
		}
		table.Columns = append(table.Columns, c)
	}

	_, err := Fit(table, Options{States: table.Names(), Degree: maxDegree})
	testenv.Refused(t, err, "too few rows", "13 terms", "--holdout")
}

// stopsWithContext cancels a fit at polls from its first to its last.
func stopsWithContext(t *testing.T, table *datasets.Table, o Options) {
	canceltest.Sweep(t, 30, func(ctx context.Context) error {
		m, err := FitContext(ctx, table, o)
		if err != nil && m != nil {
			t.Error("a cancelled fit returned a model")
		}
		return err
	})
}

func TestFitStopsWithItsContext(t *testing.T) {
	table := slowLag(0, 800)
	o := withReading(table)
	o.Degree = 2
	stopsWithContext(t, addNoise(table, 1, 0.05), o)
}
