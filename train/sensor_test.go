package train

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// process has a row each minute of two random inputs, and the target that y makes of them.
func process(rows int, y func(a, b []float64, row int) float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(3, 3))
	t := &datasets.Table{Name: "process", TimeName: "time", TimeUnit: "s"}

	var a, b, target []float64
	for row := range rows {
		t.Time = append(t.Time, 60*float64(row))
		a = append(a, rng.NormFloat64())
		b = append(b, rng.NormFloat64())
		target = append(target, y(a, b, row))
	}
	return t.With(column("a", a...), column("b", b...), column("y", target...))
}

func column(name string, values ...float64) datasets.Column {
	return datasets.Column{Name: name, Values: values}
}

func noisy(deviation float64, y func(a, b []float64, row int) float64) func(a, b []float64, row int) float64 {
	rng := rand.New(rand.NewPCG(4, 4))
	return func(a, b []float64, row int) float64 { return y(a, b, row) + deviation*rng.NormFloat64() }
}

func plane(a, b []float64, row int) float64  { return 10 + 2*a[row] - b[row] }
func saddle(a, b []float64, row int) float64 { return math.Sin(a[row]) * math.Tanh(b[row]) }

func fitted(t *testing.T, table *datasets.Table, o SensorOptions) *Sensor {
	t.Helper()
	o.Target = "y"
	o.Holdout = 0.25
	s, err := FitSensor(table, o)
	testenv.Must(t, err)

	testenv.Must(t, s.Validate())
	_, err = json.Marshal(s) // refuses NaN
	testenv.Must(t, err)
	return s
}

func noted(t *testing.T, s *Sensor, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(strings.Join(s.Notes, "\n"), word) {
			t.Errorf("no %q in the notes %q", word, s.Notes)
		}
	}
}

func TestEveryAlgorithmLearnsASurface(t *testing.T) {
	t.Parallel()
	o := SensorOptions{Target: "y", Holdout: 0.25, Hidden: []int{6, 6, 6}, Epochs: 200}
	trials, err := Compare(process(600, noisy(0.02, saddle)), o)
	testenv.Must(t, err)

	if len(trials) != 6 {
		t.Errorf("%d trials", len(trials))
	}
	for _, trial := range trials {
		if trial.Algorithm != Ridge && (trial.Score.R2 < 0.9 || trial.Stop == "") {
			t.Errorf("%+v", trial)
		}
	}
}

func TestAwkwardDataEndsClearly(t *testing.T) {
	t.Parallel()
	constant := func([]float64, []float64, int) float64 { return 4 }
	for _, algorithm := range []string{Auto, LM, BR, BFGS, Adam, Ridge, PLS, Linear} {
		o := SensorOptions{Target: "y", Algorithm: algorithm, Holdout: 0.25, Hidden: []int{4, 4, 4}, Epochs: 100}
		s := fitted(t, process(100, constant), o)
		noted(t, s, "y is constant")
		testenv.Near(t, "the estimate of a constant", s.Estimator()([]float64{1, 2}), 4, 0.01)

		_, err := FitSensor(process(5, plane), o)
		testenv.Refused(t, err, "rows")

		if s := fitted(t, process(300, noisy(1, constant)), o); !heldOut(s, "").Poor() {
			t.Errorf("%s: a model of pure noise is not called poor", algorithm)
		}
	}
}

func TestLagsAreFoundAndSpanNoGap(t *testing.T) {
	table := process(400, noisy(0.01, func(a, _ []float64, row int) float64 { return a[max(row-3, 0)] }))
	for row := 200; row < 400; row++ {
		table.Time[row] += 86400
	}
	table.Columns[0].Values[50] = math.NaN()
	s := fitted(t, table, SensorOptions{MaxLag: 6, Algorithm: Ridge})
	testenv.Near(t, "RMSE", heldOut(s, "").RMSE, 0.01, 0.005)
	estimates, err := s.Predict(table, 0)
	testenv.Must(t, err)
	for row, known := range map[int]bool{2: false, 53: false, 199: true, 202: false, 210: true} {
		if math.IsNaN(estimates.Columns[0].Values[row]) == known {
			t.Errorf("row %d has the estimate %g", row, estimates.Columns[0].Values[row])
		}
	}
}

func TestIdleInputsAndOutliersAreNamed(t *testing.T) {
	table := process(300, noisy(0.1, plane))
	table.Columns[2].Values[40] += 5
	stuck := column("stuck", make([]float64, 300)...)
	twin := column("twin", table.Columns[0].Values...)
	table.Columns = append(table.Columns, stuck, twin)

	s := fitted(t, table, SensorOptions{Algorithm: Ridge})
	noted(t, s, "stuck", "twin")
	if len(s.Outliers) != 1 || s.Outliers[0].Time != "2400" {
		t.Errorf("outliers: %v", s.Outliers)
	}
}

func TestInputsInRangeButOffTheCloudAreFlagged(t *testing.T) {
	table := process(500, noisy(0.1, plane))
	a, b := table.Columns[0].Values, table.Columns[1].Values
	for row := range b {
		b[row] = a[row] + b[row]/10
	}

	asked := (&datasets.Table{}).With(column("a", 1, 1, 9), column("b", 1, -1, 9))
	estimates, err := fitted(t, table, SensorOptions{Algorithm: Ridge}).Predict(asked, 0)
	testenv.Must(t, err)
	if flags, _ := estimates.Select("y_outside"); !slices.Equal(flags[0].Values, []float64{0, 1, 1}) {
		t.Errorf("flags %v", flags)
	}
}

func TestHeldOutRowsAndCoresChangeNothing(t *testing.T) {
	table := process(400, noisy(0.05, saddle))
	o := SensorOptions{Network: BR, Hidden: []int{12, 12, 12}, Epochs: 10}
	first := fitted(t, table, o)

	for row := 300; row < 400; row++ {
		table.Columns[0].Values[row] = 50
		table.Columns[2].Values[row] = float64(row)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	second := fitted(t, table, o)

	if !reflect.DeepEqual(first.Members, second.Members) {
		t.Error("the members changed")
	}
	testenv.Near(t, "half width", second.Interval.HalfWidth, first.Interval.HalfWidth, 0)
	testenv.Near(t, "bias gain", second.BiasGain, first.BiasGain, 0)
}

func TestBiasWaitsForTheReport(t *testing.T) {
	s := fitted(t, process(200, plane), SensorOptions{Algorithm: Linear})
	s.BiasGain = 1
	shifted := process(100, func(a, b []float64, row int) float64 { return plane(a, b, row) + float64(row/50) })
	estimates, err := s.PredictWithBias(shifted, 10*time.Minute)
	testenv.Must(t, err)
	for row, behind := range map[int]float64{49: 0, 50: 1, 59: 1, 60: 0, 99: 0} {
		missed := shifted.Columns[2].Values[row] - estimates.Columns[0].Values[row]
		testenv.Near(t, "the error of row "+shifted.TimeText(row), missed, behind, 1e-4)
	}
}

func TestRetrainingReportsDriftAndStartsWarm(t *testing.T) {
	o := SensorOptions{Algorithm: LM, Hidden: []int{6, 6, 6}}
	o.Previous = fitted(t, process(400, noisy(0.02, saddle)), o)
	drifted := process(1200, noisy(0.02, func(a, b []float64, row int) float64 {
		return saddle(a, b, row) + 0.3*float64(min(row/300, 1))
	}))

	d := fitted(t, drifted, o).Drift
	testenv.Near(t, "offset", d.Offset, 0.3, 0.03)
	if d.Rows != 900 || d.New.Rows != 300 || d.New.RMSE > d.Old.RMSE/2 {
		t.Errorf("%+v", d)
	}

	o.Epochs = 1
	testenv.Near(t, "R² after one epoch", heldOut(fitted(t, process(500, noisy(0.02, saddle)), o), "").R2, 1, 0.05)
}
