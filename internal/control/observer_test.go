package control

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/internal/dev/testenv"
)

const (
	byKalman  = "estimator: {method: kalman}"
	byHorizon = "estimator: {method: moving-horizon, horizon: 10m}"
)

func pairObserver(t *testing.T, overlays ...string) *observer {
	task := pairTask(t, overlays...)
	m, err := task.model("", "m")
	testenv.Must(t, err)
	k, err := task.observer(t.Context(), m)
	testenv.Must(t, err)
	return k
}

// findsLoad puts a load of 2 on the first input, whose output's instrument fails now and then.
func findsLoad(t *testing.T, method string) {
	for limit, want := range map[float64]float64{0: 2, 5: 2, 1.5: 1.5} {
		k := pairObserver(t, method, fmt.Sprintf("estimator: {adaptive: {y1: {input: u1, limit: %g}}}", limit))
		x := make([]float64, 2)
		for step := range 900 {
			new(pair).Step(x, []float64{2, 0})
			readings := Values{"y1": x[0], "y2": x[1]}
			if step%50 > 40 {
				readings["y1"] = math.NaN()
			}
			k.update(Observation{Readings: readings, Inputs: Values{"u1": 0, "u2": 0}})
		}

		_, loads, _ := k.parts(k.state)
		testenv.Near(t, "the adaptive term", loads[0], want, 0.01)
	}
}

func TestKalmanFilterFindsAStepInALoadWithinItsBound(t *testing.T) { findsLoad(t, byKalman) }

func TestMovingHorizonFindsAStepInALoadWithinItsBound(t *testing.T) { findsLoad(t, byHorizon) }

func TestMovingHorizonWithoutBoundsIsTheKalmanFilter(t *testing.T) {
	kalman := tuned(t, "mpc", byKalman)
	horizon := tuned(t, "mpc", byHorizon)

	closeLoop(t, 60, five, func(k int, o Observation) Move {
		o.Readings["y2"] += math.Sin(float64(k * k))
		want := kalman.Step(o)
		got := horizon.Step(o)
		testenv.Near(t, "u2", got.Inputs["u2"], want.Inputs["u2"], 5e-3)
		return want
	})
}

func TestDivergedEstimateStartsAgainFromRest(t *testing.T) {
	for _, method := range []string{byKalman, byHorizon} {
		k := pairObserver(t, method)
		k.state[0] = math.Inf(1)

		o := Observation{Inputs: Values{"u1": 1, "u2": 0}, Readings: Values{"y1": 1.522, "y2": 0.6928}}
		k.update(o)
		k.update(o)
		if want := []float64{1.522, 0.6928, 0, 0, 0, 0}; !floats.EqualApprox(k.state, want, 1e-9) {
			t.Errorf("%s: the state is %v, want %v", method, k.state, want)
		}
	}
}

func TestRootsAddUpToTheCovariance(t *testing.T) {
	const n = 5
	rng := rand.New(rand.NewPCG(1, 2))
	for rank := 1; rank <= n; rank++ {
		factor := mat.NewDense(n, rank, nil)
		factor.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, factor)
		var covariance mat.Dense
		covariance.Mul(factor, factor.T())

		vectors := roots(mat.DenseCopyOf(&covariance))
		sum := mat.NewDense(n, n, nil)
		for _, v := range vectors {
			sum.RankOne(sum, 1, mat.NewVecDense(n, v), mat.NewVecDense(n, v))
		}
		if len(vectors) != rank || !mat.EqualApprox(sum, &covariance, 1e-9) {
			t.Errorf("rank %d: %d vectors give\n%v", rank, len(vectors), mat.Formatted(sum))
		}
	}
}
