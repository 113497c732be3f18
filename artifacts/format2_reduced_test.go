package artifacts

import (
	"bytes"
	"math"
	"path/filepath"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/reduce"
)

// The fixture is a simulated pendulum, x″ = −sin x − 0.03 x′, let go at 2.8. It must never be written again.
func TestASineOfFormat2StillSwings(t *testing.T) {
	m, err := Load(filepath.Join("testdata", "format2", "pendulum.json"))
	testenv.Must(t, err)

	const step = 0.05
	predicted, err := m.Predict(&datasets.Table{Time: []float64{0, step}}, 0)
	testenv.Must(t, err)
	testenv.Near(t, "the speed after a step", predicted.Columns[1].Values[1], -step*math.Sin(2.8), 1e-4)

	file, err := Encode(m)
	testenv.Must(t, err)
	m.(*reduce.Model).Equations["y"] = []reduce.Term{}
	polynomial, err := Encode(m)
	testenv.Must(t, err)
	if !bytes.Contains(file, []byte(`"format": 2`)) || !bytes.Contains(polynomial, []byte(`"format": 1`)) {
		t.Error("only a model with a function is of format 2")
	}
}
