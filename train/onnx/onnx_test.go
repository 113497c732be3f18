package onnx

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/peers"
	"calcine/internal/dev/testenv"
	"calcine/train"
)

func TestRuntimeGivesOurEstimates(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	table := &datasets.Table{Columns: []datasets.Column{{Name: "feed"}, {Name: "t"}, {Name: "y"}}}
	for range 300 {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		for i, x := range []float64{100 + 5*a, 1050 + 20*b, 8 + a + 3*math.Sin(2*b)} {
			table.Columns[i].Values = append(table.Columns[i].Values, x)
		}
	}
	for _, o := range []train.SensorOptions{{Lags: []int{0, 2}}, {Algorithm: train.Ridge}, {Algorithm: train.LM}, {Algorithm: train.Adam, Activation: "relu"}, {Algorithm: train.BFGS, Activation: "sigmoid"}} {
		o.Target, o.Epochs = "y", 10
		s, err := train.FitSensor(table, o)
		testenv.Must(t, err)
		var file strings.Builder
		testenv.Must(t, Write(&file, s))
		rows := make([][]float64, 50)
		for i := range rows {
			for _, f := range s.Features {
				rows[i] = append(rows[i], table.Columns[f.Input].Values[i+2-f.Lag])
			}
		}
		var theirs []float64
		peers.Run(t, "onnx.mjs", map[string]any{"model": testenv.File(t, "m.onnx", file.String()), "rows": rows}, &theirs)
		ours, err := s.Predict(table, 0)
		testenv.Must(t, err)
		for i := range rows {
			testenv.Near(t, s.Algorithm, theirs[i], ours.Columns[0].Values[i+2], 1e-6)
		}
	}
}
