package control

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"calcine/internal/fault"
)

func checkInferred(s *Settings, plant Signals) error {
	return checkKnown("inferred", "laboratory value", keys(s.Inferred), plant.Laboratory)
}

// inferring gives a controller readings that come from soft sensors.
type inferring struct {
	Controller
	// sensors holds those of each signal, in order of preference.
	sensors map[string][]*softSensor
}

// withInferred returns a controller that also gets the readings of Settings.Inferred.
func (t *Task) withInferred(inner Controller) (Controller, error) {
	c := &inferring{Controller: inner, sensors: map[string][]*softSensor{}}
	for _, signal := range keys(t.Inferred) {
		for _, name := range t.Inferred[signal] {
			s, err := t.inferringSensor(signal, name)
			if err != nil {
				return nil, err
			}
			c.sensors[signal] = append(c.sensors[signal], s)
		}
	}
	return c, nil
}

// inferringSensor starts the sensor of some name in the bundle, which must estimate the signal.
func (t *Task) inferringSensor(signal, name string) (*softSensor, error) {
	key := "inferred." + signal
	s, ok := t.Models.Named[name]
	if !ok {
		return nil, fault.Unknown(Key(key), "soft sensor in the bundle named", name, keys(t.Models.Named))
	}
	if s.Output.Name != signal {
		cause := fmt.Sprintf("sensor %s estimates %s, not %s", name, s.Output.Name, signal)
		return nil, fault.New(Key(key), cause, "list only sensors of "+signal)
	}
	return t.startSensor(key, s)
}

func (c *inferring) Step(o Observation) Move {
	readings := maps.Clone(o.Readings)
	for signal, sensors := range c.sensors {
		readings[signal] = infer(sensors, o)
	}
	o.Readings = readings

	m := c.Controller.Step(o)
	if m.Shown == nil {
		m.Shown = Values{}
	}
	for signal := range c.sensors {
		m.Shown[signal+EstimateSuffix] = readings[signal]
	}
	return m
}

// infer returns the estimate of the first sensor whose instruments all work, or NaN if there
// is none. Every sensor observes, so that its history and bias are ready when it is needed.
func infer(sensors []*softSensor, o Observation) float64 {
	reading := math.NaN()
	for _, s := range slices.Backward(sensors) {
		estimate := s.observe(o)
		if s.working(o) {
			reading = estimate
		}
	}
	return reading
}
