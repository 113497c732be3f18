package train

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

const perDay = 12

// nightly has twelve results a day, with a noise of 0.1, of two inputs that swing slowly.
func nightly(days int, seed uint64, y func(a, b, day float64) float64) *datasets.Table {
	rng := rand.New(rand.NewPCG(seed, 5))
	t := &datasets.Table{Name: "nightly", TimeName: "time", TimeUnit: "s"}

	var a, b, target []float64
	for row := range days * perDay {
		t.Time = append(t.Time, 7200*float64(row))
		a = append(a, math.Sin(0.31*float64(row)))
		b = append(b, math.Sin(0.47*float64(row)+1))
		target = append(target, y(a[row], b[row], float64(row)/perDay)+0.1*rng.NormFloat64())
	}
	return t.With(column("a", a...), column("b", b...), column("y", target...))
}

func flat(a, b, _ float64) float64 { return 10 + 1.5*a + 2*b }
func bent(a, b, _ float64) float64 { return flat(a, b, 0) + math.Cos(2.5*a) }

// changed multiplies a law and adds to it, from a day on.
func changed(law func(a, b, day float64) float64, from, factor, offset float64) func(a, b, day float64) float64 {
	return func(a, b, day float64) float64 {
		if day < from {
			return law(a, b, day)
		}
		return factor*law(a, b, day) + offset
	}
}

func drifting(a, b, day float64) float64 { return flat(a, b, day) + 0.02*day }

// offTheLaw returns the RMSE of a sensor against the law of a day, over all operating points.
func offTheLaw(s *Sensor, law func(a, b, day float64) float64, day int) float64 {
	estimate := s.Estimator()
	var want, got []float64
	for i := range 200 {
		a, b := math.Sin(float64(i)), math.Sin(1.7*float64(i))
		want = append(want, law(a, b, float64(day)))
		got = append(got, estimate([]float64{a, b}))
	}
	return rmse(want, got)
}

func TestRefitKeepsTheScoresAndLearnsEveryRow(t *testing.T) {
	table := nightly(30, 1, flat)
	plain := fitted(t, table, SensorOptions{Algorithm: Ridge})
	s := fitted(t, table, SensorOptions{Algorithm: Ridge, Refit: true})

	if !reflect.DeepEqual(s.Scores, plain.Scores) || !reflect.DeepEqual(s.Interval, plain.Interval) {
		t.Errorf("the scores are %+v, and without Refit %+v", s.Scores, plain.Scores)
	}
	if s.Origin.Rows != 360 || s.Origin.To != table.TimeText(359) || s.Refit.HeldOut != 90 || plain.Refit != nil {
		t.Errorf("it learned from %+v, by %+v", s.Origin, s.Refit)
	}

	whole, err := FitSensor(table, SensorOptions{Target: "y", Algorithm: Ridge})
	testenv.Must(t, err)
	if !reflect.DeepEqual(s.Members, whole.Members) || !reflect.DeepEqual(s.Envelope, whole.Envelope) {
		t.Error("on steady data, it differs from a fit on all rows")
	}
}

func TestRefitIsScoredThoughAnInputEndsEarly(t *testing.T) {
	table := nightly(40, 1, flat)
	copy(table.Columns[1].Values[240:], slices.Repeat([]float64{math.NaN()}, 240))

	s := fitted(t, table, SensorOptions{Algorithm: Ridge, Inputs: []string{"a", "b"}, Refit: true})
	testenv.Near(t, "the error against the law", offTheLaw(s, flat, 0), 0, 0.03)
	if heldOut(s, "").Rows != 300 || s.Origin.Rows != 480 || s.Cleaning.Filled != 240 {
		t.Errorf("it has the score %+v, and learned from %+v", heldOut(s, ""), s.Origin)
	}
}

func TestRefitFindsTodaysLaw(t *testing.T) {
	t.Parallel()
	turning := func(a, b, day float64) float64 { return flat(a, b, day) + 0.02*day*a }
	for _, c := range []struct {
		name, algorithm string
		days, steps     int
		law             func(a, b, day float64) float64
	}{
		{"drift", Ridge, 60, 0, drifting},
		{"drift", Auto, 30, 0, drifting},
		{"drift", LM, 30, 0, drifting},
		{"drifting slope", Ridge, 60, 0, turning},
		{"small offset", Ridge, 103, 0, changed(flat, 100, 1, 0.3)},
		{"offset", Ridge, 31, 1, changed(flat, 30, 1, 1)},
		{"double", Ridge, 201, 1, changed(flat, 200, 2, 0)},
		{"double", Auto, 33, 1, changed(bent, 30, 2, 0)},
		{"double", LM, 33, 1, changed(bent, 30, 2, 0)},
		{"two steps", Ridge, 60, 2, changed(changed(flat, 30, 0.5, 0), 57, 1, 2)},
		{"offset and factor", Ridge, 40, 1, changed(flat, 30, 0.5, 20)},
	} {
		o := SensorOptions{Algorithm: c.algorithm, Hidden: []int{5}, Epochs: 30, Refit: true}
		s := fitted(t, nightly(c.days, 1, c.law), o)
		if off := offTheLaw(s, c.law, c.days); off > 0.15 || len(s.Refit.Steps) != c.steps {
			t.Errorf("%s by %s: %.2f off the law, by %+v", c.name, c.algorithm, off, s.Refit)
		}
	}
}

func TestAStepAmongTheHeldOutRowsDoesNotReachTheScoredFit(t *testing.T) {
	table := nightly(33, 1, changed(flat, 30, 1, 5))
	s := fitted(t, table, SensorOptions{Algorithm: Ridge, Refit: true})

	testenv.Near(t, "held-out RMSE", heldOut(s, "").RMSE, 5*math.Sqrt(36.0/99), 0.05)
	testenv.Near(t, "the offset", s.Refit.Steps[0].Offset, 5, 0.1)
	if s.Refit.Steps[0].Time != table.TimeText(360) || len(s.Outliers) > 0 {
		t.Errorf("it found %+v, and the outliers %v", s.Refit.Steps, s.Outliers)
	}
}

func TestTheHeldOutScoreIsThatOfTheSameRecipe(t *testing.T) {
	table := nightly(60, 1, drifting)
	s := fitted(t, table, SensorOptions{Algorithm: Ridge, Refit: true})
	plain := fitted(t, table, SensorOptions{Algorithm: Ridge})

	early, err := FitSensor(table.Pick(indices(540)), SensorOptions{Target: "y", Algorithm: Ridge, Refit: true})
	testenv.Must(t, err)
	predicted, err := early.Predict(table, 0)
	testenv.Must(t, err)

	want := rmse(table.Columns[2].Values[540:], predicted.Columns[0].Values[540:])
	testenv.Near(t, "held-out RMSE", heldOut(s, "").RMSE, want, 1e-9)
	testenv.Near(t, "training RMSE", s.Scores[0].RMSE, plain.Scores[0].RMSE, 1e-9)
}

func TestAnOldStepDoesNotWidenTheInterval(t *testing.T) {
	s := fitted(t, nightly(60, 1, changed(flat, 30, 2, 0)), SensorOptions{Algorithm: Ridge, Refit: true})
	if s.Interval.HalfWidth > 0.4 || heldOut(s, "").RMSE > 0.12 {
		t.Errorf("the interval is %+v, and the score %+v", s.Interval, heldOut(s, ""))
	}
}

func TestSteadyDataIsLeftAsItIs(t *testing.T) {
	for seed := range uint64(20) {
		table := nightly(40, seed, bent)
		table.Columns[2].Values[479-seed] += 30 // a wild result is no step
		for _, table := range []*datasets.Table{table, nightly(40, seed, flat)} {
			s := fitted(t, table, SensorOptions{Algorithm: Ridge, Refit: true})
			if len(s.Refit.Steps) > 0 || s.Refit.HalfLife > 0 {
				t.Errorf("seed %d: %+v", seed, s.Refit)
			}
		}
	}
}

func TestABriefUpsetIsAStepOnlyIfItIsVeryLarge(t *testing.T) {
	for _, c := range []struct {
		results, steps int
		size           float64
	}{{4, 0, 0.7}, {perDay, 1, 0.7}, {4, 1, 3}} {
		law := changed(flat, 40-(float64(c.results)+0.5)/perDay, 1, c.size)
		for seed := range uint64(3) {
			s := fitted(t, nightly(40, seed, law), SensorOptions{Algorithm: Ridge, Refit: true})
			if len(s.Refit.Steps) != c.steps {
				t.Errorf("%+v, seed %d: %+v", c, seed, s.Refit)
			}
		}
	}
}

// A plane cannot fit these products, so its error jumps at each change of product.
func TestAChangeOfProductIsNeitherAStepNorADrift(t *testing.T) {
	for _, products := range [][]int{{0, 1, 2, 3, 0, 2, 1, 3, 0, 1}, {0, 1, 2, 0, 2, 1, 0, 1, 2, 3}} {
		table := nightly(60, 1, func(_, b, _ float64) float64 { return b })
		for row := range table.Time {
			product := products[row/(6*perDay)]
			table.Columns[0].Values[row] = float64(product) + 0.05*table.Columns[0].Values[row]
			table.Columns[2].Values[row] += []float64{0, 3, 0, 3}[product]
		}

		s := fitted(t, table, SensorOptions{Algorithm: Ridge, Refit: true})
		if len(s.Refit.Steps) > 0 || s.Refit.HalfLife > 0 {
			t.Errorf("products %v: %+v", products, s.Refit)
		}
	}
}

func TestThePreviousSensorLendsNothingThatItLearnedFromHeldOutRows(t *testing.T) {
	o := SensorOptions{Algorithm: LM, Hidden: []int{3}, Epochs: 5, Refit: true}
	for _, timed := range []bool{true, false} {
		before, after := nightly(30, 1, bent), nightly(32, 1, bent)
		if !timed {
			before.Time, after.Time = nil, nil
		}
		o.Previous = nil
		alone := fitted(t, after, o)

		o.Previous = fitted(t, before, o)
		s := fitted(t, after, o)
		if s.Drift.Old.Rows != 2*perDay || s.Drift.New.Rows != 2*perDay || heldOut(s, "") != heldOut(alone, "") {
			t.Errorf("the drift is %+v, and the score %+v", s.Drift, heldOut(s, ""))
		}
	}
}

func TestMembersWithoutWeightKeepTheirEstimates(t *testing.T) {
	table := nightly(20, 1, bent)
	o := SensorOptions{Network: LM, Serve: Ridge, Hidden: []int{3}, Epochs: 5}
	plain := fitted(t, table, o)
	o.Refit = true
	s := fitted(t, table, o)

	for i, m := range s.Members {
		if m.Networks == nil {
			continue
		}
		alone := func(s Sensor) float64 {
			s.Members = []Member{s.Members[i]}
			s.Members[0].Weight = 1
			return s.Estimator()([]float64{0.3, -0.6})
		}
		testenv.Near(t, m.Name, alone(*s), alone(*plain), 1e-9)
	}
}

func TestRefitIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	table := nightly(30, 1, changed(func(a, b, day float64) float64 { return bent(a, b, day) + 0.02*day }, 27, 2, 0))
	o := SensorOptions{Epochs: 10, Refit: true}
	one := fitted(t, table, o)

	runtime.GOMAXPROCS(4)
	if !reflect.DeepEqual(one, fitted(t, table, o)) {
		t.Error("the sensors differ")
	}
}

func TestAStepInTheHeldOutRowsMakesNoSensorFitOrUnfit(t *testing.T) {
	unrelated := func(_, _, _ float64) float64 { return 10 }
	for want, law := range map[string]func(a, b, day float64) float64{datasets.Fit: flat, datasets.Unfit: unrelated} {
		o := SensorOptions{Target: "y", Algorithm: Ridge, Holdout: 0.15, Refit: true}
		s, err := FitSensor(nightly(40, 1, changed(law, 37, 1, 20)), o)
		testenv.Must(t, err)
		if f := s.Fitness(); f.Verdict != want {
			t.Errorf("want %s, and got %v", want, f)
		}
	}
}
