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
	i := slices.IndexFunc(s.Scores, func(score datasets.Score) bool {
		return score.Method == method && score.On == datasets.HeldOut
	})
	return s.Scores[i]
}

// publicRecord is a public data set, with the figures of scikit-learn 1.2.1 when the first 70 %
// of its rows train. They are from the section "Soft sensors" of ../shared/data/README.md: the
// table of that set, in the line with these lags.
type publicRecord struct {
	file, target   string
	lags           []int
	training, test int // rows

	// bound is the RMSE that Auto must reach: that of the best of seven methods, picked
	// with hindsight. source names that method's column.
	bound  float64
	source string
	// The RMSE in the columns "ridge" and "linear".
	ridge, linear float64
}

var publicRecords = []publicRecord{
	{
		file:     "debutanizer/debutanizer.csv",
		target:   "y",
		lags:     []int{0, 3, 6, 9, 12, 15, 18, 21, 24, 27, 30},
		training: 1645,
		test:     719,
		bound:    0.1304,
		source:   "ridge",
		ridge:    0.1304,
		linear:   0.1321,
	},
	{
		file:     "flotation/hourly.csv",
		target:   "% Silica Concentrate",
		lags:     []int{0, 1, 2, 3},
		training: 2288,
		test:     984,
		bound:    1.031,
		source:   "linear",
		ridge:    1.068,
		linear:   1.031,
	},
	{
		file:     "distillation_tower/distillation-tower.csv",
		target:   "VapourPressure",
		lags:     []int{0, 1},
		training: 176,
		test:     76,
		bound:    1.377,
		source:   "pls",
		ridge:    1.55,
		linear:   1.777,
	},
}

func TestAutoOnPublicData(t *testing.T) {
	t.Parallel()
	for _, c := range publicRecords {
		s, err := FitSensor(public(t, c.file), SensorOptions{Target: c.target, Lags: c.lags, Holdout: 0.3, Seed: 1})
		testenv.Must(t, err)

		score := heldOut(s, "")
		biased := heldOut(s, WithBias)
		t.Logf("%s: RMSE %.4g, %.3f of the best peer's, %.3f of ridge's; "+
			"with bias update %.4g, last value %.4g; coverage %.2f",
			c.file, score.RMSE, score.RMSE/c.bound, score.RMSE/c.ridge,
			biased.RMSE, score.LastValueRMSE, *s.Interval.Coverage)

		// The same rows, and the same result by least squares, show that the protocol is the peer's.
		if s.Origin.Rows != c.training || score.Rows != c.test {
			t.Errorf("%s: %d rows trained and %d were scored", c.file, s.Origin.Rows, score.Rows)
		}
		testenv.Near(t, "least squares against scikit-learn's", heldOut(s, Linear).RMSE/c.linear, 1, 0.02)

		testenv.Near(t, c.file+": RMSE, bounded by scikit-learn's "+c.source, score.RMSE, 0, c.bound)
		if biased.RMSE >= min(score.RMSE, score.LastValueRMSE) {
			t.Errorf("%s: bias update does not beat both the sensor alone and the last value", c.file)
		}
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
		truth := 10*math.Sin(math.Pi*x[0]*x[1]) + 20*(x[2]-0.5)*(x[2]-0.5) + 10*x[3] + 5*x[4]
		x[10] = truth + noise*rng.NormFloat64()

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
