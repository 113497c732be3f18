package reduce

import (
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// handModel is dy/dt = −y + 2u, with the reading z = 1 − y².
func handModel() *Model {
	return &Model{
		Card: datasets.Card{
			Inputs:  []datasets.Signal{{Name: "u", Max: 5}},
			Outputs: []datasets.Signal{{Name: "y", Max: 10}, {Name: "z", Min: -99, Max: 1}},
		},
		Sampling:  datasets.Sampling{Period: 1, Unit: "s"},
		Variables: []string{"y", "u"},
		Equations: map[string][]Term{"y": {
			{Term: "y", Coefficient: -1, Powers: []int{1, 0}},
			{Term: "u", Coefficient: 2, Powers: []int{0, 1}},
		}},
		Readings: map[string][]Term{"z": {
			{Term: "1", Coefficient: 1, Powers: []int{0, 0}},
			{Term: "y^2", Coefficient: -1, Powers: []int{2, 0}},
		}},
		Initial:  []float64{0},
		Substeps: 20,
	}
}

// handField is du/dt = u_x on the smallest grid.
func handField() *Model {
	return &Model{
		Card:      datasets.Card{Outputs: []datasets.Signal{{Name: "u", Max: 1}}},
		Sampling:  datasets.Sampling{Period: 1},
		Variables: []string{"u", "u_x"},
		Equations: map[string][]Term{"u": {{Coefficient: 1, Powers: []int{0, 1}}}},
		Initial:   make([]float64, minPoints),
		Substeps:  1,
		Space:     &Space{Name: "position", Step: 1, Points: minPoints, Derivatives: 1},
	}
}

func TestAModelFollowsItsExactSolution(t *testing.T) {
	table := &datasets.Table{Columns: []datasets.Column{
		{Name: "u", Values: []float64{3, 3, 3}},
		{Name: "y", Values: []float64{1, 0, 0}},
	}}

	// From rest y is 6. After a warm-up of one row it starts at 1.
	for warmup, start := range []float64{6, 1} {
		predicted, err := handModel().Predict(table, warmup)
		testenv.Must(t, err)

		for row := range table.Rows() {
			y := 6 + (start-6)*math.Exp(-float64(row))
			testenv.Near(t, "y", predicted.Columns[0].Values[row], y, 1e-6)
			testenv.Near(t, "z", predicted.Columns[1].Values[row], 1-y*y, 1e-5)
		}
	}
}

func TestAModelThatNeverSettlesStartsAtInitial(t *testing.T) {
	m := handModel()
	m.Equations["y"][0].Coefficient = 1

	if x := m.system().Rest([]float64{3}); !slices.Equal(x, m.Initial) {
		t.Errorf("the state at rest is %v", x)
	}
}

// dy/dt = −rate·y needs steps of at most 2/rate.
func TestSubstepsFollowTheFastestRate(t *testing.T) {
	f := &field{values: [][]float64{{1, math.NaN()}, {1, 1}}, points: 1, runs: []datasets.Run{{To: 2}}}
	for rate, want := range map[float64]int{1: 1, 99: 50, 1e12: maxSubsteps} {
		m := handModel()
		m.Equations["y"][0].Coefficient = -rate
		if got := m.substeps(f, nil); got != want {
			t.Errorf("a rate of %g takes %d substeps, want %d", rate, got, want)
		}
	}
}

func TestLines(t *testing.T) {
	m := handModel()
	if lines := m.Lines(); !slices.Equal(lines, []string{"dy/dt = -1 y + 2 u", "z = 1 - 1 y^2"}) {
		t.Errorf("got %q", lines)
	}

	m.Outputs[0].Name = "bed"
	m.Equations = map[string][]Term{"bed": {}}
	if line := m.Lines()[0]; line != "d(bed)/dt = 0" {
		t.Errorf("got %q", line)
	}
}

func refusesEach(t *testing.T, good func() *Model, damages map[string]func(m *Model)) {
	t.Helper()
	testenv.Must(t, good().Validate())

	for want, damage := range damages {
		m := good()
		damage(m)
		if err := m.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestValidateNamesWhatIsWrongWithAModel(t *testing.T) {
	refusesEach(t, handModel, map[string]func(m *Model){
		"range of y":                  func(m *Model) { m.Outputs[0].Max = 0 },
		"y is listed twice":           func(m *Model) { m.Outputs[1].Name = "y" },
		"no equation":                 func(m *Model) { m.Equations = nil },
		"0 readings for 2 outputs":    func(m *Model) { m.Readings = nil },
		"0 initial values":            func(m *Model) { m.Initial = nil },
		"initial value is not finite": func(m *Model) { m.Initial[0] = math.NaN() },
		"0 substeps":                  func(m *Model) { m.Substeps = 0 },
		"1000001 substeps":            func(m *Model) { m.Substeps = maxSubsteps + 1 },
		"those of the signals: y, u":  func(m *Model) { slices.Reverse(m.Variables) },
		"those of the signals: z, u":  func(m *Model) { slices.Reverse(m.Outputs) },
		"equation of w is missing":    func(m *Model) { m.Outputs[1].Name = "w" },
		"coefficient is not finite":   func(m *Model) { m.Readings["z"][0].Coefficient = math.Inf(1) },
		"1 powers for 2 variables":    func(m *Model) { m.Readings["z"][0].Powers = []int{0} },
		`"y": a power is not within`:  func(m *Model) { m.Equations["y"][0].Powers[1] = -1 },
		`"u": a power is not within`:  func(m *Model) { m.Equations["y"][1].Powers[1] = maxDegree + 1 },
		`"y": its powers give y*u`:    func(m *Model) { m.Equations["y"][0].Powers[1] = 1 },
	})
}

func TestValidateNamesWhatIsWrongWithAField(t *testing.T) {
	refusesEach(t, handField, map[string]func(m *Model){
		"no name":                 func(m *Model) { m.Space.Name = "" },
		"highest derivative is 0": func(m *Model) { m.Space.Derivatives = 0 },
		"u, u_x, u_xx":            func(m *Model) { m.Space.Derivatives = 2 },
		"23 points":               func(m *Model) { m.Space.Points-- },
		"24 initial values":       func(m *Model) { m.Space.Points++ },
		"first position":          func(m *Model) { m.Space.From = math.NaN() },
		"step is 0":               func(m *Model) { m.Space.Step = 0 },
		"cannot have readings":    func(m *Model) { m.Readings = map[string][]Term{"z": {}} },
	})
}

func TestLinesKeepANameThatEndsInOne(t *testing.T) {
	if text := sumText([]Term{{Term: "zone 1", Coefficient: 2}}); text != "2 zone 1" {
		t.Errorf("got %q", text)
	}
}
