package evaluate

import (
	"testing"

	"calcine/internal/plant"
)

// mirror is a plant to score by hand. After each step of 20 s, its heat equals its
// fuel, and its ash is a tenth of that. Its instruments have no noise.
type mirror struct{ starts, steps func() }

var mirrorSpec = plant.Spec{Period: 20, Signals: []plant.Signal{
	{Name: "feed", Role: plant.Input, Max: 200},
	{Name: "fuel", Role: plant.Input, Max: 100},
	{Name: "damp", Role: plant.Disturbance, Min: -9, Max: 9},
	{Name: "heat", Role: plant.Instrument, Unit: "K"},
	{Name: "ash", Role: plant.Laboratory},
	{Name: "core", Role: plant.Hidden},
}}

func (m *mirror) load(...plant.File) (plant.Model, error) { return m, nil }

func (*mirror) Spec() *plant.Spec { return &mirrorSpec }

func (m *mirror) Steady(map[string]float64) (plant.Process, []float64, error) {
	if m.starts != nil {
		m.starts()
	}
	return m, []float64{100, 10, 0, 10, 1, 0}, nil
}

func (m *mirror) Step(signals []float64) error {
	if m.steps != nil {
		m.steps()
	}

	fuel := signals[mirrorSpec.Index("fuel")]
	signals[mirrorSpec.Index("heat")] = fuel
	signals[mirrorSpec.Index("ash")] = fuel / 10
	return nil
}

func mirrorSetup(t *testing.T) Setup {
	return Setup{Plant: new(mirror).load, Control: parseSettings(t, `
interval: 1m
inputs: {fuel: {max: 100, rate: 50}, feed: {max: 200, rate: 5}}
loops: {heat: fuel}
limits: {heat: {min: 15, max: 35}}
quality: {ash: {max: 2.5}}
economics: {throughput: feed, value: 1, off_spec_value: 0.2, fuel: {fuel: 2}, co2: 3, cost: {prices: {fuel: 2}}}
pi: {gains: {heat: {gain: 0.2, integral_time: 1m}}}`)}
}
