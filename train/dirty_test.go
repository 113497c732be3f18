package train

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// simulated is some tags, the target y, and its truth before any fault. The noise is 0.1.
type simulated struct {
	*rand.Rand
	tags     [][]float64
	y, truth []float64
	more     []datasets.Column
}

// wandering returns signals of unit variance, each row of which keeps 90 % of the last.
func wandering(rng *rand.Rand, signals, rows int) [][]float64 {
	all := make([][]float64, signals)
	for i := range all {
		x := rng.NormFloat64()
		for range rows {
			x = 0.9*x + math.Sqrt(1-0.81)*rng.NormFloat64()
			all[i] = append(all[i], x)
		}
	}
	return all
}

// simulate has independent tags, of which the first have some effects.
func simulate(seed uint64, tags, rows int, effects ...float64) *simulated {
	s := &simulated{Rand: rand.New(rand.NewPCG(seed, 11))}
	s.tags = wandering(s.Rand, tags, rows)
	s.setTarget(func(row int) float64 {
		y := 10.0
		for i, effect := range effects {
			y += effect * s.tags[i][row]
		}
		return y
	})
	return s
}

func threeTags(seed uint64) *simulated { return simulate(seed, 3, 600, 1, -0.5, 0.3) }

// redundant has tags that all show the same four causes.
func redundant(seed uint64, tags, rows int) *simulated {
	s := simulate(seed, 4, rows, 1, -0.5, 0.3, 0.4)
	causes := s.tags
	s.tags = nil
	for range tags {
		tag := blend([]float64{s.NormFloat64(), s.NormFloat64(), s.NormFloat64(), s.NormFloat64()}, causes)
		s.tags = append(s.tags, s.withNoise(tag, 0.3))
	}
	return s
}

func (s *simulated) setTarget(law func(row int) float64) {
	s.truth = nil
	for row := range s.tags[0] {
		s.truth = append(s.truth, law(row)+0.1*s.NormFloat64())
	}
	s.y = slices.Clone(s.truth)
}

func (s *simulated) withNoise(values []float64, deviation float64) []float64 {
	values = slices.Clone(values)
	for row := range values {
		values[row] += deviation * s.NormFloat64()
	}
	return values
}

func (s *simulated) punch(share float64) *simulated {
	for _, tag := range s.tags {
		for row := range tag {
			if s.Float64() < share {
				tag[row] = math.NaN()
			}
		}
	}
	return s
}

func (s *simulated) table(from, to int) *datasets.Table {
	t := &datasets.Table{Columns: append([]datasets.Column{column("y", s.y...)}, s.more...)}
	for i, tag := range s.tags {
		t.Columns = append(t.Columns, column(fmt.Sprint("t", i), tag...))
	}
	return t.Pick(indices(to)[from:])
}

// trial is a sensor, and how it did on new rows.
type trial struct {
	*Sensor
	out                       *datasets.Table
	rmse, estimated, coverage float64
}

// try trains on the first rows, and predicts the others. Unless the options say otherwise, networks hardly train.
func (s *simulated) try(t testing.TB, rows int, o SensorOptions) trial {
	t.Helper()
	o.Target = "y"
	o.Holdout = 0.15
	if o.Epochs == 0 {
		o.Epochs = 2
	}
	sensor, err := FitSensor(s.table(0, rows), o)
	testenv.Must(t, err)
	testenv.Must(t, sensor.Validate())
	out, err := sensor.Predict(s.table(rows, len(s.y)), 0)
	testenv.Must(t, err)

	truth := s.truth[rows:]
	score := datasets.Score{}.Measure(truth, out.Columns[estimateColumn].Values, 0)
	result := trial{Sensor: sensor, out: out, rmse: score.RMSE, estimated: float64(score.Rows) / float64(len(truth))}
	for row, y := range truth {
		if out.Columns[lowColumn].Values[row] <= y && y <= out.Columns[highColumn].Values[row] {
			result.coverage += 1 / float64(score.Rows)
		}
	}
	return result
}

func (r trial) why(row int) string { return r.out.Columns[outsideColumn+1].Text(row) }

func (r trial) halfWidth(row int) float64 {
	return r.out.Columns[highColumn].Values[row] - r.out.Columns[estimateColumn].Values[row]
}

func withGrades(s *simulated, effects map[string]float64, grade func(row int) string) *simulated {
	var grades []string
	for row := range s.y {
		grades = append(grades, grade(row))
		s.y[row] += effects[grades[row]]
		s.truth[row] = s.y[row]
	}
	s.more = append(s.more, datasets.TextColumn("grade", grades))
	return s
}

func threeGrades(row int) string { return []string{"KB", "KA", "KC"}[row/10%3] }

func TestAwkwardTables(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, note string
		rows       int
		limit      float64
		make       func(seed uint64) *simulated
	}{
		{"holes in 60 tags", "lack an input", 150, 0.18, func(seed uint64) *simulated {
			return redundant(seed, 60, 350).punch(0.02)
		}},
		{"holes in 150 tags", "lack an input", 90, 0.18, func(seed uint64) *simulated {
			return redundant(seed, 150, 290).punch(0.02)
		}},
		{"few of 100 tags", "t0, t1, t2", 150, 0.15, func(seed uint64) *simulated {
			return simulate(seed, 100, 350, 1, -0.8, 0.6)
		}},
		{"a grade", "", 400, 0.12, func(seed uint64) *simulated {
			return withGrades(threeTags(seed), map[string]float64{"KB": 3, "KC": -2}, threeGrades)
		}},
		{"codes", "false values of t0, which count as missing: 42", 400, 0.12, func(seed uint64) *simulated {
			s := threeTags(seed)
			copy(s.tags[0][100:], slices.Repeat([]float64{-9999}, 40))
			s.tags[0][s.IntN(100)] = 32767
			s.tags[0][390] = -9999
			s.y[200] = -9999
			return s
		}},
		{"slips in an input", "false values of t2, which count as missing: 3", 400, 0.12, func(seed uint64) *simulated {
			s := threeTags(seed)
			floats.AddConst(50, s.tags[2])
			s.tags[2][s.IntN(100)] *= 10
			s.tags[2][200] /= 10
			s.tags[2][300] = 0
			return s
		}},
		{"slips in results", "4 with a false result", 400, 0.12, func(seed uint64) *simulated {
			s := threeTags(seed)
			for i, factor := range []float64{10, 0.1, 100, 10} {
				s.y[100*i+50+s.IntN(50)] *= factor
			}
			return s
		}},
		{"a copy of the target", "copy of y: y_gkg", 400, 0.12, func(seed uint64) *simulated {
			s := threeTags(seed)
			s.more = append(s.more, column("y_gkg", floats.ScaleTo(make([]float64, 600), 10, s.y)...))
			return s
		}},
	} {
		for seed := range uint64(5) {
			r := c.make(seed).try(t, c.rows, SensorOptions{})
			noted(t, r.Sensor, c.note)
			if r.rmse > c.limit || r.estimated < 1 || heldOut(r.Sensor, "").RMSE > 0.5 {
				t.Errorf("%s, seed %d: RMSE %.3f on %.2f of the rows; %q", c.name, seed, r.rmse, r.estimated, r.Notes)
			}
		}
	}
}

func (s *simulated) heavy() float64 {
	squares := 0.0
	for range 3 {
		squares += math.Pow(s.NormFloat64(), 2)
	}
	return s.NormFloat64() / math.Sqrt(squares/3)
}

// soundSignals are far from normal, and have no false value.
var soundSignals = map[string]func(s *simulated){
	"an excursion": func(s *simulated) {
		floats.AddConst(40, s.tags[0][100:106])
		s.tags[1][200] -= 60
		s.setTarget(func(row int) float64 { return 10 + s.tags[0][row] - 0.5*s.tags[1][row] })
	},
	"an excursion that saturates": func(s *simulated) {
		floats.AddConst(25, s.tags[0][100:110])
		s.setTarget(func(row int) float64 { return 10 + 3*math.Tanh(s.tags[0][row]/3) })
	},
	"heavy tails": func(s *simulated) {
		for row := range s.y {
			s.tags[0][row] = s.heavy()
			s.tags[2][row] = s.heavy()
		}
		s.setTarget(func(row int) float64 { return 10 + s.tags[0][row] + 0.3*s.heavy() })
	},
	"a skewed input": func(s *simulated) {
		for row := range s.y {
			s.tags[0][row] = math.Exp(1.5 * s.NormFloat64())
		}
		s.setTarget(func(row int) float64 { return 10 + math.Log(s.tags[0][row]) })
	},
	"a skewed result": func(s *simulated) {
		s.setTarget(func(row int) float64 { return 1 + math.Exp(1+s.tags[0][row]+0.8*s.NormFloat64()) })
	},
	"a dose now and then": func(s *simulated) {
		for row := range s.y {
			s.tags[0][row] = 50*float64(s.IntN(25)/24) + 0.01*s.NormFloat64()
		}
		s.setTarget(func(row int) float64 { return 10 + 0.02*s.tags[0][row] + 0.5*s.tags[1][row] })
	},
}

func TestRealExcursionsAndLongTailsSurvive(t *testing.T) {
	t.Parallel()
	for name, shape := range soundSignals {
		for seed := range uint64(5) {
			s := threeTags(seed)
			shape(s)
			if r := s.try(t, 400, SensorOptions{Algorithm: Ridge}); r.Cleaning.False != nil {
				t.Errorf("%s, seed %d: set aside %v", name, seed, r.Cleaning.False)
			}
		}
	}
}

func TestHolesWidenTheIntervalAsFarAsNeeded(t *testing.T) {
	t.Parallel()
	for name, table := range map[string]func(seed uint64) *simulated{
		"independent": func(seed uint64) *simulated { return simulate(seed, 3, 1400, 1, -0.5, 0.3) },
		"redundant":   func(seed uint64) *simulated { return redundant(seed, 6, 1400) },
	} {
		coverage := 0.0
		for seed := range uint64(5) {
			s := table(seed).punch(0.1)
			copy(s.tags[0][400:], slices.Repeat([]float64{math.NaN()}, 1000))
			r := s.try(t, 400, SensorOptions{Algorithm: Ridge})
			coverage += r.coverage / 5

			if r.Origin.Rows < 320 || r.estimated < 0.85 || !strings.Contains(r.why(0), "t0 is missing") {
				t.Errorf("%s: %d rows trained, %.2f estimated; %q", name, r.Origin.Rows, r.estimated, r.why(0))
			}
		}
		testenv.Near(t, "the coverage with "+name+" tags", coverage, 0.95, 0.03)
	}
}

func TestAnOutageNeitherBendsTheFitNorWidensItsInterval(t *testing.T) {
	for seed := range uint64(5) {
		s := threeTags(seed)
		copy(s.tags[0][200:], slices.Repeat([]float64{math.NaN()}, 120))
		r := s.try(t, 400, SensorOptions{Algorithm: Ridge, Inputs: []string{"t0", "t1", "t2"}, Refit: true})
		if r.rmse > 0.12 || r.Interval.HalfWidth > 0.3 || r.Origin.Rows != 400 || r.Refit.Steps != nil {
			t.Errorf("seed %d: RMSE %.3f, %+v, %+v", seed, r.rmse, r.Interval, r.Refit)
		}
	}
}

func TestEachRowSaysWhatIsAmiss(t *testing.T) {
	nan := math.NaN()
	s := withGrades(threeTags(1), map[string]float64{"KB": 1}, func(row int) string {
		if row == 405 {
			return "KD"
		}
		return threeGrades(row)
	})
	s.tags = append(s.tags, s.withNoise(s.tags[0], 0.1), s.withNoise(s.tags[0], 0.1))
	for _, tag := range s.tags {
		clear(tag[400:])
	}
	s.tags[1][401] = nan
	s.tags[1][402] = -9999
	s.tags[2][403] = 9
	s.tags[3][404] = 1
	s.more[0].Values[406] = nan
	for _, tag := range s.tags {
		tag[406] = nan
	}

	r := s.try(t, 400, SensorOptions{Algorithm: Ridge})
	for row, want := range []string{
		"", "t1 is missing", "t1 reads -9999 and counts as missing", "t2 is above its range",
		"t3 does not fit the other inputs", "grade has the new label KD",
		"no estimate: t0 is missing; t1 is missing; t2 is missing; t3 is missing; t4 is missing; and 1 more",
	} {
		wider := r.halfWidth(row) > 2*r.Interval.HalfWidth
		if r.why(row) != want || wider != slices.Contains([]int{1, 2, 5}, row) {
			t.Errorf("row %d: %q, ± %.3g; want %q", row, r.why(row), r.halfWidth(row), want)
		}
	}
	same(t, "outside", r.out.Columns[outsideColumn].Values[:7], 0, 0, 1, 1, 1, 1, nan)
	same(t, "the estimate at -9999", r.out.Columns[estimateColumn].Values[2:3], r.out.Columns[estimateColumn].Values[1])
}

func TestASensorWithoutFillingGivesBlanksAsBefore(t *testing.T) {
	rows := threeRows(0, 60, 120)
	rows.Columns[1].Values = []float64{0, math.NaN(), -9999}
	out, err := byHand().Predict(rows, 0)
	testenv.Must(t, err)

	same(t, "estimate", out.Columns[0].Values, math.NaN(), math.NaN(), 182.5-7.5*9999)
	if len(out.Columns) != 4 {
		t.Errorf("the columns are %v", out.Columns)
	}
}

func TestBiasLearnsFromNeitherCodesNorFilledRows(t *testing.T) {
	s := threeTags(1)
	s.y[410] = -9999
	copy(s.tags[0][420:], slices.Repeat([]float64{math.NaN()}, 10))
	r := s.try(t, 400, SensorOptions{Algorithm: Ridge})
	r.BiasGain = 1

	out, err := r.PredictWithBias(s.table(400, 600), 0)
	testenv.Must(t, err)
	for _, row := range []int{11, 30} {
		testenv.Near(t, "the estimate after a fault", out.Columns[estimateColumn].Values[row], s.truth[400+row], 0.4)
	}
	testenv.Near(t, "the interval", trial{out: out}.halfWidth(25), r.halfWidth(25), 1e-9)
}

func TestRowsLeftOutAreCountedByCause(t *testing.T) {
	s := threeTags(1)
	s.y[10], s.y[11] = math.NaN(), math.NaN()
	s.y[20] = -9999
	copy(s.tags[0][50:], slices.Repeat([]float64{math.NaN()}, 4))
	copy(s.tags[1][50:], slices.Repeat([]float64{math.NaN()}, 4))

	r := s.try(t, 400, SensorOptions{Algorithm: Ridge, Lags: []int{0, 1}})
	noted(t, r.Sensor, "7 of 400 rows were left out: 2 without a result, 1 with a false result, "+
		"1 without the earlier rows that the lags need, 3 with most inputs missing", "t0 in 2, t1 in 2")
}
