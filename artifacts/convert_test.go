package artifacts

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train"
)

func TestConvertGoesByTheExtension(t *testing.T) {
	for _, c := range []struct{ model, file, content string }{
		{"mullite", "m.onnx", "Tanh"},
		{"mullite", "M.ONNX", "Tanh"},
		{"map", "m.csv", "samples,in_spec,used,status"},
		{"tf", "m.mat", "Ts\x00"},
		{"table", "m.mat", "Ts\x00"},
		{"sparse", "m.json", `"u0"`},
	} {
		path := filepath.Join(t.TempDir(), c.file)
		testenv.Must(t, Convert(path, releasedModel(t, c.model), nil))

		data, err := os.ReadFile(path)
		testenv.Must(t, err)
		if !strings.Contains(string(data), c.content) {
			t.Errorf("%s as %s lacks %q", c.model, c.file, c.content)
		}
	}
}

func TestConvertLinearisesWhereItIsAsked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "linear.json")
	m := releasedModel(t, "table")
	testenv.Must(t, Convert(path, m, map[string]float64{"feed": 105}))

	data, err := os.ReadFile(path)
	testenv.Must(t, err)
	var linear datasets.StateSpace
	testenv.Must(t, json.Unmarshal(data, &linear))

	gas := m.Describe().Inputs[1]
	testenv.Near(t, "feed", linear.U0[0], 105, 0)
	testenv.Near(t, "gas", linear.U0[1], (gas.Min+gas.Max)/2, 1e-9)
}

func TestARefusedConversionWritesNothing(t *testing.T) {
	dir := t.TempDir()
	convert := func(m Model, file string, at map[string]float64) error {
		return Convert(filepath.Join(dir, file), m, at)
	}

	testenv.Refused(t, convert(releasedModel(t, "mullite"), "m.mat", nil), "--out", `".mat"`, "use .onnx")
	testenv.Refused(t, convert(releasedModel(t, "tf"), "m", nil), "use .json or .mat")
	testenv.Refused(t, convert(releasedModel(t, "reaction_rate"), "m.onnx", nil), "no other format")
	testenv.Refused(t, convert(draft(t, 1).Models["map"], "m.csv", nil), "no other format")
	testenv.Refused(t, convert(releasedModel(t, "tf"), "m.mat", map[string]float64{"gas": 1}), "--at", "gas_h4")
	if err := convert(&train.Sensor{}, "m.onnx", nil); err == nil {
		t.Error("an empty sensor was converted")
	}

	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
