package reduce

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func swinging(start float64, pull func(x float64) float64) ode {
	return ode{
		names: []string{"x", "y"},
		start: []float64{start, 0},
		rates: func(v []float64) []float64 { return []float64{v[1], -pull(v[0]) - 0.03*v[1]} },
	}
}

func TestPendulumHasASine(t *testing.T) {
	t.Parallel()
	table := addNoise(swinging(2.8, math.Sin).sample(1500, 0.05), 2, 0.005)
	o := Options{States: []string{"x", "y"}}

	m := recovers(t, table, o, truth{"x": {"y": 1}, "y": {"sin(x)": -1, "y": -0.03}}, 0.01)
	if r2 := m.Headline()[0].R2; r2 < 0.995 {
		t.Errorf("the held-out R² is %.4f", r2)
	}

	o.Functions = []string{NoFunctions}
	m, err := Fit(table, o)
	if err == nil && m.HasFunctions() {
		t.Errorf("without functions, found %q", m.Lines())
	}
}

// Each spring is near a sine, and the last has a power that the library lacks.
func TestFunctionsStayOutOfPolynomialSystems(t *testing.T) {
	t.Parallel()
	for name, pull := range map[string]func(float64) float64{
		"linear":  func(x float64) float64 { return x },
		"soft":    func(x float64) float64 { return x - 0.13*x*x*x },
		"hard":    func(x float64) float64 { return x + 0.3*x*x*x },
		"quintic": func(x float64) float64 { return x + 0.1*math.Pow(x, 5) },
	} {
		for _, noise := range []float64{0, 0.02} {
			table := addNoise(swinging(2.2, pull).sample(800, 0.05), 2, noise)
			m, err := Fit(table, Options{States: []string{"x", "y"}})
			testenv.Must(t, err)
			if m.HasFunctions() {
				t.Errorf("%s, noise %g: found %q", name, noise, m.Lines())
			}
		}
	}

	c := []float64{1, 0.5, 0.8, 0.3}
	o := Options{States: []string{"x", "y"}, Functions: []string{Sine, Cosine, SquareRoot, Reciprocal, "arrhenius:x"}}
	recovers(t, addNoise(prey(c, 1, 1).sample(600, 0.05), 2, 0.01), o, preyTruth(c), 0.02)
}

// driven has a state x and an input u, which is stepped between two bounds.
func driven(start, low, high float64, rate func(x, u float64) float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(3, 3))
	s := ode{
		names: []string{"x", "u"},
		start: []float64{start, low},
		drive: func(row int, v []float64) {
			if row%60 == 0 {
				v[1] = low + (high-low)*rng.Float64()
			}
		},
		rates: func(v []float64) []float64 { return []float64{rate(v[0], v[1]), 0} },
	}
	return addNoise(s.sample(1200, 0.1), 1, 0.002)
}

func TestFunctionsOnRequest(t *testing.T) {
	t.Parallel()
	o := Options{States: []string{"x"}, Inputs: []string{"u"}, Functions: []string{SquareRoot, Reciprocal}}

	tank := driven(1, 0.1, 1.5, func(x, u float64) float64 { return u - 0.8*math.Sqrt(x) })
	recovers(t, tank, o, truth{"x": {"u": 1, "sqrt(x)": -0.8}}, 0.01)

	dilution := driven(1, 0.3, 3, func(x, u float64) float64 { return 1 - 0.7*x/u })
	recovers(t, dilution, o, truth{"x": {"1": 1, "x*u^-1": -0.7}}, 0.01)
}

func TestArrheniusFindsItsActivation(t *testing.T) {
	t.Parallel()
	const activation = 20_000 // K
	table := driven(0.5, 850, 1100, func(x, celsius float64) float64 {
		return 0.4*(1-x) - 5e6*x*math.Exp(-activation/(celsius+273.15))
	})
	table.Columns[1].Unit = "°C"

	m, err := Fit(table, Options{States: []string{"x"}, Inputs: []string{"u"}, Functions: []string{Arrhenius}})
	testenv.Must(t, err)
	testenv.Must(t, m.Validate())

	terms := m.Equations["x"]
	if len(terms) != 3 || !strings.HasSuffix(terms[2].Term, "/(u+273.15))") {
		t.Fatalf("found %q", m.Lines())
	}
	testenv.Near(t, "the activation", terms[2].Function.Activation, activation, 0.01*activation)
}

func TestFunctionRefusals(t *testing.T) {
	table := swinging(1, math.Sin).sample(200, 0.1)
	for entry, want := range map[string]string{
		"sqr": `"sqrt"`, "sqrt:z": `"z"`, "reciprocal": "away from zero", "arrhenius": "a temperature",
	} {
		_, err := Fit(table, Options{States: []string{"x", "y"}, Functions: []string{entry}})
		testenv.Refused(t, err, "--functions", want)
	}

	for _, f := range []Function{{Name: "tan"}, {Name: Sine, Variable: 2}, {Name: Arrhenius}} {
		if f.validate(2) == nil {
			t.Errorf("%+v is valid", f)
		}
	}
}

func prey(c []float64, x, y float64) ode {
	return ode{
		names: []string{"x", "y"},
		start: []float64{x, y},
		rates: func(v []float64) []float64 {
			return []float64{c[0]*v[0] - c[1]*v[0]*v[1], c[3]*v[0]*v[1] - c[2]*v[1]}
		},
	}
}

func preyTruth(c []float64) truth {
	return truth{"x": {"x": c[0], "x*y": -c[1]}, "y": {"y": -c[2], "x*y": c[3]}}
}

func TestDirtyRecordsGiveTheSameEquations(t *testing.T) {
	t.Parallel()
	c := []float64{1.1, 0.45, 0.9, 0.3}
	o := Options{States: []string{"x", "y"}}
	rng := rand.New(rand.NewPCG(4, 4))

	var experiments []*datasets.Table
	for range 5 {
		experiments = append(experiments, prey(c, 1+3*rng.Float64(), 1+3*rng.Float64()).sample(300, 0.05))
	}
	table, _, err := datasets.Join(experiments...)
	testenv.Must(t, err)
	recovers(t, addNoise(table, 2, 0.01), o, preyTruth(c), 0.01)

	x, y := table.Columns[0].Values, table.Columns[1].Values
	x[100], x[700] = 50, 50
	copy(y[400:], slices.Repeat(y[399:400], 80))
	var kept []int
	for row := range x {
		if row%300 == 100 || rng.Float64() > 0.3 {
			kept = append(kept, row)
		}
	}

	m := recovers(t, table.Pick(kept), o, preyTruth(c), 0.01)
	notes := strings.Join(m.Notes, "\n")
	if !strings.Contains(notes, "spikes in x") || !strings.Contains(notes, "y is frozen") {
		t.Error(notes)
	}
}

// diffusing samples u_t = 0.1 u_xx on a ring, from two waves.
func diffusing(first, second float64) *datasets.Table {
	table := &datasets.Table{Columns: []datasets.Column{{Name: "x"}, {Name: "u"}}}
	for k := range 40 {
		for i := range 48 {
			time, x := 0.05*float64(k), 2*math.Pi*float64(i)/48
			u := math.Exp(-0.1*first*first*time)*math.Sin(first*x) +
				math.Exp(-0.1*second*second*time)*math.Cos(second*x)
			table.Time = append(table.Time, time)
			table.Columns[0].Values = append(table.Columns[0].Values, x)
			table.Columns[1].Values = append(table.Columns[1].Values, u)
		}
	}
	return table
}

func TestAFieldTakesExperimentsAndSpikes(t *testing.T) {
	t.Parallel()
	table, _, err := datasets.Join(diffusing(1, 3), diffusing(2, 4))
	testenv.Must(t, err)
	table.Columns[1].Values[500] = 99

	o := Options{States: []string{"u"}, Space: "x", Degree: 2, Derivatives: 2}
	m := recovers(t, table, o, truth{"u": {"u_xx": 0.1}}, 0.01)
	starts := []string{"spikes in u are set aside: 1", "the time starts again"}
	if !slices.EqualFunc(m.Notes, starts, strings.HasPrefix) {
		t.Errorf("the notes are %q", m.Notes)
	}
}
