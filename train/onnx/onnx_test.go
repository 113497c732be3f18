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

func campaign() *datasets.Table {
	rng := rand.New(rand.NewPCG(1, 1))
	table := &datasets.Table{Columns: []datasets.Column{{Name: "feed"}, {Name: "t"}, {Name: "y", Unit: "wt%"}}}
	for range 300 {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		for i, x := range []float64{100 + 5*a, 1050 + 20*b, 8 + a + 3*math.Sin(2*b)} {
			table.Columns[i].Values = append(table.Columns[i].Values, x)
		}
	}
	return table
}

func TestRuntimeGivesOurEstimates(t *testing.T) {
	const maxLag = 2
	table := campaign()
	for _, o := range []train.SensorOptions{
		{Lags: []int{0, maxLag}},
		{Algorithm: train.Ridge},
		{Algorithm: train.LM},
		{Algorithm: train.Adam, Activation: "relu"},
		{Algorithm: train.BFGS, Activation: "sigmoid"},
	} {
		o.Target = "y"
		o.Epochs = 10
		s, err := train.FitSensor(table, o)
		testenv.Must(t, err)
		var file strings.Builder
		testenv.Must(t, Write(&file, s))

		rows := make([][]float64, 50)
		for i := range rows {
			for _, f := range s.Features {
				rows[i] = append(rows[i], table.Columns[f.Input].Values[i+maxLag-f.Lag])
			}
		}
		var theirs []float64
		path := testenv.File(t, "m.onnx", file.String())
		peers.Run(t, "onnx.mjs", map[string]any{"model": path, "rows": rows}, &theirs)

		ours, err := s.Predict(table, 0)
		testenv.Must(t, err)
		for i := range rows {
			testenv.Near(t, s.Algorithm, theirs[i], ours.Columns[0].Values[i+maxLag], 1e-6)
		}
	}
}

func TestMetadataNamesTheColumns(t *testing.T) {
	s, err := train.FitSensor(campaign(), train.SensorOptions{Target: "y", Algorithm: train.Ridge, Lags: []int{0, 2}})
	testenv.Must(t, err)
	var file strings.Builder
	testenv.Must(t, Write(&file, s))

	for _, want := range []string{"feed\nfeed[-2]\nt\nt[-2]", "y (wt%)"} {
		if !strings.Contains(file.String(), want) {
			t.Errorf("the file lacks %q", want)
		}
	}
}

func TestNothingIsWrittenOfAnInconsistentSensor(t *testing.T) {
	var file strings.Builder
	if err := Write(&file, &train.Sensor{}); err == nil || file.Len() > 0 {
		t.Errorf("%d bytes were written, and the error is %v", file.Len(), err)
	}
}
