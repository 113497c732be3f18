package identify

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
)

// impulseOf returns the response of C/D to a pulse.
func impulseOf(n noise, rows int) []float64 {
	d, c := n.polynomials()
	h := make([]float64, rows)
	copy(h, c[:])
	for k := range h {
		for lag := 1; lag <= min(k, noiseStates); lag++ {
			h[k] -= d[lag] * h[k-lag]
		}
	}
	return h
}

// The Cholesky factor of the measured rows' covariance gives the same prediction errors, up to their common scale.
func TestWhiteningPassesOverMissingRows(t *testing.T) {
	n := noise{noiseForm: noiseForm{poles: 2, zeros: 2}, ar: [2]float64{1.2, -0.4}, ma: [2]float64{0.3, 0.5}}
	r := record{y: newBench(1).white(16, 1), runs: []datasets.Run{{From: 0, To: 16}}}
	for _, k := range []int{0, 4, 5, 6, 11} {
		r.y[k] = math.NaN()
	}

	rows := r.rowsWithPast(0)
	h := impulseOf(n, 600)
	covariance := mat.NewSymDense(len(rows), nil)
	for i, from := range rows {
		for j, to := range rows[i:] {
			covariance.SetSym(i, i+j, floats.Dot(h[to-from:], h[:len(h)-(to-from)]))
		}
	}

	var factor mat.Cholesky
	var lower mat.TriDense
	var want mat.VecDense
	factor.Factorize(covariance)
	factor.LTo(&lower)
	testenv.Must(t, want.SolveVec(&lower, mat.NewVecDense(len(rows), r.packed(r.y, 0))))

	got := r.packed(newWhitener(r, n).apply(make([]float64, 16), r.filled()), 0)
	for i := 1; i < len(rows); i++ {
		testenv.Near(t, "prediction error", got[i]/got[1], want.AtVec(i)/want.AtVec(1), 1e-8)
	}
}

func TestAnIntegratingDisturbanceForgetsTheLevelOfEachRun(t *testing.T) {
	r := record{y: newBench(1).walk(60, 1), runs: []datasets.Run{{From: 0, To: 25}, {From: 25, To: 60}}}
	r.y[25] = math.NaN()
	w := newWhitener(r, noiseStarts[len(noiseStarts)-1])

	signal := r.filled()
	before := w.apply(make([]float64, 60), signal)
	floats.AddConst(1000, signal[25:])
	if after := w.apply(make([]float64, 60), signal); !floats.EqualApprox(before, after, 1e-8) {
		t.Errorf("%v became %v", before, after)
	}
}
