package robust

import (
	"math"
	"math/rand/v2"
	"testing"

	"calcine/internal/dev/testenv"
)

func TestQuantilesByHand(t *testing.T) {
	values := []float64{4, math.NaN(), 1, 2, math.Inf(1), 3}
	testenv.Near(t, "the median", Median(values), 2.5, 0)
	testenv.Near(t, "the largest", Quantile(values, 1), 4, 0)
}

func TestWildValuesMoveNeitherSpreadNorFit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var a, b, y []float64
	for row := range 500 {
		a = append(a, rng.NormFloat64())
		b = append(b, rng.NormFloat64())
		y = append(y, 2*a[row]-b[row]+0.1*rng.NormFloat64())
	}
	y[7] = 1e6

	fit := FitRoughly(y, [][]float64{a, b}, len(y))
	testenv.Near(t, "the noise", Spread(fit.Residuals), 0.1, 0.01)
	testenv.Near(t, "the part of b", Spread(fit.Partial(1)), 1, 0.1)
	if wild := FindWild(y, [][]float64{a, b}, nil); len(wild) != 1 || wild[0].Row != 7 {
		t.Errorf("found %v", wild)
	}
}
