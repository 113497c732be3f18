//go:build soak

package train

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"calcine/internal/dev/testenv"
)

// errorsOfEnsembles returns the RMSE of Auto on new rows of four simulated laws, by three seeds each.
func errorsOfEnsembles(t *testing.T, rows int) (errors []float64) {
	laws := []func(a, b, c float64) float64{
		func(a, b, c float64) float64 { return 2*math.Sin(a)*math.Tanh(b) + c },
		func(a, b, c float64) float64 { return 4/(1+math.Exp(-3*(a+0.5*b))) + 0.3*c },
		func(a, b, c float64) float64 { return math.Exp(0.4*a-0.2*b) + 0.2*b*c },
	}

	for seed := uint64(1); seed <= 3; seed++ {
		sensor, err := FitSensor(friedman(2*rows, 1, seed), SensorOptions{Target: "y", Holdout: 0.5, Seed: seed})
		testenv.Must(t, err)
		errors = append(errors, heldOut(sensor, "").RMSE)

		for _, law := range laws {
			s := simulate(seed, 4, rows+1000)
			s.setTarget(func(row int) float64 { return law(s.tags[0][row], s.tags[1][row], s.tags[2][row]) })
			errors = append(errors, s.try(t, rows, SensorOptions{Epochs: ensembleEpochs, Seed: seed}).rmse)
		}
	}
	return errors
}

func TestSoakAThirdHiddenLayerDoesNotHelp(t *testing.T) {
	two := laterWidths
	defer func() { laterWidths = two }()

	for _, rows := range []int{300, 1000} {
		laterWidths = two
		before := errorsOfEnsembles(t, rows)
		laterWidths = []int{8, 6}
		ratios := errorsOfEnsembles(t, rows)
		floats.Div(ratios, before)

		mean := stat.GeometricMean(ratios, nil)
		t.Logf("%d rows: three hidden layers have %.3f of the RMSE of two, from %.2f to %.2f",
			rows, mean, floats.Min(ratios), floats.Max(ratios))
		if mean < 0.98 {
			t.Error("a third layer would be better")
		}
	}
}
