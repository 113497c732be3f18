package control

import (
	"maps"
	"math"
	"slices"

	"calcine/internal/fault"
)

// inferring gives a controller readings that come from soft sensors. Each is that of
// the first sensor whose instruments all work, and fails only if none does.
type inferring struct {
	Controller
	sensors map[string][]*softSensor
}

func (t *Task) inferring() (*inferring, error) {
	c := &inferring{sensors: map[string][]*softSensor{}}
	for _, signal := range keys(t.Inferred) {
		for _, name := range t.Inferred[signal] {
			s, ok := t.Models.Named[name]
			if !ok || s.Output != signal {
				return nil, fault.Unknown(Key("inferred."+signal), "soft sensor of "+signal+" in the bundle named", name, keys(t.Models.Named))
			}
			running, err := t.start("inferred."+signal, s)
			if err != nil {
				return nil, err
			}
			c.sensors[signal] = append(c.sensors[signal], running)
		}
	}
	return c, nil
}

func (c *inferring) Step(o Observation) Move {
	readings := maps.Clone(o.Readings)
	for signal, sensors := range c.sensors {
		readings[signal] = math.NaN()
		for _, s := range slices.Backward(sensors) {
			if x := s.observe(o); !slices.ContainsFunc(vector(s.Inputs, o.Readings), math.IsNaN) {
				readings[signal] = x
			}
		}
	}
	o.Readings = readings
	m := c.Controller.Step(o)
	for signal := range c.sensors {
		m.Shown[signal+EstimateSuffix] = readings[signal]
	}
	return m
}
