package statespace

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// lag is the model x[k+1] = pole·x[k] + (1 − pole)·u[k], y[k] = x[k]. It is its own system.
type lag struct {
	datasets.Card
	sampling datasets.Sampling
	pole     float64
	observed bool
}

var everySecond = datasets.Sampling{Period: 1, Unit: "s"}

func newLag(pole float64) *lag {
	card := datasets.Card{
		Inputs:  []datasets.Signal{{Name: "u", Max: 8}},
		Outputs: []datasets.Signal{{Name: "y", Max: 8}},
	}
	return &lag{Card: card, sampling: everySecond, pole: pole}
}

func (l *lag) Rest(u []float64) []float64 { return []float64{u[0]} }
func (l *lag) Output(y, x, _ []float64)   { y[0] = x[0] }
func (l *lag) Step(x, u []float64)        { x[0] = l.pole*x[0] + (1-l.pole)*u[0] }

func (l *lag) NewSystem() (datasets.System, datasets.Sampling, error) {
	if l.observed {
		return observedLag{l}, l.sampling, nil
	}
	return l, l.sampling, nil
}

type observedLag struct{ *lag }

func (observedLag) Observe(x, y []float64) {
	if !math.IsNaN(y[0]) {
		x[0] = y[0]
	}
}

var nan = math.NaN()

// nearAll takes NaN to be near NaN.
func nearAll(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
	for i := range want {
		if !math.IsNaN(got[i]) || !math.IsNaN(want[i]) {
			testenv.Near(t, fmt.Sprintf("%s[%d]", what, i), got[i], want[i], tolerance)
		}
	}
}

// curved has two states and one input, and derivatives that all differ.
type curved struct{}

func (curved) Rest([]float64) []float64 { return []float64{0, 0} }
func (curved) Output(y, x, u []float64) { y[0] = x[0]*x[0]*x[1] + 7*u[0] }

func (curved) Step(x, u []float64) {
	x[0], x[1] = x[0]*x[1]+u[0], u[0]*u[0]-x[1]
}

func TestLineariseGivesTheDerivatives(t *testing.T) {
	linear := Linearise(curved{}, 1, []float64{2, 3}, []float64{5})

	nearAll(t, "A's first row", linear.A[0], []float64{3, 2}, 1e-8)
	nearAll(t, "A's second row", linear.A[1], []float64{0, -1}, 1e-8)
	nearAll(t, "B", []float64{linear.B[0][0], linear.B[1][0]}, []float64{1, 10}, 1e-8)
	nearAll(t, "C", linear.C[0], []float64{12, 4}, 1e-8)
	nearAll(t, "D", linear.D[0], []float64{7}, 1e-8)
	nearAll(t, "U0", linear.U0, []float64{5}, 0)
	nearAll(t, "Y0", linear.Y0, []float64{47}, 0)
}

func TestStepResponseIsTheChangeFromRest(t *testing.T) {
	m := newLag(0.5)
	u := Middle(m.Inputs)

	response := StepResponse(m, 1, u, 0, 8, 4)
	nearAll(t, "response", response[0], []float64{0, 4, 6, 7}, 0)
	nearAll(t, "the caller's inputs", u, []float64{4}, 0)
}

func TestValidate(t *testing.T) {
	testenv.Must(t, Validate(&newLag(0.5).Card, everySecond))

	for want, damage := range map[string]func(m *lag){
		"no output":          func(m *lag) { m.Outputs = nil },
		"u is listed twice":  func(m *lag) { m.Outputs[0].Name = "u" },
		"range of y, 9 to 8": func(m *lag) { m.Outputs[0].Min = 9 },
		"period is 0":        func(m *lag) { m.sampling.Period = 0 },
		"period is +Inf":     func(m *lag) { m.sampling.Period = math.Inf(1) },
		`unit is "min"`:      func(m *lag) { m.sampling.Unit = "min" },
	} {
		m := newLag(0.5)
		damage(m)
		if err := Validate(&m.Card, m.sampling); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
