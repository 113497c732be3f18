package identify

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// handModel is y = 100 + Map(z), with z[k] = z[k−1]/2 + (u[k−1] − 10) and a map that triples what is above zero.
func handModel() *Model {
	path := Path{
		Form:          "first order",
		Filter:        Filter{Shift: 1, B: []float64{1}, A: []float64{1, -0.5}},
		Gain:          Estimate{Value: 2, Margin: 0.01234},
		Delay:         Estimate{Value: 4},
		TimeConstants: []Estimate{{Value: 57_708, Margin: 1234}},
	}
	return &Model{
		Card: datasets.Card{
			Inputs:  []datasets.Signal{{Name: "u", Unit: "kg", Min: 8, Max: 14}},
			Outputs: []datasets.Signal{{Name: "y", Unit: "K", Min: 90, Max: 120}},
		},
		Sampling:  datasets.Sampling{Period: 4, Unit: "s"},
		Operating: []float64{10},
		Responses: []Response{{
			Level: 100,
			Paths: []Path{path},
			Map:   &Curve{From: -1, To: 1, Values: []float64{-1, 0, 3}},
		}},
	}
}

func TestAModelPredictsWhatItsFormulaSays(t *testing.T) {
	table := &datasets.Table{Columns: []datasets.Column{{Name: "u", Unit: "kg", Values: []float64{9, 12, 12, 12}}}}
	predicted, err := handModel().Predict(table, 0)
	testenv.Must(t, err)

	if got := predicted.Columns[0].Values; !slices.Equal(got, []float64{98, 98, 103, 107.5}) {
		t.Errorf("y is %v", got)
	}
}

func TestLineariseTakesTheSlopeAtThePoint(t *testing.T) {
	for _, c := range []struct {
		at          map[string]float64
		level, gain float64
	}{
		{at: nil, level: 106, gain: 6},
		{at: map[string]float64{"u": 9}, level: 98, gain: 2},
	} {
		s, err := Linearise(handModel(), c.at)
		testenv.Must(t, err)
		testenv.Near(t, "level", s.Y0[0], c.level, 1e-9)
		testenv.Near(t, "gain", s.D[0][0]+s.C[0][0]*s.B[0][0]/(1-s.A[0][0]), c.gain, 1e-6)
	}

	_, err := Linearise(handModel(), map[string]float64{"v": 1})
	testenv.Refused(t, err, "--at", `no input "v"`)
}

type fullDisk struct{}

var errFull = errors.New("the disk is full")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteMATReportsAFailedWrite(t *testing.T) {
	if err := WriteMAT(fullDisk{}, &datasets.StateSpace{}); !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}

func TestPathRows(t *testing.T) {
	want := [][]string{
		{"path", "form", "gain", "time constants (s)", "delay (s)"},
		{"u → y", "first order, output map", "2 ± 0.012 K per kg", "57710 ± 1200", "4"},
	}
	if rows := handModel().PathRows(); !slices.EqualFunc(rows, want, slices.Equal) {
		t.Errorf("got %q", rows)
	}
}

func invalid(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestValidateNamesWhatIsWrongWithAModel(t *testing.T) {
	testenv.Must(t, handModel().Validate())

	for want, damage := range map[string]func(m *Model){
		"no input":                      func(m *Model) { m.Inputs = nil },
		"0 values for 1 inputs":         func(m *Model) { m.Operating = nil },
		"operating point is not finite": func(m *Model) { m.Operating[0] = math.NaN() },
		"0 responses for 1 outputs":     func(m *Model) { m.Responses = nil },
		"output y: there are 0 paths":   func(m *Model) { m.Responses[0].Paths = nil },
		"level is not finite":           func(m *Model) { m.Responses[0].Level = math.Inf(1) },
		"map's range, -1 to -1":         func(m *Model) { m.Responses[0].Map.To = -1 },
		"map's values are not finite":   func(m *Model) { m.Responses[0].Map.Values[1] = math.NaN() },
	} {
		m := handModel()
		damage(m)
		invalid(t, m.Validate(), want)
	}
}

func TestValidateNamesWhatIsWrongWithAPath(t *testing.T) {
	for want, damage := range map[string]func(p *Path){
		"input u: the map has fewer": func(p *Path) { p.Map = &Curve{To: 1, Values: []float64{1}} },
		"shift is -1":                func(p *Path) { p.Filter.Shift = -1 },
		"shift is 1000000,":          func(p *Path) { p.Filter.Shift = maxShift },
		"b is empty":                 func(p *Path) { p.Filter.B = nil },
		"b is not finite":            func(p *Path) { p.Filter.B[0] = math.NaN() },
		"does not start with 1":      func(p *Path) { p.Filter.A = p.Filter.A[1:] },
		"unstable":                   func(p *Path) { p.Filter.A[1] = -1 },
	} {
		m := handModel()
		damage(&m.Responses[0].Paths[0])
		invalid(t, m.Validate(), want)
	}
}

// The first release saved such models, so they must still load.
func TestAModelMadeByHandNeedNotDescribeItself(t *testing.T) {
	m := handModel()
	m.Inputs[0] = datasets.Signal{Name: "u"}
	m.Outputs[0] = datasets.Signal{Name: "y"}
	testenv.Must(t, m.Validate())

	path := &m.Responses[0].Paths[0]
	path.Filter.B[0] *= -3
	testenv.Must(t, m.Validate())

	*path = Path{Filter: path.Filter}
	testenv.Must(t, m.Validate())
}

func TestWarmupNeedsTheOutputsRange(t *testing.T) {
	m := handModel()
	m.Outputs[0] = datasets.Signal{Name: "y"}
	data := &datasets.Table{Columns: []datasets.Column{
		{Name: "u", Values: []float64{1, 1, 1}},
		{Name: "y", Values: []float64{5, 5, 5}},
	}}

	_, err := m.Predict(data, 0)
	testenv.Must(t, err)
	_, err = m.Predict(data, 2)
	testenv.Refused(t, err, "--warmup", "no range for y")
}

func TestPathReports(t *testing.T) {
	m := handModel()
	m.Responses[0].Paths[0].Grade = datasets.Doubtful

	want := []datasets.PathReport{{Input: "u", Output: "y", Grade: datasets.Doubtful, DeadTime: 4}}
	if got := datasets.PathReporter(m).PathReports(); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}
