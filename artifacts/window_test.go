package artifacts

import (
	"slices"
	"testing"

	"calcine/datasets"
	"calcine/internal/dev/testenv"
	"calcine/train"
)

func TestWindowedDelaysOnlyTheInputs(t *testing.T) {
	sensor := &train.Sensor{Window: &datasets.Window{Delay: 10}}
	sensor.Inputs = []datasets.Signal{{Name: "u"}}
	raw := &datasets.Table{
		TimeUnit: "s",
		Time:     []float64{0, 10, 20},
		Columns: []datasets.Column{
			{Name: "u", Values: []float64{1, 2, 3}},
			{Name: "y", Values: []float64{4, 5, 6}},
		},
	}

	got, err := Windowed(sensor, raw)
	testenv.Must(t, err)
	delayed := slices.Equal(got.Columns[0].Values[1:], []float64{1, 2})
	if !delayed || !slices.Equal(got.Columns[1].Values, []float64{4, 5, 6}) {
		t.Errorf("got %v", got.Columns)
	}

	raw.TimeUnit = ""
	_, err = Windowed(sensor, raw)
	testenv.Refused(t, err, "needs times", "--time")
}
