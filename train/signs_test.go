package train

import (
	"math"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/numeric/linalg"
	"calcine/internal/numeric/neural"
)

// The data speaks against the sign of t0 in places, against that of t1 everywhere, and ever more so with time.
func TestAFixedSignHoldsEverywhere(t *testing.T) {
	t.Parallel()
	s := simulate(1, 3, 401)
	s.tags = append(s.tags, s.withNoise(s.tags[0], 0.3))
	s.setTarget(func(row int) float64 {
		turning := 1 - float64(row)/250
		return turning*s.tags[0][row] + math.Sin(2*s.tags[0][row])*s.tags[2][row] + 0.3*s.tags[1][row] - s.tags[3][row]
	})

	for _, o := range []SensorOptions{
		{Serve: EnsembleMember, Refit: true}, {Lags: []int{0, 1}}, {Algorithm: PLS, Refit: true},
		{Algorithm: LM, Refit: true}, {Algorithm: BR}, {Algorithm: Adam, Activation: "relu"},
	} {
		o.Hidden = []int{4, 4}
		o.Epochs = 5
		o.Signs = map[string]Sign{"t0": Positive, "T1": Negative}
		estimate := s.try(t, 400, o).Estimator()

		for i := range 300 {
			x := []float64{3 * s.NormFloat64(), 3 * s.NormFloat64(), 3 * s.NormFloat64(), 3 * s.NormFloat64()}
			if i%3 == 0 {
				x[3] = math.NaN()
			}
			before := estimate(x)
			x[i%2] += 0.5 * []float64{1, -1}[i%2]
			if after := estimate(x); after < before-1e-12 {
				t.Fatalf("%+v: at %v the estimate went from %g to %g", o, x, before, after)
			}
		}
	}
}

func TestATrueSignCostsNothingAndAFalseOneIsNamed(t *testing.T) {
	for _, algorithm := range []string{Auto, LM} {
		o := SensorOptions{Algorithm: algorithm, Hidden: []int{3}, Epochs: 20, Refit: true}
		o.Signs = map[string]Sign{"t0": Positive, "t1": Negative}
		testenv.Near(t, algorithm, threeTags(1).try(t, 400, o).rmse, 0.1, 0.02)
	}

	r := threeTags(1).try(t, 400, SensorOptions{Signs: map[string]Sign{"t0": Negative, "t2": Positive}})
	noted(t, r.Sensor, "the sign that was given: t0")
}

func TestAnEffectOfFixedSignMayBend(t *testing.T) {
	s := simulate(1, 2, 700)
	s.setTarget(func(row int) float64 { return s.tags[1][row] - 2*math.Tanh(s.tags[0][row]) })

	r := s.try(t, 400, SensorOptions{Signs: map[string]Sign{"t0": Negative, "t1": Positive}, Refit: true})
	testenv.Near(t, "RMSE", r.rmse, 0.1, 0.05)
}

// Here y = 2a − b exactly. Without b, the best slope of a is Σay/Σa² = 6/4.
func TestAConstrainedFitIsTheBestWithThatSign(t *testing.T) {
	x := linalg.Matrix{Rows: 4, Cols: 2, Stride: 2, Data: []float64{1, 1, 1, 0, -1, 0, -1, -1}}
	basis, err := newEigenbasis(t.Context(), neural.Data{X: x, Y: []float64{1, 2, -2, -1}})
	testenv.Must(t, err)

	model := basis.ridge(0)
	basis.constrain(model, []float64{1, 1}, 0)
	for i, want := range []float64{1.5, 0, 0} {
		testenv.Near(t, "a coefficient", model[i], want, 1e-9)
	}
}

func TestSignsAreRefused(t *testing.T) {
	table := withGrades(threeTags(1), nil, threeGrades).table(0, 100)
	for want, signs := range map[string]map[string]Sign{
		"positive": {"t0": "up"},
		`"feed"`:   {"feed": Positive},
		"is text":  {"grade": Positive},
	} {
		_, err := FitSensor(table, SensorOptions{Target: "y", Signs: signs})
		testenv.Refused(t, err, "--sign", want)
	}
}
