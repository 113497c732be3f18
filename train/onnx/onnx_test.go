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

// spoiled adds two twins and a grade to the campaign, and then has holes, codes and a new grade in its first rows.
func spoiled() (sound, faulty *datasets.Table) {
	rng := rand.New(rand.NewPCG(2, 2))
	sound = campaign()
	var gas, air []float64
	var grades []string
	for row, feed := range sound.Columns[0].Values {
		gas = append(gas, 2*feed+rng.NormFloat64())
		air = append(air, sound.Columns[1].Values[row]+5*rng.NormFloat64())
		grades = append(grades, []string{"KA", "KB", "KC"}[row/10%3])
		sound.Columns[2].Values[row] += float64(row / 10 % 3)
	}
	sound.Columns = append(sound.Columns, datasets.Column{Name: "gas", Values: gas},
		datasets.Column{Name: "air", Values: air}, datasets.TextColumn("grade", grades))

	faulty = sound.Pick(rng.Perm(60))
	faulty.Columns[5].Labels = []string{"KA", "KB", "KC", "KD"}
	for row := range 50 {
		for _, c := range faulty.Columns[:5] {
			if row == 0 || rng.IntN(3) == 0 {
				c.Values[row] = []float64{math.NaN(), -9999}[row%2]
			}
		}
		if row%7 == 0 {
			faulty.Columns[5].Values[row] = 3
		}
	}
	return sound, faulty
}

func TestRuntimeFillsAsWeDo(t *testing.T) {
	sound, faulty := spoiled()
	o := train.SensorOptions{Target: "y", Epochs: 10, Signs: map[string]train.Sign{"gas": train.Positive}}
	s, err := train.FitSensor(sound, o)
	testenv.Must(t, err)
	var file strings.Builder
	testenv.Must(t, Write(&file, s))
	if !strings.Contains(file.String(), "KA\nKB\nKC") {
		t.Error("the file lacks the labels")
	}

	inputs, err := faulty.Bind(s.Inputs)
	testenv.Must(t, err)
	rows := make([][]*float64, faulty.Rows())
	for i := range rows {
		rows[i] = make([]*float64, len(inputs))
		for j, c := range inputs {
			if !math.IsNaN(c.Values[i]) {
				rows[i][j] = &c.Values[i]
			}
		}
	}
	var theirs []*float64
	path := testenv.File(t, "m.onnx", file.String())
	peers.Run(t, "onnx.mjs", map[string]any{"model": path, "rows": rows}, &theirs)

	ours, err := s.Predict(faulty, 0)
	testenv.Must(t, err)
	for i, want := range ours.Columns[0].Values {
		if (theirs[i] == nil) != math.IsNaN(want) || i == 0 && theirs[i] != nil {
			t.Errorf("row %d: got %v, want %v", i, theirs[i], want)
		} else if theirs[i] != nil {
			testenv.Near(t, ours.Columns[4].Text(i), *theirs[i], want, 1e-6)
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
