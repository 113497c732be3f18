package control

import (
	"fmt"
	"math"
	"sort"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/train"
)

// Sensor is a soft sensor as a controller needs it.
type Sensor struct {
	Inputs []string
	Output string
	// NewEstimator returns a function of the inputs that one goroutine may use.
	NewEstimator func() func(inputs []float64) float64
	// Window is how the inputs were made from process data in training.
	Window datasets.Window
	// BiasGain is the share of an error against the laboratory that the bias takes up.
	BiasGain float64
}

// timeTolerance is the seconds within which two times are the same but for rounding.
const timeTolerance = 1e-6

// softSensor runs a sensor on the readings, over the window that it was trained
// with, and keeps its bias up to date.
type softSensor struct {
	Sensor
	estimate func([]float64) float64
	bias     train.Bias

	// The history, with one entry for each observation.
	times    []float64
	readings [][]float64
	raw      []float64 // the estimates before bias
}

// softSensor starts the bundle's sensor for a signal, which a key names.
func (t *Task) softSensor(key, signal string) (*softSensor, error) {
	s, ok := t.Models.Sensors[signal]
	if !ok {
		return nil, fault.Unknown(Key(key), "soft sensor in the bundle for", signal, keys(t.Models.Sensors))
	}
	return t.startSensor(key, s)
}

func (t *Task) startSensor(key string, s Sensor) (*softSensor, error) {
	for _, input := range s.Inputs {
		if _, shown := t.Start[input]; !shown {
			cause := fmt.Sprintf("the sensor for %s needs %s, which the plant does not show on line", s.Output, input)
			return nil, fault.New(Key(key), cause, "train it on instruments alone")
		}
	}
	return &softSensor{Sensor: s, estimate: s.NewEstimator(), bias: train.Bias{Gain: s.BiasGain}}, nil
}

// observe takes the readings and any results, and returns the estimate.
func (s *softSensor) observe(o Observation) float64 {
	s.record(o)
	end := o.Time - s.Window.Delay
	raw := s.estimate(s.means(end-s.Window.Average, end))
	s.raw = append(s.raw, raw)

	for _, r := range o.Results {
		sampled := sort.SearchFloat64s(s.times, r.Sampled-timeTolerance)
		if r.Name == s.Output && sampled < len(s.raw) {
			s.bias.Update(r.Sampled, r.Value, s.raw[sampled])
		}
	}
	return raw + s.bias.Value
}

// record adds the readings to the history. A failed instrument keeps its last reading.
func (s *softSensor) record(o Observation) {
	row := vector(s.Inputs, o.Readings)
	for i, x := range row {
		if math.IsNaN(x) && len(s.readings) > 0 {
			row[i] = s.readings[len(s.readings)-1][i]
		}
	}

	s.times = append(s.times, o.Time)
	s.readings = append(s.readings, row)
}

// means returns those of the inputs after one time and up to another. If there is no
// reading between them, it returns the last one before, or else the first of all.
func (s *softSensor) means(from, to float64) []float64 {
	last := max(0, sort.SearchFloat64s(s.times, to+timeTolerance)-1)
	first := min(last, sort.SearchFloat64s(s.times, from+timeTolerance))
	rows := s.readings[first : last+1]

	means := make([]float64, len(s.Inputs))
	for _, row := range rows {
		for i, x := range row {
			means[i] += x / float64(len(rows))
		}
	}
	return means
}

// working tells whether every instrument that the sensor needs gives a reading.
func (s *softSensor) working(o Observation) bool {
	for _, input := range s.Inputs {
		if math.IsNaN(o.Readings[input]) {
			return false
		}
	}
	return true
}
