package train

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

func public(t testing.TB, name string) *datasets.Table {
	t.Helper()
	table, _, err := datasets.Read(testenv.Shared(t, "data/"+name), datasets.ReadOptions{})
	testenv.Must(t, err)
	return table
}

func heldOut(s *Sensor, method string) datasets.Score {
	return s.Scores[slices.IndexFunc(s.Scores, func(s datasets.Score) bool { return s.Method == method && s.On == datasets.HeldOut })]
}

// The peers' errors are those of scikit-learn 1.2.1 under the same protocol: the
// best of seven methods, picked with hindsight, and ridge.
func TestAutoOnPublicData(t *testing.T) {
	t.Parallel()
	logSum := 0.0
	for _, c := range []struct {
		file, target        string
		lags                []int
		training, test      int
		best, ridge, linear float64
	}{
		{"debutanizer/debutanizer.csv", "y", []int{0, 3, 6, 9, 12, 15, 18, 21, 24, 27, 30}, 1645, 719, 0.1304, 0.1304, 0.1321},
		{"flotation/hourly.csv", "% Silica Concentrate", []int{0, 1, 2, 3}, 2288, 984, 1.031, 1.068, 1.031},
		{"distillation_tower/distillation-tower.csv", "VapourPressure", []int{0, 1}, 176, 76, 1.377, 1.55, 1.777},
	} {
		s, err := FitSensor(public(t, c.file), SensorOptions{Target: c.target, Lags: c.lags, Holdout: 0.3, Seed: 1})
		testenv.Must(t, err)
		score, biased := heldOut(s, ""), heldOut(s, WithBias)
		t.Logf("%s: RMSE %.4g, %.3f of the best peer's, %.3f of ridge's; with bias update %.4g, last value %.4g; coverage %.2f",
			c.file, score.RMSE, score.RMSE/c.best, score.RMSE/c.ridge, biased.RMSE, score.LastValueRMSE, *s.Interval.Coverage)
		if s.Origin.Rows != c.training || score.Rows != c.test {
			t.Errorf("%d rows trained and %d were scored", s.Origin.Rows, score.Rows)
		}
		testenv.Near(t, "least squares against scikit-learn's", heldOut(s, Linear).RMSE/c.linear, 1, 0.02)
		if score.RMSE > 1.03*c.ridge || biased.RMSE >= score.RMSE {
			t.Errorf("%s: worse than ridge, or no better with bias update", c.file)
		}
		logSum += math.Log(score.RMSE / c.best)
	}
	if ratio := math.Exp(logSum / 3); ratio > 1.05 {
		t.Errorf("%.3f times the best peer's error", ratio)
	}
}

// friedman is the first function of Friedman (1991), in which five of ten inputs matter.
func friedman(rows int, noise float64, seed uint64) *datasets.Table {
	rng := rand.New(rand.NewPCG(seed, 7))
	table := &datasets.Table{}
	for _, name := range []string{"a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "y"} {
		table.Columns = append(table.Columns, datasets.Column{Name: name})
	}
	for range rows {
		x := make([]float64, 11)
		for i := range x {
			x[i] = rng.Float64()
		}
		x[10] = 10*math.Sin(math.Pi*x[0]*x[1]) + 20*(x[2]-0.5)*(x[2]-0.5) + 10*x[3] + 5*x[4] + noise*rng.NormFloat64()
		for i := range x {
			table.Columns[i].Values = append(table.Columns[i].Values, x[i])
		}
	}
	return table
}

func TestAutoOnFriedman(t *testing.T) {
	t.Parallel()
	s, err := FitSensor(friedman(1500, 1, 1), SensorOptions{Target: "y", Holdout: 0.3})
	testenv.Must(t, err)
	t.Logf("RMSE %.3f, coverage %.3f", heldOut(s, "").RMSE, *s.Interval.Coverage)
	testenv.Near(t, "RMSE over the noise", heldOut(s, "").RMSE, 1, 0.15)
	testenv.Near(t, "coverage", *s.Interval.Coverage, 0.95, 0.04)
	if slices.Min(s.Importance[:5]) < 3*slices.Max(s.Importance[5:]) {
		t.Errorf("importance %.3f does not single out the first five inputs", s.Importance)
	}
}

func BenchmarkAuto(b *testing.B) {
	table := friedman(20_000, 1, 1)
	for b.Loop() {
		_, err := FitSensor(table, SensorOptions{Target: "y"})
		testenv.Must(b, err)
	}
}
