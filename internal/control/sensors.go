package control

import (
	"math"
	"sort"

	"calcine/internal/fault"
	"calcine/train"
)

// softSensor runs a sensor on the readings, over the window that it was trained
// with, and keeps its bias up to date.
type softSensor struct {
	Sensor
	name     string
	estimate func([]float64) float64
	bias     train.Bias
	// The history, with the estimates before bias.
	times, raw []float64
	readings   [][]float64
}

func (t *Task) softSensor(key, name string) (*softSensor, error) {
	s, ok := t.Models.Sensors[name]
	if !ok {
		return nil, fault.Unknown(Key(key), "soft sensor in the bundle for", name, keys(t.Models.Sensors))
	}
	return t.start(key, s)
}

func (t *Task) start(key string, s Sensor) (*softSensor, error) {
	name := s.Output
	for _, input := range s.Inputs {
		if _, shown := t.Start[input]; !shown {
			return nil, fault.New(Key(key), "the sensor for "+name+" needs "+input+", which the plant does not show on line", "train it on instruments alone")
		}
	}
	return &softSensor{Sensor: s, name: name, estimate: s.NewEstimator(), bias: train.Bias{Gain: s.BiasGain}}, nil
}

// recent returns the means of the inputs from one time to another. An input
// without a reading there keeps its last one.
func (s *softSensor) recent(from, to float64) []float64 {
	last := max(0, sort.SearchFloat64s(s.times, to+1e-6)-1)
	first := min(last, sort.SearchFloat64s(s.times, from+1e-6))
	means := make([]float64, len(s.Inputs))
	for _, row := range s.readings[first : last+1] {
		for i, x := range row {
			means[i] += x / float64(last+1-first)
		}
	}
	return means
}

// observe takes the readings and any results, and returns the estimate.
func (s *softSensor) observe(o Observation) float64 {
	row := vector(s.Inputs, o.Readings)
	for i, x := range row {
		if math.IsNaN(x) && len(s.readings) > 0 {
			row[i] = s.readings[len(s.readings)-1][i]
		}
	}
	s.times, s.readings = append(s.times, o.Time), append(s.readings, row)
	end := o.Time - s.Window.Delay
	s.raw = append(s.raw, s.estimate(s.recent(end-s.Window.Average, end)))
	for _, r := range o.Results {
		if i := sort.SearchFloat64s(s.times, r.Sampled-1e-6); r.Name == s.name && i < len(s.raw) {
			s.bias.Update(r.Sampled, r.Value, s.raw[i])
		}
	}
	return s.raw[len(s.raw)-1] + s.bias.Value
}
