package identify

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/dev/canceltest"
	"calcine/internal/dev/testenv"
)

// oven is a physics with the state wall, and the output gas = wall + Flame·u1.
type oven struct{ Flame float64 }

func (*oven) Signals() (inputs, states, outputs []string) {
	return []string{"u1", "u2"}, []string{"wall"}, []string{"gas"}
}
func (o *oven) Map(y, x, u []float64)    { y[0] = x[0] + o.Flame*u[0] }
func (*oven) Coordinates(c, u []float64) { copy(c, u) }
func (*oven) Inputs(u, c []float64)      { copy(u, c) }

// steadyWall is quadratic, which splines follow exactly and straight lines do not.
func steadyWall(u1, u2 float64) float64 { return 3*u1 + u2*u2 + u1*u2 }

func ovenPlant() Plant {
	return Plant{
		Kind:    "oven",
		Physics: &oven{Flame: 2},
		Axes:    []Axis{{Name: "u1", From: -1, To: 1, Points: 3}, {Name: "u2", From: -1, To: 1, Points: 4}},
		Steady: func(u map[string]float64) (map[string]float64, error) {
			return map[string]float64{"wall": steadyWall(u["u1"], u["u2"])}, nil
		},
	}
}

// ovenTest is a step test whose wall has lags of 30 s and 300 s, with 0.4 of the fast one.
func ovenTest(t *testing.T) *datasets.Table {
	table, u := excited(t, 2, 1000)

	var wall, gas []float64
	var fast, slow float64
	for row := range u[0] {
		wall = append(wall, 0.4*fast+0.6*slow)
		gas = append(gas, wall[row]+2*u[0][row])
		fast += (steadyWall(u[0][row], u[1][row]) - fast) * (1 - math.Exp(-period/30))
		slow += (fast - slow) * (1 - math.Exp(-period/300))
	}
	return with(with(table, "wall", wall, 0), "gas", gas, 0)
}

var ovenOptions = Options{Outputs: []string{"gas", "wall"}, Holdout: 0.25}

func TestFitTableRecoversTheLags(t *testing.T) {
	m, err := FitTable(ovenTest(t), ovenOptions, ovenPlant())
	testenv.Must(t, err)

	wall := m.States[0]
	testenv.Near(t, "fast lag", wall.Fast, 30, 0.01)
	testenv.Near(t, "slow lag", wall.Slow, 300, 0.1)
	testenv.Near(t, "share", wall.Share, 0.4, 1e-3)
	testenv.Near(t, "second steady value", wall.Steady[1], steadyWall(-1, -1.0/3), 1e-12)

	if len(m.Scores) != 8 {
		t.Fatalf("the scores are %+v", m.Scores)
	}
	for _, s := range m.Scores {
		exact := s.RMSE < 1e-4
		if exact == (s.Method == SingleLag) {
			t.Errorf("only the full model should be exact: %+v", s)
		}
	}
}

// reloaded returns a copy of a model that has been through JSON.
func reloaded(t *testing.T, m *TableModel) *TableModel {
	file, err := json.Marshal(m)
	testenv.Must(t, err)

	var loaded TableModel
	testenv.Must(t, json.Unmarshal(file, &loaded))
	testenv.Must(t, loaded.Attach(&oven{}))
	return &loaded
}

func TestATableModelSurvivesItsFile(t *testing.T) {
	test := ovenTest(t)
	m, err := FitTable(test, ovenOptions, ovenPlant())
	testenv.Must(t, err)

	predicted, err := reloaded(t, m).Predict(test, 0)
	testenv.Must(t, err)
	gas := test.Columns[3].Values
	testenv.Near(t, "RMSE of gas", datasets.Score{}.Measure(gas, predicted.Columns[0].Values, 0).RMSE, 0, 1e-4)
}

func TestValidateNamesWhatIsWrongWithATable(t *testing.T) {
	good, err := FitTable(ovenTest(t), ovenOptions, ovenPlant())
	testenv.Must(t, err)

	for want, damage := range map[string]func(m *TableModel){
		"no physics":                    func(m *TableModel) { m.physics = nil },
		"period is 0":                   func(m *TableModel) { m.Sampling.Period = 0 },
		"inputs are not those":          func(m *TableModel) { slices.Reverse(m.Inputs) },
		"states do not start with":      func(m *TableModel) { m.States = nil },
		"wall is listed twice":          func(m *TableModel) { m.States = append(m.States, m.States[0]) },
		"roof is neither":               func(m *TableModel) { m.Outputs[0].Name = "roof" },
		"1 axes for 2 inputs":           func(m *TableModel) { m.Axes = m.Axes[:1] },
		"u1 has fewer than two points":  func(m *TableModel) { m.Axes[0].Points = 1 },
		"the table has more than":       func(m *TableModel) { m.Axes[1].Points = math.MaxInt },
		"u2, -1 to -1, does not rise":   func(m *TableModel) { m.Axes[1].To = -1 },
		"a washout is 0":                func(m *TableModel) { m.Washouts[1] = 0 },
		"12 steady values for 9 points": func(m *TableModel) { m.Axes[1].Points = 3 },
		"steady value is not finite":    func(m *TableModel) { m.States[0].Steady[3] = math.NaN() },
		"6 weights for 4 transients":    func(m *TableModel) { m.Washouts = m.Washouts[:2] },
		"transient is not finite":       func(m *TableModel) { m.States[0].Transients[0] = math.NaN() },
		"state wall: the fast lag is 0": func(m *TableModel) { m.States[0].Fast = 0 },
		"slow lag is -1":                func(m *TableModel) { m.States[0].Slow = -1 },
		"share is 40":                   func(m *TableModel) { m.States[0].Share = 40 },
	} {
		m := reloaded(t, good)
		damage(m)
		invalid(t, m.Validate(), want)
	}
}

func TestAxisWeightsFollowAParabolaAndThenALine(t *testing.T) {
	axis := Axis{From: 0, To: 4, Points: 5}
	for _, c := range []struct {
		x, want float64
		cubic   bool
	}{
		{x: 0.5, want: 0.25, cubic: true},
		{x: 2.25, want: 2.25 * 2.25, cubic: true},
		{x: 3.5, want: 12.25, cubic: true},
		{x: 2.5, want: 6.5},
		{x: 5, want: 16 + 7, cubic: true},
		{x: 1e6, want: 16 + 7*maxIntervalsBeyond, cubic: true},
		{x: -1e6, want: -maxIntervalsBeyond},
	} {
		first, weights := axis.weights(c.x, c.cubic)
		got := 0.0
		for i, w := range weights {
			got += w * float64((first+i)*(first+i))
		}
		testenv.Near(t, "x²", got, c.want, 1e-12)
	}
}

func TestFitTableRefusals(t *testing.T) {
	_, err := FitTable(ovenTest(t), Options{Inputs: []string{"u2"}, Outputs: []string{"gas"}}, ovenPlant())
	testenv.Refused(t, err, "--inputs", "u1, u2")

	flat := ovenTest(t)
	clear(flat.Columns[1].Values)
	_, err = FitTable(flat, ovenOptions, ovenPlant())
	testenv.Refused(t, err, "must move every input", "only u1")

	untimed := ovenTest(t)
	untimed.TimeUnit = ""
	_, err = FitTable(untimed, ovenOptions, ovenPlant())
	testenv.Refused(t, err, "time is not known", "--dt")

	extra := ovenTest(t)
	extra = with(extra, "roof", make([]float64, extra.Rows()), 1)
	_, err = FitTable(extra, Options{Outputs: []string{"roof"}}, ovenPlant())
	testenv.Refused(t, err, "--outputs", "no signal roof")
}

func TestFitTableReportsAPlantThatDoesNotSettle(t *testing.T) {
	plant := ovenPlant()
	errRestless := errors.New("restless")
	plant.Steady = func(map[string]float64) (map[string]float64, error) { return nil, errRestless }
	if _, err := FitTable(ovenTest(t), ovenOptions, plant); !errors.Is(err, errRestless) {
		t.Errorf("got %v", err)
	}

	plant.Steady = func(map[string]float64) (map[string]float64, error) {
		return map[string]float64{"wall": math.NaN()}, nil
	}
	_, err := FitTable(ovenTest(t), ovenOptions, plant)
	invalid(t, err, "state wall: a steady value is not finite")
}

func TestFitTableStopsWithItsContext(t *testing.T) {
	test := ovenTest(t)
	canceltest.Sweep(t, 30, func(ctx context.Context) error {
		m, err := FitTableContext(ctx, test, ovenOptions, ovenPlant())
		if err != nil && m != nil {
			t.Error("a cancelled fit returned a model")
		}
		return err
	})
}

func TestFitTableChecksTheAxesBeforeItUsesThem(t *testing.T) {
	for want, damage := range map[string]func(p *Plant){
		"3 axes for 2 inputs":   func(p *Plant) { p.Axes = append(p.Axes, p.Axes[0]) },
		"fewer than two points": func(p *Plant) { p.Axes[0].Points = -1 },
	} {
		plant := ovenPlant()
		damage(&plant)
		_, err := FitTable(ovenTest(t), ovenOptions, plant)
		invalid(t, err, want)
	}
}

// flame is a physics without a state: gas = 2·u1.
type flame struct{ oven }

func (*flame) Signals() (inputs, states, outputs []string) {
	return []string{"u1", "u2"}, nil, []string{"gas"}
}
func (*flame) Map(y, _, u []float64) { y[0] = 2 * u[0] }

func TestFitTableNeedsNoState(t *testing.T) {
	plant := ovenPlant()
	plant.Physics = &flame{}
	table, u := excited(t, 2, 1000)
	table = with(table, "gas", floats.AddTo(make([]float64, table.Rows()), u[0], u[0]), 0)

	m, err := FitTable(table, Options{Outputs: []string{"gas"}}, plant)
	testenv.Must(t, err)
	testenv.Near(t, "RMSE", m.Scores[0].RMSE, 0, 0)
}
