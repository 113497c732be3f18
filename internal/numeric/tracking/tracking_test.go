package tracking

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/testenv"
)

func forecast(m Model, times, samples []float64, at float64) (level, variance float64) {
	decays := make([]Decay, len(times))
	for i := range times {
		decays[i] = m.Decay(times[i] - times[max(i-1, 0)])
	}

	var taken []Sample
	for _, x := range samples {
		taken = append(taken, Sample{Value: x})
	}

	run := m.Follow(decays, taken)
	var state State
	for i, step := range run.Steps {
		state = state.Take(step, samples[i])
	}
	ahead := m.Decay(at - times[len(times)-1])
	return state.After(ahead), m.Variance(run.Doubt, ahead)
}

func TestFilterGivesTheConditionalMeanOfTheProcess(t *testing.T) {
	m := Model{Quick: 1, QuickTime: 2, Slow: 3, SlowTime: 50, Noise: 0.4}
	covariance := func(a, b float64) float64 {
		return m.Quick*math.Exp(-math.Abs(a-b)/m.QuickTime) + m.Slow*math.Exp(-math.Abs(a-b)/m.SlowTime)
	}
	times := []float64{0, 1, 1, 4.5, 5, 9}
	samples := []float64{0.3, -0.5, 0.1, 1.2, 0.9, 0.4}
	const at = 10.5

	n := len(times)
	among := mat.NewDense(n, n, nil)
	with := mat.NewVecDense(n, nil)
	for i, a := range times {
		for j, b := range times {
			among.Set(i, j, covariance(a, b))
		}
		among.Set(i, i, among.At(i, i)+m.Noise)
		with.SetVec(i, covariance(a, at))
	}
	var weights mat.VecDense
	testenv.Must(t, weights.SolveVec(among, with))

	level, variance := forecast(m, times, samples, at)
	testenv.Near(t, "the level", level, mat.Dot(&weights, mat.NewVecDense(n, samples)), 1e-12)
	testenv.Near(t, "the variance", variance, m.Quick+m.Slow+m.Noise-mat.Dot(&weights, with), 1e-12)
}

func TestStepIsTakenUpAndOneOutlierIsNot(t *testing.T) {
	m := Model{QuickTime: 1, Slow: 1, SlowTime: 2000, Noise: 1}
	rng := rand.New(rand.NewPCG(1, 0))
	var times, samples []float64
	for i := range 60 {
		times = append(times, float64(i))
		samples = append(samples, 0.5*rng.NormFloat64())
	}

	samples[59] += 10
	level, _ := forecast(m, times, samples, 60)
	testenv.Near(t, "the level after an outlier", level, 0, 1)

	samples[58] += 10
	samples[57] += 10
	level, _ = forecast(m, times, samples, 60)
	testenv.Near(t, "the level after a step", level, 10, 1)
}
