package control

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"calcine/datasets"
	"calcine/internal/fault"
	"calcine/internal/online"
)

// Sensor is a soft sensor as a controller needs it.
type Sensor = online.Sensor

// softSensor runs a sensor on what a controller observes, as the live screen would.
type softSensor struct {
	Sensor
	// interval is the seconds between observations.
	interval float64
	history  datasets.History
	// bias is worked out again whenever a result comes.
	bias float64
}

// softSensor starts the bundle's sensor for a signal, which a key names.
func (t *Task) softSensor(key, signal string) (*softSensor, error) {
	s, ok := t.Models.Sensors[signal]
	if !ok {
		return nil, fault.Unknown(Key(key), "soft sensor in the bundle for", signal, keys(t.Models.Sensors))
	}
	return t.startSensor(key, s)
}

// startSensor lets a sensor that chose its own inputs do without those that the plant does not show.
func (t *Task) startSensor(key string, s Sensor) (*softSensor, error) {
	started := &softSensor{Sensor: s, interval: t.Interval.Seconds()}
	started.history.Filled = true
	for _, tag := range s.Tags() {
		if _, shown := t.Start[tag]; shown {
			started.history.Tags = append(started.history.Tags, datasets.Series{Name: tag})
		} else if s.Derivation == nil {
			cause := fmt.Sprintf("the sensor for %s needs %s, which the plant does not show on line",
				s.Output.Name, tag)
			return nil, fault.New(Key(key), cause, "train it on instruments alone")
		}
	}

	for _, name := range s.Analytes() {
		started.history.Analytes = append(started.history.Analytes, datasets.Analyte{Name: name})
	}
	if s.Lags > 0 && s.LagSeconds == 0 {
		started.LagSeconds = started.interval // rows of no known length count as observations
	}
	return started, nil
}

// observe takes the readings and any results, and returns the estimate, or NaN.
func (s *softSensor) observe(o Observation) float64 {
	ctx := context.Background() // one step is short
	now := []float64{o.Time}

	s.recordReadings(o)
	if s.recordResults(o) {
		bias, err := s.Bias(ctx, &s.history, now)
		if err != nil {
			return math.NaN()
		}
		s.bias = bias[0]
	}

	raw, err := s.Raw(ctx, &s.history, now)
	if err != nil {
		return math.NaN()
	}
	return raw.Columns[0].Values[0] + s.bias
}

// recordReadings adds them to the history. A failed instrument keeps its last reading, and
// the first reading stands for the time before it, since a run starts at rest.
func (s *softSensor) recordReadings(o Observation) {
	for i := range s.history.Tags {
		tag := &s.history.Tags[i]
		x := o.Readings[tag.Name]

		earlier := 0
		if len(tag.Values) == 0 {
			earlier = int(math.Ceil(s.TagReach() / s.interval))
		} else if math.IsNaN(x) {
			x = tag.Values[len(tag.Values)-1]
		}

		for steps := earlier; steps >= 0; steps-- {
			tag.Times = append(tag.Times, o.Time-float64(steps)*s.interval)
			tag.Values = append(tag.Values, x)
		}
	}
}

// recordResults tells whether any was of use to the sensor.
func (s *softSensor) recordResults(o Observation) (taken bool) {
	for _, r := range o.Results {
		a := s.history.Analyte(r.Name)
		if a == nil {
			continue
		}

		a.Results = append(a.Results, online.AtHand(datasets.Result{Value: r.Value, Sampled: r.Sampled}, o.Time))
		slices.SortStableFunc(a.Results, func(x, y datasets.Result) int { return cmp.Compare(x.Sampled, y.Sampled) })
		taken = true
	}
	return taken
}

// working tells whether every instrument that the sensor reads gives a reading.
func (s *softSensor) working(o Observation) bool {
	failed := func(tag datasets.Series) bool { return math.IsNaN(o.Readings[tag.Name]) }
	return !slices.ContainsFunc(s.history.Tags, failed)
}
