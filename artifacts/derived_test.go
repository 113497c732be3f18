package artifacts

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train"
)

// The fixture is a sensor that found its own inputs in a simulated campaign. Beside it is a history with a wild result,
// a step and an outage, and what the sensor then said. It must never be written again.
func TestSensorOfFormat2StillDerivesItsInputs(t *testing.T) {
	folder := filepath.Join("testdata", "format2")
	m, err := Load(filepath.Join(folder, "derived.json"))
	testenv.Must(t, err)

	var replay struct {
		History          datasets.History
		Times, Low, High []float64
	}
	text, err := os.ReadFile(filepath.Join(folder, "derived-replay.json"))
	testenv.Must(t, err)
	testenv.Must(t, json.Unmarshal(text, &replay))

	estimates, err := m.(*train.Sensor).PredictHistory(t.Context(), &replay.History, replay.Times)
	testenv.Must(t, err)
	for row := range replay.Times {
		testenv.Near(t, "the low end", estimates.Columns[1].Values[row], replay.Low[row], 1e-6)
		testenv.Near(t, "the high end", estimates.Columns[2].Values[row], replay.High[row], 1e-6)
	}
}
